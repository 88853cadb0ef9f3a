"""One replicate: run it, fork it, and collect its counts."""

import copy
import time
from typing import Self

from ibm._core import Engine
from ibm.counts import Counts
from ibm.execution.executors import Watcher
from ibm.parameters import Parameters
from ibm.parameters.values import YEAR
from ibm.simulation.settings import draw_probabilities, engine_settings
from ibm.simulation.tallies import label_counts

SECONDS_BETWEEN_WATCHES = 0.05


class Replicate:
    def __init__(self, parameters: Parameters, seed: int, number: int) -> None:
        self.parameters = parameters
        self._by_year = [parameters] * (parameters.timeline.total_years + 1)  # at each census
        self._seed, self._number = seed, number
        self.engine = Engine(engine_settings(parameters, seed, number))

    def run_to(self, day: int, watch: Watcher = lambda days: None) -> Self:
        """Simulate up to `day`, counted from the start of the burn-in."""
        stride = 1
        while (days := min(stride, day - self.engine.today)) > 0:
            started = time.perf_counter()
            self.engine.advance(days)
            quick = time.perf_counter() - started < SECONDS_BETWEEN_WATCHES
            stride = min(2 * stride, 4 * YEAR) if quick else max(1, stride // 2)
            watch(days)
        return self

    def finish(self, watch: Watcher = lambda days: None) -> Counts:
        self.run_to(self.parameters.timeline.total_years * YEAR, watch)
        drawn = draw_probabilities(self.parameters, self._seed, self._number)
        return label_counts(self.engine, self.parameters, self._by_year, drawn)

    def fork(self) -> Self:
        """An independent copy in the same state."""
        twin = copy.copy(self)
        twin.engine = self.engine.fork()
        return twin

    def switch_to(self, parameters: Parameters) -> Self:
        """Follow other parameters from tomorrow on."""
        self.engine.configure(engine_settings(parameters, self._seed, self._number))
        self.parameters = parameters
        past = self._by_year[: self.engine.today // YEAR + 1]
        self._by_year = past + [parameters] * (parameters.timeline.total_years + 1 - len(past))
        return self
