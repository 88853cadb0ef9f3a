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

RECENT_YEARS = 30  # long enough to hold several of the network's swings


class Digest:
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
        means = means.assign(target=totals["target"] / totals["rows"]).reset_index()
        return means[means["sex"].isin(SEXES)]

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
        pieces = (piece[piece["sex"] == "all"] for piece in self.pieces("care"))
        years = self.results.replicates * (self.last_year + 1)
        return (_totals(pieces, ["reason"], columns) / years).reset_index()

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

    def _in_last_year(self, table: str, **labels: str) -> pd.DataFrame:
        usual = self.results.parameters.timeline.study_years
        scenarios = self.results.header.scenarios
        last = np.array([each.changes.get("timeline.study_years", usual) for each in scenarios])
        rows = self.results.table(table, (last.min(), last.max()), **labels)
        return rows[rows["year"] == last[rows["scenario"].cat.codes]]


def _totals(pieces: Iterable[pd.DataFrame], by: list[str], columns: list[str]) -> pd.DataFrame:
    sums = [piece.groupby(by, observed=True)[columns].sum() for piece in pieces]
    return pd.concat(sums).groupby(by, observed=True).sum()
