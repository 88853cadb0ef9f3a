"""Which parameters are in force in each year of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby
from operator import itemgetter
from typing import TypeAlias

from ibm.parameters import Parameters
from ibm.parameters.years import are_the_same, by_year
from ibm.simulation.interventions import Intervention

Bands: TypeAlias = frozenset[tuple[str, str, str]]  # each a table, a sex and ages


@dataclass(frozen=True)
class Schedule:
    """Every one has plain values, and stays the same object for as long as nothing changes."""

    first: Parameters
    changes: Mapping[int, Parameters] = field(default_factory=dict)  # from these study years on
    interventions: tuple[Intervention, ...] = ()
    bands: Bands = frozenset()  # to record, whether or not the parameters ask for them

    @classmethod
    def of(cls, parameters: Parameters) -> "Schedule":
        """With their series and timed changes spelt out."""
        return cls(*by_year(parameters))

    def then(self, arm: "Schedule") -> "Schedule":
        """This one until year 0, and the arm's from there."""
        year_0 = self.first.timeline.burn_in_years
        changes = {year: each for year, each in self.changes.items() if year < 0}
        if not are_the_same(self.during(year_0 - 1), arm.during(year_0)):
            changes[0] = arm.during(year_0)
        changes |= {year: each for year, each in arm.changes.items() if year > 0}
        return Schedule(self.first, changes)

    @property
    def all(self) -> list[Parameters]:
        return [self.first, *self.changes.values()]

    @property
    def networks(self) -> tuple[tuple[int | None, str], ...]:
        """The first `network_key`, and each later one with the year that it starts in."""
        keys: list[tuple[int | None, str]] = [(None, network_key(self.first))]
        keys += [(year, network_key(self.changes[year])) for year in sorted(self.changes)]
        return tuple(next(same) for _, same in groupby(keys, itemgetter(1)))

    @property
    def last(self) -> Parameters:
        return self.changes[max(self.changes)] if self.changes else self.first

    def during(self, year: int) -> Parameters:
        """In a year counted from the start of the burn-in."""
        begun = [
            start for start in self.changes if start <= year - self.first.timeline.burn_in_years
        ]
        return self.changes[max(begun)] if begun else self.first


def network_key(parameters: Parameters) -> str:
    """A text that is the same wherever the network, and what is recorded of it, is the same."""
    output = {"lorenz_ages", "log_partnerships"}
    return parameters.model_dump_json(
        include={"population": True, "timeline": True, "network": True, "output": output},
        exclude={"timeline": {"study_years", "start_year"}},
    )
