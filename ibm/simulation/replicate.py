"""One scenario of one replicate: an epidemic on a network's history."""

import copy
from typing import Self

from ibm._core import Epidemic
from ibm.counts import Array, Counts
from ibm.execution.executors import Watcher
from ibm.parameters.values import YEAR
from ibm.simulation.arrays import events_of, yearly_arrays
from ibm.simulation.epidemic_settings import epidemic_settings
from ibm.simulation.history import History, advance
from ibm.simulation.labelling import label_counts
from ibm.simulation.schedule import Schedule
from ibm.simulation.seeds import Seeds, draw_probabilities


def _unwatched(days: int) -> None:
    pass


class Replicate:
    """Days count from the start of the burn-in. Replicates that share a history keep in step."""

    def __init__(self, schedule: Schedule, seeds: Seeds, history: History | None = None) -> None:
        self.schedule, self.seeds = schedule, seeds
        self.history = history or History(schedule, seeds)
        self.today = 0
        self._epidemic: Epidemic | None = None  # until infection is seeded
        self._in_force = schedule.first

    @property
    def epidemic(self) -> Epidemic:
        assert self._epidemic is not None, "infection has not been seeded"
        return self._epidemic

    def run_to(self, day: int, watch: Watcher = _unwatched) -> Self:
        """`watch` is told of the days that pass."""
        seeding_day = self.schedule.first.timeline.network_years * YEAR
        while True:
            if self.today == seeding_day and self._epidemic is None:
                self._seed(watch)
            if self.today >= day:
                return self
            year_end = (self.today // YEAR + 1) * YEAR
            stop = min(day, year_end)
            self.history.run_to(year_end, watch)
            if self._epidemic:
                if self.today % YEAR == 0:
                    self._open_year(watch)
                advance(self._epidemic, stop, self._in_force.population.size, watch)
            watch(stop - self.today)
            self.today = stop

    def finish(self, watch: Watcher = _unwatched) -> Counts:
        self.run_to(self.schedule.first.timeline.total_years * YEAR, watch)
        network, logs = self.history.outputs()
        own = self.epidemic.outputs
        wanted = self.schedule.first.output.logs
        logs = logs | {name: events_of(log) for name, log in own.logs.items() if name in wanted}
        drawn = draw_probabilities(self.schedule.last, self.seeds)
        return label_counts(network, yearly_arrays(own), logs, self.schedule, drawn)

    def fork(self, schedule: Schedule | None = None, history: History | None = None) -> Self:
        """A copy, which from the next year on may follow another schedule or share a history."""
        twin = copy.copy(self)
        twin.schedule = schedule or self.schedule
        twin.history = history or self.history.fork(twin.schedule)
        twin._epidemic = self._epidemic and self._epidemic.fork()
        return twin

    def respondents(self) -> Array:
        """What a survey could learn of each person today."""
        return events_of(self.epidemic.respondents())

    def _seed(self, watch: Watcher) -> None:
        self._in_force = self.schedule.during(self.today // YEAR - 1)
        settings = epidemic_settings(self._in_force, self.seeds)
        self._epidemic = Epidemic(settings)
        self._epidemic.seed(self.history.year_ending(self.today, watch), settings["seeding"])

    def _open_year(self, watch: Watcher) -> None:
        parameters = self.schedule.during(self.today // YEAR)
        if parameters is not self._in_force:
            self.epidemic.configure(epidemic_settings(parameters, self.seeds))
            self._in_force = parameters
        self.epidemic.open_year(self.history.year_ending(self.today + YEAR, watch))
