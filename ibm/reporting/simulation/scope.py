"""Which scenario, people and years of a result file are shown, and the reading of their rows."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters import Parameters
from ibm.parameters.values import SEXES
from ibm.reporting.text import SEX_NAMES
from ibm.results import ResultFile
from ibm.results.arrays import ScenarioArrays, by_scenario
from ibm.results.comparison import check_people
from ibm.results.scenarios import parameters_of
from ibm.results.years import shown_year

if TYPE_CHECKING:
    import pandas as pd

RECENT_YEARS = 30  # long enough to hold several of the network's swings

Years: TypeAlias = tuple[int, int]  # the first and the last


class Scope:
    """The first scenario, both sexes and the headline ages, unless a figure chooses others.

    The years of states include year 0, and those of events do not, since the events in year 0's
    row are the burn-in's.
    """

    def __init__(
        self,
        results: ResultFile,
        scenario: str | None = None,
        sex: str | None = None,
        ages: str | None = None,
    ) -> None:
        if scenario not in (None, *results.scenarios):
            hint = did_you_mean(str(scenario), results.scenarios[:50])
            raise InputError(f"There is no scenario {shown(scenario)}. {hint}")
        check_people(results, sex, ages)
        record = results.header.scenarios[results.scenarios.index(scenario) if scenario else 0]
        self.results, self.scenario, self.swept_keys = results, record.name, list(record.swept)
        [self.parameters] = parameters_of([record], results.parameters)
        self.sex, self.sexes = sex or "all", [sex] if sex else list(SEXES)
        self.chosen_ages, self.ages = ages, ages or self.parameters.output.headline_ages
        self.start_year = self.parameters.timeline.start_year
        self.year_columns = ["year", "calendar_year"] if self.start_year else ["year"]
        self.year_column = self.year_columns[-1]  # the one that is shown
        self.last_year = self.parameters.timeline.study_years
        self.study = state_years(self.parameters)
        self.event_years = event_years(self.parameters)

    @property
    def has_targets(self) -> bool:
        return self.parameters.network.model == "targets"

    def year(self, year: int) -> int:
        """As it is shown."""
        return shown_year(year, self.parameters.timeline)

    @property
    def period(self) -> str:
        return _as_period(*map(self.year, self.study))

    @property
    def event_period(self) -> str:
        period = _as_period(*map(self.year, self.event_years))
        return period if self.last_year else "the burn-in's last year"

    def of_people(self, quantity: str, ages: str | None) -> str:
        """An axis's label, with the sex if one was chosen."""
        sex = [] if self.sex == "all" else [SEX_NAMES[self.sex].lower()]
        return ", ".join([quantity, *sex, *([f"ages {ages}"] if ages else [])])

    @cached_property
    def all_parameters(self) -> list[Parameters]:
        """Of every scenario."""
        return parameters_of(self.results.header.scenarios, self.results.parameters)

    @cached_property
    def burn_ins(self) -> list[Parameters]:
        """Of every scenario: its parameters before an arm changed them."""
        records, found = self.results.header.scenarios, dict[int, Parameters]()
        for record, own in zip(records, self.all_parameters, strict=True):
            if not record.arm_changes:
                found[record.point] = own
        others = {r.point: replace(r, arm_changes={}) for r in records if r.point not in found}
        found |= zip(
            others, parameters_of([*others.values()], self.results.parameters), strict=True
        )
        return [found[record.point] for record in records]

    def table(self, name: str, years: Years | None = None, **labels: str) -> pd.DataFrame:
        return self.results.table(name, years or self.study, scenario=self.scenario, **labels)

    def pieces(self, name: str, years: Years | None = None) -> Iterator[pd.DataFrame]:
        """A large table a few replicates at a time, so that memory does not grow with them."""
        return self.results.pieces(name, years or self.study, {"scenario": self.scenario})

    def totals(self, name: str, years: Years, by: list[str], columns: list[str]) -> pd.DataFrame:
        """Over replicates and years."""
        return totals(self.pieces(name, years), by, columns)

    def arrays(self, table: str, columns: list[str], **labels: str) -> ScenarioArrays:
        """In the study years."""
        labels |= {"scenario": self.scenario}
        return next(by_scenario(self.results, table, columns, self.study, **labels))


def state_years(parameters: Parameters) -> Years:
    """The study years from year 0, unless that is the run's start, when everyone is single."""
    timeline = parameters.timeline
    return 0 if timeline.burn_in_years else min(1, timeline.study_years), timeline.study_years


def event_years(parameters: Parameters) -> Years:
    """The study years, or if there are none, the last of the burn-in."""
    return min(1, parameters.timeline.study_years), parameters.timeline.study_years


def totals(pieces: Iterator[pd.DataFrame], by: list[str], columns: list[str]) -> pd.DataFrame:
    import pandas as pd

    sums = [piece.groupby(by, observed=True)[columns].sum() for piece in pieces]
    return pd.concat(sums).groupby(by, observed=True).sum()


def _as_period(first: int, last: int) -> str:
    return f"years {first} to {last}" if first < last else f"year {last}"
