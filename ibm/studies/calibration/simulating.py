"""The search's evaluations: from the journal if they are there, or else simulated."""

from dataclasses import dataclass, replace

import numpy as np

from ibm.counts import Array
from ibm.errors import InputError
from ibm.execution.cache import Cache
from ibm.execution.executors import VERSION, Executor, Watcher, check_version
from ibm.execution.journal import Journal
from ibm.execution.progress import progress_bar
from ibm.parameters.values import YEAR
from ibm.simulation import History, Replicate, Schedule, Seeds
from ibm.simulation.memory import history_bytes
from ibm.studies.calibration.problem import Problem
from ibm.studies.calibration.search import Outcome, Values, search
from ibm.studies.measuring import Gauge, bands_for


@dataclass(frozen=True)
class Measurement:
    """One replicate of one evaluation."""

    schedule: Schedule
    seeds: Seeds
    gauge: Gauge
    histories: Cache[History] | None  # of networks, if no fitted key changes them
    version: str = VERSION

    @property
    def steps(self) -> int:
        return self.schedule.first.timeline.total_years * YEAR

    @property
    def affinity(self) -> int:
        return self.seeds.replicate

    def __call__(self, watch: Watcher = lambda days: None) -> tuple[int, Array]:
        check_version(self.version)
        counts = Replicate(self.schedule, self.seeds, self._history(watch)).finish(watch)
        return self.seeds.replicate, self.gauge.measure(counts)

    def _history(self, watch: Watcher) -> History | None:
        if self.histories is None:
            return None
        network = self.seeds.network, self.seeds.replicate
        history = self.histories.get(network)
        if history is None and self.histories.has_room(max(map(history_bytes, self.schedule.all))):
            history = History(self.schedule, self.seeds).record_in_full(watch)
            self.histories.put(network, history, history.nbytes)
        return history


def run_search(problem: Problem, journal: Journal, executor: Executor, quiet: bool) -> Outcome:
    study, section = problem.study, problem.section
    logged, bands = journal.evaluations(), bands_for(problem.targets)
    gauge = Gauge(problem.targets, study.parameters.timeline, section.average_years)

    def simulate(schedule: Schedule) -> Array:
        rows: dict[int, Array] = {}
        tasks = (
            Measurement(schedule, study.seeds(n), gauge, kept) for n in range(study.replicates)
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
            logged[point] = simulate(replace(Schedule.of(parameters), bands=bands))
            journal.add_evaluation(point, logged[point])
            advance(1)
        return logged[point], problem.objective(logged[point])

    # By name, so that the order of the study's lines sets only the order of the tables.
    free = sorted(problem.free_parameters, key=lambda each: each.key)
    weights = np.array([target.weight for target in problem.targets])
    with (
        executor.cache() as cache,
        progress_bar("Searching, at most", section.evaluations - len(logged), quiet) as advance,
    ):
        kept = cache if problem.shares_networks else None
        outcome = search(free, evaluate, weights, section.evaluations)
    log = [each._replace(values=in_order(each.values)) for each in outcome.log]
    return replace(outcome, log=log)
