"""The few numbers that the summary, the warnings and the page all draw on.

What a run or a sweep prints comes from arrays, since pandas would be much of its start-up.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ibm.counts import Array
from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters import Parameters
from ibm.parameters.values import SEXES
from ibm.reporting.simulation.diagnosis import Diagnosis
from ibm.reporting.text import SEX_NAMES
from ibm.results import ResultFile
from ibm.results.arrays import ScenarioArrays, by_scenario
from ibm.results.comparison import check_people, paired_outcomes, ratio_of_means, subsets_of, terms
from ibm.results.ensemble import clusters
from ibm.results.layout import ABSENT, OWN_BAND
from ibm.results.measures import ESTIMATES, QUANTILES, QUARTILES, ratio
from ibm.results.scenarios import parameters_of
from ibm.results.years import shown_year

if TYPE_CHECKING:
    import pandas as pd

RECENT_YEARS = 30  # long enough to hold several of the network's swings
MANY_NEW_PARTNERS = 3
MANY_PARTNERS = 8
NOTABLE_CHANGE, LARGE_CHANGE = 0.2, 0.5  # from the study's start to its end, of the higher
BEYOND_CHANCE = 4  # standard errors
CASCADE_STEPS = {
    "index_cases": "Index cases",
    "partners": "Partners named",
    "notified": "Notified",
    "reached": "Reached",
    "positive": "Infected when reached",
    "cured": "Cured",
    "reinfected": "Index cases reinfected",
}

Years: TypeAlias = tuple[int, int]  # the first and the last
ByBand: TypeAlias = dict[str, dict[str, float]]  # by sex, and then by age band


class Summary:
    """Of the first scenario, unless said otherwise. A figure may choose another, a sex and ages.

    Means are pooled over replicates and years. Those of states include year 0, and those of
    events do not, since the events in year 0's row are the burn-in's.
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
        self.year_column = "calendar_year" if self.start_year else "year"
        self.last_year = self.parameters.timeline.study_years
        self.study = state_years(self.parameters)
        self.event_years = event_years(self.parameters)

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

    @cached_property
    def prevalence(self) -> ByBand:
        return self.prevalence_in(self.study)

    def prevalence_in(self, years: Years) -> ByBand:
        return self._in_output_bands(ratio(*self._infected_in(years)))

    @cached_property
    def prevalence_at_ends(self) -> dict[int, ByBand]:
        """In the study's first and last years, if they differ too much for a mean to describe."""
        start, end = (self._infected_in((year, year)) for year in self.study)
        before, after = ratio(*start), ratio(*end)
        counted = ratio(np.sqrt(abs(start[0] + end[0])), end[1])
        # Narrow bands are noisy, so it takes more for their changes to count.
        beyond_chance = abs(after - before) > BEYOND_CHANCE * counted
        in_a_band = (differ(before, after, LARGE_CHANGE) & beyond_chance).any()
        first, last = map(self._in_output_bands, (before, after))
        changed = in_a_band or differ(first["all"][self.ages], last["all"][self.ages])
        return dict(zip(self.study, (first, last), strict=True)) if changed else {}

    def _in_output_bands(self, values: Array) -> ByBand:
        return _by_band(self._infected, values, self._infected.arrays["people"][0, 0] != ABSENT)

    def _infected_in(self, years: Years) -> tuple[Array, Array]:
        """The infected and all people, by sex and band."""
        return _total(self._infected, "infected", years), _total(self._infected, "people", years)

    @cached_property
    def _infected(self) -> ScenarioArrays:
        return self._arrays("prevalence", ["infected", "people"])

    @cached_property
    def lorenz(self) -> pd.DataFrame:
        """People and infected, by number of partners."""
        return _totals(self.pieces("lorenz"), ["partners"], ["people", "infected"])

    @property
    def gini(self) -> float:
        return self.gini_in(self.study)

    def gini_in(self, years: Years) -> float:
        return float(_mean(self._gini.between("gini", *years)))

    @cached_property
    def _gini(self) -> ScenarioArrays:
        return self._arrays("gini", ["gini"])

    def recent_network(self) -> Iterator[pd.DataFrame]:
        pieces = self.pieces("network", (self.last_year - RECENT_YEARS, self.last_year))
        bands = self.partner_targets["male"] | self.partner_targets["female"]
        return (piece[piece["ages"].isin(bands)] for piece in pieces)

    def per_person(self, total: str, years: Years | None = None) -> ByBand:
        """The mean of one of the `network` table's totals, in each sex's own bands."""
        network = self._network
        counts = (network.between(column, *years or self.study) for column in (total, "people"))
        return self._in_own_bands(_mean(ratio(*counts)))

    @property
    def partner_targets(self) -> ByBand:
        return self._in_own_bands(_mean(self._network.arrays["target"]))

    def _in_own_bands(self, values: Array) -> ByBand:
        first = {name: array[0, 0] for name, array in self._network.arrays.items()}
        own = first["listed"] == OWN_BAND if "listed" in first else ~np.isnan(first["target"])
        by_band = _by_band(self._network, values, own)
        return {sex: by_band[sex] for sex in SEXES}

    @cached_property
    def _network(self) -> ScenarioArrays:
        totals = ["total_partners", "total_new_partners", "partnered_people", "concurrent_people"]
        return self._arrays("network", ["people", "target", "listed", *totals])

    @property
    def has_targets(self) -> bool:
        return self.parameters.network.model == "targets"

    @cached_property
    def formation(self) -> pd.DataFrame:
        """Yearly means of those who may form a partnership, of those asked for and of those
        formed, by sex, band and type."""
        pieces = (
            piece.assign(asked=piece["people"] * piece["asked_rate"])[piece["sex"].isin(SEXES)]
            for piece in self.pieces("formation", self.event_years)
        )
        totals = _totals(pieces, ["sex", "ages", "type"], ["people", "asked", "formed"])
        return (totals / self._years_pooled).reset_index()

    def new_partners_in(self, years: Years) -> tuple[Array, Array]:
        """The infected and all people, by new partners, up to `MANY_NEW_PARTNERS` or more."""
        counts = self._arrays("new_partners", ["infected", "people"], sex="all")
        groups = np.minimum(counts.axes["new_partners"], MANY_NEW_PARTNERS)
        infected, people = (np.bincount(groups, _total(counts, c, years)) for c in counts.arrays)
        return infected, people

    @cached_property
    def behaviour(self) -> pd.DataFrame:
        """Means, by sex and number of partners, up to `MANY_PARTNERS` or more."""
        means = ["acts", "days_single", "prevalence"]
        pieces = (
            piece.assign(partners=piece["partners"].clip(upper=MANY_PARTNERS)).assign(
                **{name: piece[name] * piece["people"] for name in means}
            )
            for piece in self.pieces("behaviour", self.event_years)
        )
        totals = _totals(pieces, ["sex", "partners"], ["people", *means])
        return totals[means].div(totals["people"], axis=0)

    @cached_property
    def cascade(self) -> pd.DataFrame:
        """Yearly means, with a row for each sex of index case."""
        pieces = self.pieces("cascade", self.event_years)
        return _totals(pieces, ["sex"], list(CASCADE_STEPS)) / self._years_pooled

    @cached_property
    def notified(self) -> pd.DataFrame:
        """Partners notified, with a row for each kind of index case and a column for each state."""
        by = ["sex", "index_state", "index_activity", "partner_state"]
        pieces = self.pieces("who_notifies_whom", self.event_years)
        return _totals(pieces, by, ["notified"])["notified"].unstack()

    @cached_property
    def endings(self) -> pd.Series[int]:
        """Partnerships that ended, by length and cause."""
        pieces = self.pieces("durations", self.event_years)
        return _totals(pieces, ["min_days", "cause"], ["partnerships"])["partnerships"]

    def care_in(self, years: Years) -> pd.DataFrame:
        """Yearly means, with a row for each reason."""
        columns = ["tests", "positives", "treated", "cures"]
        pieces = self.results.pieces("care", years, {"scenario": self.scenario, "sex": "all"})
        totals = _totals(pieces, ["reason"], columns)
        return totals / (self.results.replicates * (years[1] - years[0] + 1))

    @cached_property
    def draws(self) -> pd.DataFrame:
        by_key = self.table("draws").groupby("parameter", observed=True)["value"]
        return by_key.agg(["median", "min", "max"]).reset_index()

    @cached_property
    def selected(self) -> list[int]:
        """The replicates that a selection kept."""
        if "selection" not in self.results.groups:
            return []
        rows = self.results.table("selection", scenario=self.scenario)
        return rows.loc[rows["selected"] == 1, "replicate"].tolist()

    @property
    def subsets(self) -> dict[str, str]:
        """The `effects` table's selections, with a title for each."""
        count = self.results.replicates
        titles = {"all": f"All {count:,} replicates" if count > 1 else "One replicate"}
        if self.selected:
            titles["selected"] = f"The {len(self.selected):,} selected"
        return titles

    @cached_property
    def final_prevalence(self) -> Array:
        """Every scenario's `QUARTILES` in its last year."""
        ends = [each.timeline.study_years for each in self.all_parameters]
        years, labels = (min(ends), max(ends)), {"sex": self.sex, "ages": self.ages}
        scenarios = by_scenario(self.results, "prevalence", ["prevalence"], years, **labels)
        final = [
            own.between("prevalence", end, end)[:, 0]
            for own, end in zip(scenarios, ends, strict=True)
        ]
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where nobody is
            return np.nanquantile(final, [QUANTILES[name] for name in QUARTILES], axis=1).T

    @cached_property
    def response(self) -> pd.DataFrame:
        """`final_prevalence`, with each scenario's swept values."""
        return self._labelled(
            [(index, *row) for index, row in enumerate(self.final_prevalence)], QUARTILES
        )

    @cached_property
    def final_effects(self) -> pd.DataFrame:
        """Each scenario's estimates in its last year, by selection and measure.

        They are made from the counts, since the `effects` of files before 0.3 lack them.
        """
        repeats = clusters(self.results)
        kept, rows = subsets_of(self.results), []
        paired = paired_outcomes(self.results, self.all_parameters, self.sex, self.chosen_ages)
        for index, outcomes in enumerate(paired):
            by_measure = terms(*outcomes)
            pair = np.stack(list(by_measure.values()), axis=-1)[:, :, -1]
            for subset, marks in kept.items():
                numerator, denominator = pair[:, marks[index]]
                estimates = ratio_of_means(numerator, denominator, repeats[marks[index]])
                rows += [(index, subset, *row) for row in zip(by_measure, *estimates, strict=True)]
        return self._labelled(rows, ["selection", "measure", *ESTIMATES])

    def _labelled(self, rows: list[Any], columns: Iterable[str]) -> pd.DataFrame:
        """Each row starts with a scenario's number, for which it gets a name and swept values."""
        import pandas as pd

        from ibm.results.tidy import sweep_columns

        results, table = self.results, pd.DataFrame(rows, columns=["scenario", *columns])
        labels = {"scenario": np.array(results.scenarios)} | sweep_columns(results.header.scenarios)
        places = table["scenario"].to_numpy()
        return table.assign(**{name: values[places] for name, values in labels.items()})

    @cached_property
    def effects(self) -> pd.DataFrame:
        sex = None if self.sex == "all" else self.sex
        return self.results.table("effects", sex=sex, ages=self.chosen_ages)

    def final_spread(self, subset: str) -> pd.DataFrame:
        """The rows of `effects` in a trial's last year."""
        rows = self.effects
        return rows[(rows["year"] == self.last_year) & (rows["selection"] == subset)]

    def final_estimates(self, measure: str, subset: str = "all") -> pd.DataFrame:
        """A row for each scenario."""
        rows = self.final_effects
        return rows[(rows["measure"] == measure) & (rows["selection"] == subset)]

    @cached_property
    def outcome(self) -> pd.Series[Any]:
        """The one row of the `calibration` table."""
        return self.results.table("calibration").iloc[0]

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """Of a calibration."""
        return Diagnosis(self.results)

    @property
    def _years_pooled(self) -> int:
        return self.results.replicates * max(1, self.last_year)

    def _arrays(self, table: str, columns: list[str], **labels: str) -> ScenarioArrays:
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


