"""One scenario of one replicate: an epidemic on a network's history."""

import copy
from typing import Any, Self

from ibm._core import SOURCES, Epidemic
from ibm.counts import Array, Counts
from ibm.execution.executors import Watcher
from ibm.parameters import Parameters
from ibm.parameters.values import YEAR
from ibm.simulation.arrays import events_of, yearly_arrays
from ibm.simulation.epidemic_settings import epidemic_settings
from ibm.simulation.history import History, advance
from ibm.simulation.labelling import label_study_tables, label_tables
from ibm.simulation.logs import Record, label_logs
from ibm.simulation.running import RunningSimulation
from ibm.simulation.schedule import Schedule
from ibm.simulation.seeds import Seeds, draw_probabilities
from ibm.simulation.source_settings import INTERVENTION
from ibm.simulation.translation import Settings


def _unwatched(days: int) -> None:
    pass


class Replicate:
    """Days count from the start of the burn-in. Replicates that share a history keep in step."""

    def __init__(self, schedule: Schedule, seeds: Seeds, history: History | None = None) -> None:
        self.schedule, self.seeds = schedule, seeds
        self.history = history or History(schedule, seeds)
        self.seeding_day = schedule.first.timeline.network_years * YEAR
        self.study_day = schedule.first.timeline.burn_in_years * YEAR
        self.today = 0
        self._epidemic: Epidemic | None = None  # until infection is seeded
        self._in_force = schedule.first
        self._added_sources: tuple[str, ...] = ()  # in the order in which they appeared
        # Of interventions
        self.state: dict[Any, Any] = {}
        self.records: list[Record] = []

    @property
    def last_day(self) -> int:
        return self.schedule.first.timeline.total_years * YEAR

    @property
    def epidemic(self) -> Epidemic:
        assert self._epidemic is not None, "infection has not been seeded"
        return self._epidemic

    def run_to(self, day: int, watch: Watcher = _unwatched) -> Self:
        """`watch` is told of the days that pass. A day's interventions come as the next begins."""
        while True:
            if self.today == self.seeding_day and self._epidemic is None:
                self._seed(watch)
            if self.today >= day:
                return self
            year_end = (self.today // YEAR + 1) * YEAR
            stop = min(day, year_end, *self._intervene())
            self.history.run_to(year_end, watch)
            if self._epidemic:
                if self.today % YEAR == 0:
                    self._follow_schedule()
                    self._epidemic.open_year(self.history.year_ending(year_end, watch))
                advance(self._epidemic, stop, self._in_force.population.size, watch)
            watch(stop - self.today)
            self.today = stop

    def finish(self, watch: Watcher = _unwatched) -> Counts:
        self.run_to(self.last_day, watch)
        network, logs = self.history.outputs()
        own, wanted = self.epidemic.outputs, self.schedule.first.output.logs
        logs = logs | {name: events_of(log) for name, log in own.logs.items() if name in wanted}
        sources = [*SOURCES, *self._added_sources]
        drawn = draw_probabilities(self.schedule.last, self.seeds)
        tables = label_tables(network, yearly_arrays(own), self.schedule, sources, drawn)
        tables |= label_study_tables(yearly_arrays(own, study_only=True), self.schedule.last)
        return Counts(tables, *label_logs(logs, self.records, sources, self.study_day))

    def fork(self, schedule: Schedule | None = None, history: History | None = None) -> Self:
        """A copy, which from the next year on may follow another schedule or share a history."""
        twin = copy.copy(self)
        twin.schedule = schedule or self.schedule
        twin.history = history or self.history.fork(twin.schedule)
        twin._epidemic = self._epidemic and self._epidemic.fork()
        twin.state, twin.records = copy.deepcopy(self.state), list(self.records)
        return twin

    def respondents(self) -> dict[str, Array]:
        """What a survey could learn of each person today."""
        people = RunningSimulation(self).people
        columns = ("age", "ever_partnered", "partners", "new_partners")
        infected = people.infected | (people.immune & self.schedule.first.output.count_immune)
        return {
            "person": people.id,
            **{name: getattr(people, name).astype(int) for name in columns},
            "infected": infected.astype(int),
        }

    def prepare_to_intervene(self) -> int:
        """Returns the number of the source that Python acts as."""
        self._follow_schedule()
        if INTERVENTION not in self._added_sources:
            self._added_sources += (INTERVENTION,)
            self.epidemic.configure(self._settings(self._in_force))
        return len(SOURCES) + self._added_sources.index(INTERVENTION)

    def _intervene(self) -> list[int]:
        """Call those that are due, and return the next day of each."""
        day = self.today - self.study_day
        for intervention in self.schedule.interventions:
            if intervention.next_day(day) == day:
                intervention(RunningSimulation(self))
        return [self.study_day + each.next_day(day + 1) for each in self.schedule.interventions]

    def _seed(self, watch: Watcher) -> None:
        settings = self._settings(self.schedule.during(self.today // YEAR - 1))
        self._epidemic = Epidemic(settings)
        self._epidemic.seed(self.history.year_ending(self.today, watch), settings["seeding"])

    def _follow_schedule(self) -> None:
        parameters = self.schedule.during(self.today // YEAR)
        if parameters is not self._in_force:
            self.epidemic.configure(self._settings(parameters))

    def _settings(self, parameters: Parameters) -> Settings:
        self._in_force = parameters
        self._added_sources = tuple(dict.fromkeys([*self._added_sources, *parameters.programmes]))
        return epidemic_settings(parameters, self.seeds, self._added_sources)
