"""Dividing a job into tasks, each of which simulates one network for all its scenarios."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from ibm.counts import Block, Counts
from ibm.execution.executors import VERSION, Watcher, check_version
from ibm.execution.journal import pack
from ibm.parameters.values import YEAR
from ibm.simulation import Schedule, Seeds, check_memory, network_key, run_together
from ibm.simulation.memory import epidemic_bytes
from ibm.studies.ensemble import Member
from ibm.studies.job import Job, Scenario

# A task's epidemics are all in memory together, and their results are lost if it is cut short.
MAX_SCENARIOS_A_TASK = 32
MAX_BYTES_A_TASK = 2e9
# With fewer than this each, a second task saves less time than its own network takes.
MIN_SCENARIOS_A_PART = 8

Finished: TypeAlias = list[tuple[int, int, bytes]]  # scenario, replicate, packed counts


@dataclass(frozen=True)
class Task:
    """One replicate of some scenarios that start with the same network."""

    seeds: Seeds
    schedules: dict[int, Schedule]  # by scenario
    member: Member | None = None  # of the ensemble
    version: str = VERSION  # of the process that made the task

    @property
    def steps(self) -> int:
        return YEAR * max(each.first.timeline.total_years for each in self.schedules.values())

    def __call__(self, watch: Watcher = lambda days: None) -> Finished:
        check_version(self.version)
        scenarios, schedules = zip(*self.schedules.items(), strict=True)
        return [
            (scenarios[index], self.seeds.replicate, pack(self._with_draws(counts)))
            for index, counts in run_together(schedules, self.seeds, watch)
        ]

    def _with_draws(self, counts: Counts) -> Counts:
        if not self.member:
            return counts
        own = counts.blocks["draws"]
        drawn = dict(zip(map(str, own.axes["parameter"]), own.arrays["value"], strict=True))
        drawn |= self.member.values
        arrays = {"value": np.array([*drawn.values()], float)}
        if self.member.row is not None:
            arrays["row"] = np.full(len(drawn), self.member.row, np.int32)
        draws = Block({"parameter": list(drawn)}, arrays)
        return replace(counts, blocks=counts.blocks | {"draws": draws})


class Plan:
    """The tasks for the runs that are not yet done. How they are cut changes no number."""

    def __init__(self, job: Job, done: Container[tuple[int, int]], workers: int) -> None:
        self._job, self._done, self._most = job, done, _most_scenarios(job)
        self._networks = _by_network(job.scenarios)
        # With fewer networks than workers, simulate some twice rather than leave workers idle.
        self._parts = workers // (len(self._networks) * job.study.replicates)

    @property
    def steps(self) -> int:
        """Without resolving an ensemble's parameters, which change no run's length."""
        replicates = range(self._job.study.replicates)
        return sum(task.steps for n in replicates for task in self._tasks(n, self._networks))

    def __iter__(self) -> Iterator[Task]:
        job, study = self._job, self._job.study
        for replicate in range(study.replicates):
            if not study.ensemble:
                yield from self._tasks(replicate, self._networks)
            elif any((index, replicate) not in self._done for index in range(len(job.scenarios))):
                member = study.ensemble.member(study.seed, replicate)
                yield from self._tasks(replicate, _by_network(job.scenarios_of(member)), member)

    def _tasks(
        self, replicate: int, networks: list[dict[int, Schedule]], member: Member | None = None
    ) -> Iterator[Task]:
        for schedules in networks:
            left = [item for item in schedules.items() if (item[0], replicate) not in self._done]
            parts = max(
                min(self._parts, len(left) // MIN_SCENARIOS_A_PART),
                math.ceil(len(left) / self._most),
            )
            for part in range(parts):
                first, stop = (n * len(left) // parts for n in (part, part + 1))
                yield Task(self._job.study.seeds(replicate), dict(left[first:stop]), member)


def _by_network(scenarios: Sequence[Scenario]) -> list[dict[int, Schedule]]:
    networks: dict[str, dict[int, Schedule]] = defaultdict(dict)
    for index, scenario in enumerate(scenarios):
        networks[network_key(scenario.schedule.first)][index] = scenario.schedule
    return list(networks.values())


def threads_that_fit(job: Job) -> int:
    """Refuses the job if not even one does."""
    epidemics = min(len(job.scenarios), _most_scenarios(job))
    arms = (each.schedule for each in job.scenarios if each.parameters is not each.burn_in)
    forks = sum(any(year.network != arm.first.network for year in arm.all) for arm in arms)
    simulated = [*job.scenarios, *job.at_the_extremes]
    scenarios = [year for scenario in simulated for year in scenario.schedule.all]
    scenarios += job.problem.at_the_bounds if job.problem else []  # which its check may differ from
    return check_memory(scenarios, epidemics, networks=min(epidemics, 1 + forks))


def _most_scenarios(job: Job) -> int:
    largest = max(epidemic_bytes(year) for each in job.scenarios for year in each.schedule.all)
    return max(1, min(MAX_SCENARIOS_A_TASK, int(MAX_BYTES_A_TASK // largest)))
