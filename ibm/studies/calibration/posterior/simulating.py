"""The waves' runs: from the journal if they are there, or else simulated."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ibm.counts import Array, Block
from ibm.errors import InputError
from ibm.execution.cache import Cache
from ibm.execution.executors import Executor, Watcher
from ibm.execution.journal import Journal, Point
from ibm.execution.progress import progress_bar
from ibm.parameters import Parameters
from ibm.simulation import History, Schedule, Seeds
from ibm.simulation.seeds import random_bits
from ibm.studies.calibration.posterior.problem import PosteriorProblem
from ibm.studies.calibration.posterior.record import record
from ibm.studies.calibration.posterior.waves import Inference
from ibm.studies.calibration.problem import Problem
from ibm.studies.calibration.simulating import Measurement
from ibm.studies.measuring import Gauge, bands_for

PARAMETER_SETS_KEPT = 500  # between being checked and being run


def run_waves(
    problem: Problem, journal: Journal, executor: Executor, quiet: bool
) -> tuple[dict[str, float], dict[str, Block]]:
    """The central draw, and the calibration's tables."""
    import scipy.linalg  # noqa: F401, so that its own BLAS is loaded in time to be limited
    from threadpoolctl import threadpool_limits

    assert isinstance(problem, PosteriorProblem)
    section, priors = problem.section, list(problem.priors.values())
    with (
        threadpool_limits(1, "blas"),  # whose rounding would otherwise depend on the cores
        progress_bar("Waves", section.runs, quiet) as advance,
        executor.cache() as histories,
    ):
        simulator = _Simulator(problem, journal, executor, histories, advance)
        inference = Inference(simulator, priors, problem.observations[: len(section.targets)])
        posterior = inference.run(section.runs, section.waves, problem.study.seed)
        return problem.values_at(posterior.scores[posterior.central]), record(problem, posterior)


@dataclass(frozen=True)
class Run:
    point: Point
    measurement: Measurement

    @property
    def steps(self) -> int:
        return self.measurement.steps

    @property
    def affinity(self) -> int:
        return self.measurement.affinity

    def __call__(self, watch: Watcher = lambda days: None) -> tuple[Point, Array]:
        return self.point, self.measurement(watch)[1]


class _Simulator:
    """Every run has its own epidemic. If they can share networks, they take `replicates` of them
    in turn."""

    def __init__(
        self,
        problem: PosteriorProblem,
        journal: Journal,
        executor: Executor,
        histories: Cache[History],
        advance: Watcher,
    ) -> None:
        self._problem, self._journal, self._executor = problem, journal, executor
        self._histories = histories if problem.shares_networks else None
        self._advance, self._logged, self._made = advance, journal.evaluations(), 0
        self._parameters = lru_cache(PARAMETER_SETS_KEPT)(self._resolved)

    def is_valid(self, values: Array) -> bool:
        try:
            self._parameters(*values)
        except InputError:
            return False
        return True

    def simulate(self, values: Array, fresh: bool) -> Array:
        rows = dict(enumerate(values, self._made))
        self._made += len(rows)
        self._advance(sum(self._point(*row) in self._logged for row in rows.items()))
        if fresh and self._histories:
            self._histories.clear()
        self._executor.run(self._runs(rows, fresh), lambda days: None, self._save)
        return np.array([self._logged[self._point(*row)] for row in rows.items()])

    def _runs(self, rows: dict[int, Array], fresh: bool) -> Iterator[Run]:
        problem, study = self._problem, self._problem.study
        study = study.on_fresh_seeds(study.replicates) if fresh else study
        gauge = Gauge(problem.targets, study.parameters.timeline, problem.section.average_years)
        bands = bands_for(problem.targets)
        firsts: dict[bytes, int] = {}
        for number, values in rows.items():
            first = firsts.setdefault(values.tobytes(), number)
            turn = first + (first != number)  # so that a repeat has another network
            if (point := self._point(number, values)) not in self._logged:
                schedule = replace(Schedule.of(self._parameters(*values)), bands=bands)
                network = turn % study.replicates if self._histories else number
                seeds = Seeds(study.network_seed, random_bits(study.seed, number, "run"), network)
                yield Run(point, Measurement(schedule, seeds, gauge, self._histories))

    def _save(self, result: tuple[Point, Array]) -> None:
        self._journal.add_evaluation(*result)
        self._logged.update([result])
        self._advance(1)

    def _point(self, number: int, values: Array) -> Point:
        return frozenset([("run", number), *self._problem.named(values).items()])

    def _resolved(self, *values: float) -> Parameters:
        return self._problem.parameters(self._problem.named(np.array(values)))
