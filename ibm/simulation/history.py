"""A replicate's network, simulated once for any number of epidemics."""

import copy
from typing import Self

from ibm._core import Epidemic, Network, NetworkYear
from ibm.counts import Array
from ibm.execution.executors import Watcher
from ibm.parameters.values import YEAR
from ibm.simulation.arrays import Yearly, events_of, yearly_arrays
from ibm.simulation.network_settings import network_settings
from ibm.simulation.schedule import Schedule
from ibm.simulation.seeds import Seeds

PERSON_DAYS_A_STRIDE = 50_000_000


class History:
    """Simulates each year when it is first asked for, and keeps only the latest.

    Once recorded in full, it keeps every year and no longer changes, so threads may share it.
    """

    def __init__(self, schedule: Schedule, seeds: Seeds) -> None:
        self.schedule, self._seeds = schedule, seeds
        self._in_force = schedule.first
        self._network: Network | None = Network(network_settings(schedule.first, seeds))
        self._years: dict[int, NetworkYear] = {}
        self._outputs: tuple[dict[str, Yearly], dict[str, Array]] | None = None

    @property
    def network(self) -> Network:
        assert self._network is not None, "a history that is recorded in full has no network"
        return self._network

    @property
    def nbytes(self) -> int:
        return sum(year.nbytes for year in self._years.values())

    def year_ending(self, day: int, watch: Watcher) -> NetworkYear:
        if day not in self._years:
            self.run_to(day, watch)
            self._years = {day: self.network.record()}
        return self._years[day]

    def run_to(self, day: int, watch: Watcher) -> None:
        while self._network and self._network.today < day:
            parameters = self.schedule.during(self._network.today // YEAR)
            if parameters is not self._in_force:
                self._network.configure(network_settings(parameters, self._seeds))
                self._in_force = parameters
            advance(self._network, self._network.today + YEAR, parameters.population.size, watch)
            self._outputs = None

    def record_in_full(self, watch: Watcher) -> Self:
        timeline = self.schedule.first.timeline
        days = range(timeline.network_years * YEAR, timeline.total_years * YEAR + 1, YEAR)
        self._years = {day: self.year_ending(day, watch) for day in days}
        self.outputs()
        self._network = None
        return self

    def fork(self, schedule: Schedule) -> Self:
        """A history with the same past, and this schedule's future."""
        twin = copy.copy(self)
        twin.schedule, twin._network = schedule, self.network.fork()
        return twin

    def outputs(self) -> tuple[dict[str, Yearly], dict[str, Array]]:
        """The tables so far, and the logs asked for."""
        if self._outputs is None:
            logs = {}
            if self.schedule.first.output.log_partnerships:
                logs["partnerships"] = events_of(self.network.partnership_log())
            self._outputs = yearly_arrays(self.network.outputs), logs
        return self._outputs


def advance(engine: Network | Epidemic, day: int, people: int, watch: Watcher) -> None:
    """Within a year. A large population goes in strides, so that Ctrl-C need not wait."""
    while engine.today < day:
        engine.advance(min(PERSON_DAYS_A_STRIDE // people + 1, day - engine.today))
        watch(0)
