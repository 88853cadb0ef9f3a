"""The few numbers that the summary, the warnings and the page all draw on."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ibm.parameters import Parameters
from ibm.parameters.values import SEXES
from ibm.reporting.simulation.diagnosis import Diagnosis
from ibm.results import ResultFile
from ibm.results.comparison import paired_outcomes, ratio_of_means, terms
from ibm.results.measures import ESTIMATES, quartiles
from ibm.results.scenarios import parameters_of
from ibm.results.tidy import RUN, sweep_columns

RECENT_YEARS = 30  # long enough to hold several of the network's swings
MANY_NEW_PARTNERS = 3
MANY_PARTNERS = 8
NOTABLE_CHANGE, LARGE_CHANGE = 0.2, 0.5  # from the study's start to its end, of the higher
BEYOND_CHANCE = 4  # standard errors

Years: TypeAlias = tuple[int, int]  # the first and the last


class Summary:
    """Of the first scenario, unless said otherwise.

    Means are pooled over replicates and years. Those of states include year 0, and those of
    events do not, since the events in year 0's row are the burn-in's.
    """

    def __init__(self, results: ResultFile) -> None:
        self.results = results
        first = results.header.scenarios[0]
        self.scenario = first.name
        self.swept_keys = list(first.swept)
        [self.parameters] = parameters_of([first], results.parameters)
        self.ages = self.parameters.output.headline_ages
        self.last_year = self.parameters.timeline.study_years
        self.study = state_years(self.parameters)
        self.event_years = event_years(self.parameters)

    @property
    def period(self) -> str:
        return _as_period(*self.study)

    @property
    def event_period(self) -> str:
        return _as_period(*self.event_years) if self.last_year else "the burn-in's last year"

    @cached_property
    def all_parameters(self) -> list[Parameters]:
        """Of every scenario."""
        return parameters_of(self.results.header.scenarios, self.results.parameters)

    def table(self, name: str, years: Years | None = None, **labels: str) -> pd.DataFrame:
        return self.results.table(name, years or self.study, scenario=self.scenario, **labels)

    def pieces(self, name: str, years: Years | None = None) -> Iterator[pd.DataFrame]:
        """A large table a few replicates at a time, so that memory does not grow with them."""
        return self.results.pieces(name, years or self.study, {"scenario": self.scenario})

    @cached_property
    def prevalence(self) -> pd.DataFrame:
        """A row for each band, a column for each sex."""
        return _prevalence(self._infected_by_year.groupby(["ages", "sex"], observed=True).sum())

    @cached_property
    def prevalence_at_ends(self) -> dict[int, pd.DataFrame]:
        """In the study's first and last years, if they differ too much for a mean to describe."""
        start, end = (pd.DataFrame(self._infected_by_year.xs(year)) for year in self.study)
        before, after = _prevalence(start), _prevalence(end)
        counted = (start["infected"] + end["infected"]) ** 0.5 / end["people"]
        # Narrow bands are noisy, so it takes more for their changes to count.
        beyond_chance = (after - before).abs() > BEYOND_CHANCE * counted.unstack()
        in_a_band = (differ(before, after, LARGE_CHANGE) & beyond_chance).any(axis=None)
        changed = in_a_band or differ(before["all"][self.ages], after["all"][self.ages])
        return dict(zip(self.study, (before, after), strict=True)) if changed else {}

    @cached_property
    def _infected_by_year(self) -> pd.DataFrame:
        return _totals(self.pieces("prevalence"), ["year", "ages", "sex"], ["infected", "people"])

    @cached_property
    def lorenz(self) -> pd.DataFrame:
        """People and infected, by number of partners."""
        return _totals(self.pieces("lorenz"), ["partners"], ["people", "infected"])

    @cached_property
    def gini(self) -> float:
        return float(self.table("gini")["gini"].mean())

    def recent_network(self) -> Iterator[pd.DataFrame]:
        pieces = self.pieces("network", (self.last_year - RECENT_YEARS, self.last_year))
        return (piece[piece["sex"].isin(SEXES)] for piece in pieces)

    @cached_property
    def network(self) -> pd.DataFrame:
        return self.network_in(self.study)

    def network_in(self, years: Years) -> pd.DataFrame:
        """Means, with a row for each sex and band."""
        columns = ["target", "mean_partners", "new_partners", "partnered", "concurrent"]
        pieces = (
            piece.assign(rows=1, filled=piece["people"] > 0)
            for piece in self.pieces("network", years)
        )
        totals = _totals(pieces, ["sex", "ages"], [*columns, "rows", "filled"])
        means = totals[columns].div(totals["filled"], axis=0)
        targets = totals["target"] / totals["rows"] if self.has_targets else np.nan
        means = means.assign(target=targets).reset_index()
        return means[means["sex"].isin(SEXES)]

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

    def new_partners_in(self, years: Years) -> pd.DataFrame:
        """People and infected, by number of new partners, up to `MANY_NEW_PARTNERS` or more."""
        pieces = self._of_both_sexes("new_partners", years)
        totals = _totals(pieces, ["new_partners"], ["people", "infected"])
        return totals.groupby(np.minimum(totals.index, MANY_NEW_PARTNERS)).sum()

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
        steps = self.table("cascade", (0, 0)).columns.drop([*RUN, "sex", "arm"], errors="ignore")
        steps = steps.drop(self.swept_keys)
        pieces = self.pieces("cascade", self.event_years)
        return _totals(pieces, ["sex"], list(steps)) / self._years_pooled

    @cached_property
    def notified(self) -> pd.DataFrame:
        """Partners notified, with a row for each kind of index case and a column for each state."""
        by = ["sex", "index_state", "index_activity", "partner_state"]
        pieces = self.pieces("who_notifies_whom", self.event_years)
        return _totals(pieces, by, ["notified"])["notified"].unstack()

    @cached_property
    def endings(self) -> "pd.Series[int]":
        """Partnerships that ended, by length and cause."""
        pieces = self.pieces("durations", self.event_years)
        return _totals(pieces, ["min_days", "cause"], ["partnerships"])["partnerships"]

    def care_in(self, years: Years) -> pd.DataFrame:
        """Yearly means, with a row for each reason."""
        columns = ["tests", "positives", "treated", "cures"]
        totals = _totals(self._of_both_sexes("care", years), ["reason"], columns)
        return totals / (self.results.replicates * (years[1] - years[0] + 1))

    @cached_property
    def draws(self) -> pd.DataFrame:
        by_key = self.table("draws").groupby("parameter", observed=True)["value"]
        return by_key.agg(["median", "min", "max"]).reset_index()

    @cached_property
    def selected(self) -> list[int]:
        """The replicates that a selection kept."""
        if "selection" not in self.results.tables:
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
    def response(self) -> pd.DataFrame:
        """Every scenario's swept values, and its quartiles of prevalence in its last year."""
        rows = self._in_last_year("prevalence", sex="all", ages=self.ages)
        by_scenario = rows.groupby("scenario", observed=True)
        labels = by_scenario[[key for key in ("arm", *self.swept_keys) if key in rows]].first()
        return labels.join(quartiles(rows, "scenario", "prevalence")).reset_index()

    @cached_property
    def final_effects(self) -> pd.DataFrame:
        """Each scenario's estimates in its last year, by selection and measure.

        They are made from the counts, since the `effects` of files before 0.3 lack them.
        """
        results, rows = self.results, []
        kept = {"all": np.ones((len(results.scenarios), results.replicates), bool)}
        if self.selected:
            marks = results.table("selection")["selected"].to_numpy()
            kept["selected"] = marks.reshape(-1, results.replicates) == 1
        for index, outcomes in enumerate(paired_outcomes(results, self.all_parameters)):
            by_measure = terms(*outcomes)
            pair = np.stack(list(by_measure.values()), axis=-1)[:, :, -1]
            for subset, marks in kept.items():
                estimates = ratio_of_means(*pair[:, marks[index]])
                rows += [(index, subset, *row) for row in zip(by_measure, *estimates, strict=True)]
        table = pd.DataFrame(rows, columns=["scenario", "selection", "measure", *ESTIMATES])
        labels = {"scenario": np.array(results.scenarios)} | sweep_columns(results.header.scenarios)
        places = table["scenario"].to_numpy()
        return table.assign(**{name: values[places] for name, values in labels.items()})

    def final_estimates(self, measure: str, subset: str = "all") -> pd.DataFrame:
        """A row for each scenario."""
        rows = self.final_effects
        return rows[(rows["measure"] == measure) & (rows["selection"] == subset)]

    @cached_property
    def outcome(self) -> "pd.Series[Any]":
        """The one row of the `calibration` table."""
        return self.results.table("calibration").iloc[0]

    @cached_property
    def diagnosis(self) -> Diagnosis:
        """Of a calibration."""
        return Diagnosis(self.results)

    @property
    def _years_pooled(self) -> int:
        return self.results.replicates * max(1, self.last_year)

    def _of_both_sexes(self, table: str, years: Years) -> Iterator[pd.DataFrame]:
        return self.results.pieces(table, years, {"scenario": self.scenario, "sex": "all"})

    def _in_last_year(self, table: str, **labels: str) -> pd.DataFrame:
        usual = self.results.parameters.timeline.study_years
        scenarios = self.results.header.scenarios
        last = np.array([each.changes.get("timeline.study_years", usual) for each in scenarios])
        rows = self.results.table(table, (last.min(), last.max()), **labels)
        return rows[rows["year"] == last[rows["scenario"].cat.codes]]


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


def _prevalence(totals: pd.DataFrame) -> pd.DataFrame:
    return (totals["infected"] / totals["people"]).unstack()


def _totals(pieces: Iterable[pd.DataFrame], by: list[str], columns: list[str]) -> pd.DataFrame:
    sums = [piece.groupby(by, observed=True)[columns].sum() for piece in pieces]
    return pd.concat(sums).groupby(by, observed=True).sum()