def differ(start: Any, end: Any, share: float = NOTABLE_CHANGE) -> Any:
    """Whether two values, or those of two arrays, are too far apart for their mean to describe."""
    return abs(end - start) > share * np.maximum(start, end)


def _as_period(first: int, last: int) -> str:
    return f"years {first} to {last}" if first < last else f"year {last}"


def _by_band(table: ScenarioArrays, values: Array, wanted: Array) -> ByBand:
    return {
        sex: dict(compress(zip(table.axes["ages"], row, strict=True), own))
        for sex, row, own in zip(table.axes["sex"], values, wanted, strict=True)
    }


def _total(table: ScenarioArrays, column: str, years: Years) -> Array:
    return np.asarray(table.between(column, *years).sum(axis=(0, 1), dtype=np.int64))


def _mean(values: Array) -> Array:
    """Over the replicates and years in which they are defined."""
    return ratio(np.nansum(values, axis=(0, 1)), (~np.isnan(values)).sum(axis=(0, 1)))


def _totals(pieces: Iterable[pd.DataFrame], by: list[str], columns: list[str]) -> pd.DataFrame:
    import pandas as pd

    sums = [piece.groupby(by, observed=True)[columns].sum() for piece in pieces]
    return pd.concat(sums).groupby(by, observed=True).sum()
