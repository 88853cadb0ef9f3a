"""Dividing a job into tasks, each of which burns in once and forks as late as it can."""

import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from ibm.execution.executors import VERSION, Watcher, check_version
from ibm.execution.journal import pack
from ibm.parameters import Parameters
from ibm.parameters.values import YEAR
from ibm.simulation import Replicate, fork_days, shared_until
from ibm.studies.job import Job

# A task's results are held until it ends, and lost if it is cut short. With more scenarios than
# this, repeating the first part of the burn-in costs little.
MOST_SCENARIOS_A_TASK = 32

Finished: TypeAlias = list[tuple[int, int, bytes]]  # scenario, replicate, packed counts


class Leaf(NamedTuple):
    scenario: int
    burn_in: Parameters
    parameters: Parameters
    trunk: int  # leaves with the same trunk are identical until infection is seeded
    branch: int  # and those with the same branch until year 0


@dataclass(frozen=True)
class Task:
    """One replicate of some scenarios that have the same trunk."""

    seed: int
    replicate: int
    leaves: Sequence[Leaf]
    version: str = VERSION  # of the process that made the task

    @property
    def steps(self) -> int:
        trunk_end, branch_end = fork_days(self.leaves[0].burn_in)
        branches = len({leaf.branch for leaf in self.leaves})
        study_years = sum(leaf.parameters.timeline.study_years for leaf in self.leaves)
        return trunk_end + branches * (branch_end - trunk_end) + study_years * YEAR

    def __call__(self, watch: Watcher = lambda days: None) -> Finished:
        check_version(self.version)
        trunk_end, branch_end = fork_days(self.leaves[0].burn_in)
        trunk = Replicate(self.leaves[0].burn_in, self.seed, self.replicate).run_to(
            trunk_end, watch
        )
        branches, finished = _group(self.leaves, lambda leaf: leaf.branch), []
        for leaves, branch in zip(branches, _copies(trunk, len(branches)), strict=True):
            branch.switch_to(leaves[0].burn_in).run_to(branch_end, watch)
            for leaf, run in zip(leaves, _copies(branch, len(leaves)), strict=True):
                counts = run.switch_to(leaf.parameters).finish(watch)
                finished.append((leaf.scenario, self.replicate, pack(counts)))
        return finished


class Plan:
    """The tasks for the runs that are not yet done. How they are cut changes no number."""

    def __init__(self, job: Job, done: Container[tuple[int, int]], workers: int) -> None:
        self._study, self._done = job.study, done
        numbers: dict[str, int] = {}
        leaves = []
        for index, scenario in enumerate(job.scenarios):
            trunk, branch = (
                numbers.setdefault(k, len(numbers)) for k in shared_until(scenario.burn_in)
            )
            leaves.append(Leaf(index, scenario.burn_in, scenario.parameters, trunk, branch))
        self._trunks = _group(sorted(leaves, key=lambda leaf: leaf.branch), lambda leaf: leaf.trunk)
        # With fewer trunks than workers, burn some in twice rather than leave workers idle.
        self._parts = workers // (len(self._trunks) * job.study.replicates)

    def __iter__(self) -> Iterator[Task]:
        for replicate in range(self._study.replicates):
            for trunk in self._trunks:
                leaves = [leaf for leaf in trunk if (leaf.scenario, replicate) not in self._done]
                if not leaves:
                    continue
                branches = len({leaf.branch for leaf in leaves})
                parts = max(
                    min(self._parts, branches), math.ceil(len(leaves) / MOST_SCENARIOS_A_TASK)
                )
                for part in range(parts):
                    first, stop = (n * len(leaves) // parts for n in (part, part + 1))
                    yield Task(self._study.seed, replicate, leaves[first:stop])


def _group(leaves: Sequence[Leaf], key: Callable[[Leaf], int]) -> list[list[Leaf]]:
    groups = defaultdict(list)
    for leaf in leaves:
        groups[key(leaf)].append(leaf)
    return list(groups.values())


def _copies(replicate: Replicate, count: int) -> Iterator[Replicate]:
    """Forks, made as they are needed, and last of all the original."""
    for _ in range(count - 1):
        yield replicate.fork()
    yield replicate
