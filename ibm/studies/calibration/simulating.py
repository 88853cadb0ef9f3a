"""The search's evaluations: from the journal if they are there, or else simulated."""

import uuid
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ibm.counts import Array
from ibm.errors import InputError
from ibm.execution.executors import VERSION, Executor, Watcher, check_version
from ibm.execution.journal import Journal
from ibm.execution.progress import progress_bar
from ibm.parameters import Parameters
from ibm.parameters.values import YEAR
from ibm.simulation import Replicate, check_memory, fork_days, shared_until
from ibm.studies.calibration.problem import Problem
from ibm.studies.calibration.search import Outcome, Values, search
from ibm.studies.measuring import measure
from ibm.studies.targets import Target


class BurnIns:
    """Each replicate as it stands on the last day that no fitted key can affect.

    Engines cannot be sent between processes, so on a cluster each worker keeps its own.
    """

    def __init__(self, day: int, job: str) -> None:
        self.day, self._job = day, job
        self._kept: dict[int, Replicate] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _workers_burn_ins, (self.day, self._job)

    def start(self, parameters: Parameters, seed: int, number: int, watch: Watcher) -> Replicate:
        if number not in self._kept:
            replicate = Replicate(parameters, seed, number).run_to(self.day, watch)
            # Leave at least half of the memory for the runs themselves.
            if not self.day or len(self._kept) >= check_memory([parameters], 1) - 1:
                return replicate
            self._kept[number] = replicate
        return self._kept[number].fork().switch_to(parameters)


@lru_cache(maxsize=1)
def _workers_burn_ins(day: int, job: str) -> BurnIns:
    return BurnIns(day, job)


@dataclass(frozen=True)
class Measurement:
    """One replicate of one evaluation."""

    parameters: Parameters
    seed: int
    replicate: int
    targets: list[Target]
    average_years: int
    burn_ins: BurnIns
    version: str = VERSION

    @property
    def steps(self) -> int:
        return self.parameters.timeline.total_years * YEAR

    def __call__(self, watch: Watcher = lambda days: None) -> tuple[int, Array]:
        check_version(self.version)
        run = self.burn_ins.start(self.parameters, self.seed, self.replicate, watch)
        counts = run.finish(watch)
        return self.replicate, np.array(
            [measure(counts, t, self.average_years) for t in self.targets]
        )


def run_search(problem: Problem, journal: Journal, executor: Executor, quiet: bool) -> Outcome:
    study, section = problem.study, problem.section
    burn_ins = BurnIns(_last_shared_day(problem), uuid.uuid4().hex)
    logged = journal.evaluations()

    def simulate(parameters: Parameters) -> Array:
        rows: dict[int, Array] = {}
        tasks = (
            Measurement(parameters, study.seed, n, problem.targets, section.average_years, burn_ins)
            for n in range(study.replicates)
        )
        executor.run(tasks, lambda days: None, lambda row: rows.update([row]))
        return np.array([rows[number] for number in range(study.replicates)])

    def evaluate(values: Values) -> tuple[Array, float]:
        try:
            parameters = problem.parameters(values)
        except InputError:  # each is within its bounds, but together they are not valid
            return np.full((study.replicates, len(problem.targets)), np.nan), np.inf
        point = tuple(values.values())
        if point not in logged:
            logged[point] = simulate(parameters)
            journal.add_evaluation(point, logged[point])
            advance(1)
        return logged[point], problem.objective(logged[point])

    weights = np.array([target.weight for target in problem.targets])
    with progress_bar("Searching, at most", section.evaluations - len(logged), quiet) as advance:
        return search(problem.unknowns, evaluate, weights, section.evaluations)


def _last_shared_day(problem: Problem) -> int:
    shared = zip(*map(shared_until, problem.at_the_bounds), strict=True)
    days = zip(fork_days(problem.at_the_bounds[0]), shared, strict=True)
    return max((day for day, texts in days if len(set(texts)) == 1), default=0)
