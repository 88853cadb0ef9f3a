"""Running scenarios side by side, so that whatever they have in common is simulated once."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ibm.counts import Counts
from ibm.execution.executors import Watcher
from ibm.parameters.values import YEAR
from ibm.simulation.history import History
from ibm.simulation.replicate import Replicate
from ibm.simulation.schedule import Schedule, network_key
from ibm.simulation.seeds import Seeds


class Branch(NamedTuple):
    replicate: Replicate
    members: dict[int, Schedule]  # the scenarios that it stands for, which are the same so far


def run_together(
    schedules: Sequence[Schedule], seeds: Seeds, watch: Watcher
) -> Iterator[tuple[int, Counts]]:
    """Each schedule's index and counts, which are those that it would have alone.

    The schedules must start with the same network. `watch` is told of each year once.
    """
    burn_in = schedules[0].first.timeline.burn_in_years
    change_years = {burn_in + year for schedule in schedules for year in (0, *schedule.changes)}
    last_year = max(schedule.first.timeline.total_years for schedule in schedules)
    branches = [Branch(Replicate(schedules[0], seeds), dict(enumerate(schedules)))]
    branches = _split(branches, year=-1)
    for year in range(last_year + 1):
        for replicate, _ in branches:
            replicate.run_to(year * YEAR, lambda days: watch(0))
        watch(YEAR if year else 0)
        for replicate, members in branches:
            if replicate.schedule.first.timeline.total_years == year:
                for index, schedule in members.items():
                    replicate.schedule = schedule
                    yield index, replicate.finish()
        branches = [b for b in branches if b.replicate.schedule.first.timeline.total_years > year]
        if year in change_years:
            branches = _split(branches, year)


def _split(branches: list[Branch], year: int) -> list[Branch]:
    """Fork each epidemic, and each network, whose scenarios differ in the coming year."""
    histories: dict[History, dict[str, History]] = defaultdict(dict)
    split = []
    for replicate, members in branches:
        groups: dict[object, dict[int, Schedule]] = defaultdict(dict)
        for index, schedule in members.items():
            groups[_what_happens(schedule, year)][index] = schedule
        shared, forks = replicate.history, histories[replicate.history]
        for left, group in enumerate(groups.values(), start=1 - len(groups)):
            schedule = next(iter(group.values()))
            key = network_key(schedule.during(year))
            if key not in forks:
                forks[key] = shared.fork(schedule) if forks else shared
                forks[key].schedule = schedule
            own = replicate.fork(schedule, forks[key]) if left else replicate
            own.schedule, own.history = schedule, forks[key]
            split.append(Branch(own, group))
    return split


def _what_happens(schedule: Schedule, year: int) -> object:
    in_study = year >= schedule.first.timeline.burn_in_years
    interventions = [id(each) for each in schedule.interventions if in_study]
    return schedule.during(year).model_dump_json(), *interventions
