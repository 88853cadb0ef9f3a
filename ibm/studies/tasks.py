"""Dividing a job into tasks, each of which simulates one network for all its scenarios."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass
from typing import TypeAlias

from ibm.execution.executors import VERSION, Watcher, check_version
from ibm.execution.journal import pack
from ibm.parameters.values import YEAR
from ibm.simulation import Schedule, Seeds, check_memory, network_key, run_together
from ibm.simulation.memory import epidemic_bytes
from ibm.studies.job import Job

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
    version: str = VERSION  # of the process that made the task

    @property
    def steps(self) -> int:
        return YEAR * max(each.first.timeline.total_years for each in self.schedules.values())

    def __call__(self, watch: Watcher = lambda days: None) -> Finished:
        check_version(self.version)
        scenarios, schedules = zip(*self.schedules.items(), strict=True)
        return [
            (scenarios[index], self.seeds.replicate, pack(counts))
            for index, counts in run_together(schedules, self.seeds, watch)
        ]


class Plan:
    """The tasks for the runs that are not yet done. How they are cut changes no number."""

    def __init__(self, job: Job, done: Container[tuple[int, int]], workers: int) -> None:
        self._study, self._done, self._most = job.study, done, _most_scenarios(job)
        self._networks: dict[str, dict[int, Schedule]] = defaultdict(dict)
        for index, scenario in enumerate(job.scenarios):
            self._networks[network_key(scenario.schedule.first)][index] = scenario.schedule
        # With fewer networks than workers, simulate some twice rather than leave workers idle.
        self._parts = workers // (len(self._networks) * job.study.replicates)

    def __iter__(self) -> Iterator[Task]:
        for replicate in range(self._study.replicates):
            for schedules in self._networks.values():
                left = [
                    item for item in schedules.items() if (item[0], replicate) not in self._done
                ]
                parts = max(
                    min(self._parts, len(left) // MIN_SCENARIOS_A_PART),
                    math.ceil(len(left) / self._most),
                )
                for part in range(parts):
                    first, stop = (n * len(left) // parts for n in (part, part + 1))
                    yield Task(self._study.seeds(replicate), dict(left[first:stop]))


def threads_that_fit(job: Job) -> int:
    """Refuses the job if not even one does."""
    epidemics = min(len(job.scenarios), _most_scenarios(job))
    arms = (each.schedule for each in job.scenarios if each.parameters is not each.burn_in)
    forks = sum(any(year.network != arm.first.network for year in arm.all) for arm in arms)
    scenarios = [year for scenario in job.scenarios for year in scenario.schedule.all]
    scenarios += job.problem.at_the_bounds if job.problem else []  # which its check may differ from
    return check_memory(scenarios, epidemics, networks=min(epidemics, 1 + forks))


def _most_scenarios(job: Job) -> int:
    largest = max(epidemic_bytes(year) for each in job.scenarios for year in each.schedule.all)
    return max(1, min(MAX_SCENARIOS_A_TASK, int(MAX_BYTES_A_TASK // largest)))
