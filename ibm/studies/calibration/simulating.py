"""The search's evaluations: from the journal if they are there, or else simulated."""

from dataclasses import dataclass, replace

import numpy as np

from ibm.counts import Array
from ibm.errors import InputError
from ibm.execution.cache import Cache
from ibm.execution.executors import VERSION, Executor, Watcher, check_version
from ibm.execution.journal import Journal
from ibm.execution.progress import progress_bar
from ibm.parameters import Parameters
from ibm.parameters.values import YEAR
from ibm.simulation import Replicate, fork_days, shared_until
from ibm.simulation.memory import bytes_needed
from ibm.studies.calibration.problem import Problem
from ibm.studies.calibration.search import Outcome, Values, search
from ibm.studies.measuring import measure
from ibm.studies.targets import Target


@dataclass(frozen=True)
class BurnIns:
    """Each replicate as it stands on the last day that no fitted key can affect."""

    day: int
    cache: Cache[Replicate]

    def start(self, parameters: Parameters, seed: int, number: int, watch: Watcher) -> Replicate:
        replicate = self.cache.get(number)
        if replicate is None:
            replicate = Replicate(parameters, seed, number).run_to(self.day, watch)
            if not (self.day and self.cache.put(number, replicate, bytes_needed(parameters))):
                return replicate
        return replicate.fork().switch_to(parameters)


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

    @property
    def affinity(self) -> int:
        return self.replicate

    def __call__(self, watch: Watcher = lambda days: None) -> tuple[int, Array]:
        check_version(self.version)
        run = self.burn_ins.start(self.parameters, self.seed, self.replicate, watch)
        counts = run.finish(watch)
        return self.replicate, np.array(
            [measure(counts, t, self.average_years) for t in self.targets]
        )


def run_search(problem: Problem, journal: Journal, executor: Executor, quiet: bool) -> Outcome:
    study, section = problem.study, problem.section
    logged = journal.evaluations()

    def simulate(parameters: Parameters) -> Array:
        rows: dict[int, Array] = {}
        tasks = (
            Measurement(parameters, study.seed, n, problem.targets, section.average_years, burn_ins)
            for n in range(study.replicates)
        )
        executor.run(tasks, lambda days: None, lambda row: rows.update([row]))
        return np.array([rows[number] for number in range(study.replicates)])

    def in_order(values: Values) -> Values:
        return {key: values[key] for key in problem.start}

    def evaluate(values: Values) -> tuple[Array, float]:
        try:
            parameters = problem.parameters(in_order(values))
        except InputError:  # each is within its bounds, but together they are not valid
            return np.full((study.replicates, len(problem.targets)), np.nan), np.inf
        point = frozenset(values.items())
        if point not in logged:
            logged[point] = simulate(parameters)
            journal.add_evaluation(point, logged[point])
            advance(1)
        return logged[point], problem.objective(logged[point])

    # By name, so that the order of the study's lines sets only the order of the tables.
    unknowns = sorted(problem.unknowns, key=lambda unknown: unknown.key)
    weights = np.array([target.weight for target in problem.targets])
    with (
        executor.cache() as cache,
        progress_bar("Searching, at most", section.evaluations - len(logged), quiet) as advance,
    ):
        burn_ins = BurnIns(_last_shared_day(problem), cache)
        outcome = search(unknowns, evaluate, weights, section.evaluations)
    log = [each._replace(values=in_order(each.values)) for each in outcome.log]
    return replace(outcome, log=log)


def _last_shared_day(problem: Problem) -> int:
    shared = zip(*map(shared_until, problem.at_the_bounds), strict=True)
    days = zip(fork_days(problem.at_the_bounds[0]), shared, strict=True)
    return max((day for day, texts in days if len(set(texts)) == 1), default=0)
