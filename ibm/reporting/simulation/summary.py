"""The few numbers that the summary, the warnings and the page all draw on."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ibm.parameters import load
from ibm.parameters.values import SEXES, YEAR
from ibm.results import ResultFile
from ibm.results.measures import quartiles
from ibm.results.tidy import RUN

RECENT_YEARS = 30  # long enough to hold several of the network's swings
MANY_NEW_PARTNERS = 3
MANY_PARTNERS = 8


class Summary:
    """Of the first scenario, unless said otherwise.

    Means are pooled over replicates and over the study years, year 0 included.
    """

    def __init__(self, results: ResultFile) -> None:
        self.results = results
        first = results.header.scenarios[0]
        self.scenario = first.name
        self.swept_keys = list(first.swept)
        self.parameters = load(load(results.parameters, first.changes), first.arm_changes)
        self.ages = self.parameters.output.headline_ages
        self.last_year = self.parameters.timeline.study_years
        self.study = (0, self.last_year)

    @property
    def period(self) -> str:
        return f"years 0 to {self.last_year}" if self.last_year else "year 0"

    def table(self, name: str, years: tuple[int, int] | None = None, **labels: str) -> pd.DataFrame:
        return self.results.table(name, years or self.study, scenario=self.scenario, **labels)

    def pieces(self, name: str, years: tuple[int, int] | None = None) -> Iterator[pd.DataFrame]:
        """A large table a few replicates at a time, so that memory does not grow with them."""
        return self.results.pieces(name, years or self.study, {"scenario": self.scenario})

    @cached_property
    def prevalence(self) -> pd.DataFrame:
        """A row for each band, a column for each sex."""
        totals = _totals(self.pieces("prevalence"), ["ages", "sex"], ["infected", "people"])
        return (totals["infected"] / totals["people"]).unstack()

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
        """Means, with a row for each sex and band."""
        columns = ["target", "mean_partners", "new_partners", "partnered", "concurrent"]
        pieces = (
            piece.assign(rows=1, filled=piece["people"] > 0) for piece in self.pieces("network")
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
            for piece in self.pieces("formation")
        )
        totals = _totals(pieces, ["sex", "ages", "type"], ["people", "asked", "formed"])
        return (totals / self._years_pooled).reset_index()

    @cached_property
    def new_partners(self) -> pd.DataFrame:
        """People and infected, by number of new partners, up to `MANY_NEW_PARTNERS` or more."""
        totals = self._of_both_sexes("new_partners", ["new_partners"], ["people", "infected"])
        return totals.groupby(np.minimum(totals.index, MANY_NEW_PARTNERS)).sum()

    @cached_property
    def behaviour(self) -> pd.DataFrame:
        """Means, by sex and number of partners, up to `MANY_PARTNERS` or more."""
        means = ["acts", "days_single", "prevalence"]
        pieces = (
            piece.assign(partners=piece["partners"].clip(upper=MANY_PARTNERS)).assign(
                **{name: piece[name] * piece["people"] for name in means}
            )
            for piece in self.pieces("behaviour", (1, self.last_year))
        )
        totals = _totals(pieces, ["sex", "partners"], ["people", *means])
        return totals[means].div(totals["people"], axis=0)

    @cached_property
    def cascade(self) -> pd.DataFrame:
        """Yearly means, with a row for each sex of index case."""
        steps = self.table("cascade", (0, 0)).columns.drop([*RUN, "sex", "arm"], errors="ignore")
        steps = steps.drop(self.swept_keys)
        return _totals(self.pieces("cascade"), ["sex"], list(steps)) / self._years_pooled

    @cached_property
    def notified(self) -> pd.DataFrame:
        """Partners notified, with a row for each kind of index case and a column for each state."""
        by = ["sex", "index_state", "index_activity", "partner_state"]
        return _totals(self.pieces("who_notifies_whom"), by, ["notified"])["notified"].unstack()

    @cached_property
    def endings(self) -> pd.DataFrame:
        """Partnerships that ended, and their total length in years, by length and cause."""
        pieces = (
            piece.assign(years=piece["partnerships"] * piece["mean_days"] / YEAR)
            for piece in self.pieces("durations")
        )
        return _totals(pieces, ["min_days", "cause"], ["partnerships", "years"])

    @cached_property
    def care(self) -> pd.DataFrame:
        """Yearly means, with a row for each reason."""
        columns = ["tests", "positives", "treated", "cures"]
        return (self._of_both_sexes("care", ["reason"], columns) / self._years_pooled).reset_index()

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
        titles = {"all": f"All {self.results.replicates:,} replicates"}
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
    def final_reductions(self) -> pd.DataFrame:
        """Every scenario's rows of `effects` for the relative reduction in its last year."""
        rows = self._in_last_year("effects")
        return rows[rows["measure"] == "relative_reduction"]

    @cached_property
    def outcome(self) -> "pd.Series[Any]":
        """The one row of the `calibration` table."""
        return self.results.table("calibration").iloc[0]

    @property
    def _years_pooled(self) -> int:
        return self.results.replicates * (self.last_year + 1)

    def _of_both_sexes(self, table: str, by: list[str], columns: list[str]) -> pd.DataFrame:
        return _totals((piece[piece["sex"] == "all"] for piece in self.pieces(table)), by, columns)

    def _in_last_year(self, table: str, **labels: str) -> pd.DataFrame:
        usual = self.results.parameters.timeline.study_years
        scenarios = self.results.header.scenarios
        last = np.array([each.changes.get("timeline.study_years", usual) for each in scenarios])
        rows = self.results.table(table, (last.min(), last.max()), **labels)
        return rows[rows["year"] == last[rows["scenario"].cat.codes]]


def _totals(pieces: Iterable[pd.DataFrame], by: list[str], columns: list[str]) -> pd.DataFrame:
    sums = [piece.groupby(by, observed=True)[columns].sum() for piece in pieces]
    return pd.concat(sums).groupby(by, observed=True).sum()
