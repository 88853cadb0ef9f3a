"""The few numbers that the summary, the warnings and the page all draw on."""

from functools import cached_property

import numpy as np
import pandas as pd

from ibm.parameters import load
from ibm.parameters.values import SEXES, YEAR
from ibm.results import ResultFile

RECENT_YEARS = 30  # long enough to hold several of the network's swings


class Digest:
    """Of the first scenario, unless said otherwise.

    Means are pooled over replicates and over the study years, year 0 included.
    """

    def __init__(self, results: ResultFile) -> None:
        self.results = results
        first = results._header.scenarios[0]
        self.scenario = first.name
        self.swept_keys = list(first.swept)
        self.parameters = load(load(results.parameters, first.changes), first.arm_changes)
        self.ages = self.parameters.output.headline_ages
        self.last_year = self.parameters.timeline.study_years
        self.study = (0, self.last_year)

    @property
    def period(self) -> str:
        return f"years 0 to {self.last_year}" if self.last_year else "year 0"

    def table(self, name: str, years: tuple[int, int] | None = None) -> pd.DataFrame:
        return self.results.table(name, years or self.study, scenario=self.scenario)

    @cached_property
    def prevalence(self) -> pd.DataFrame:
        """A row for each band, a column for each sex."""
        totals = self.table("prevalence").groupby(["ages", "sex"], observed=True)
        return (totals["infected"].sum() / totals["people"].sum()).unstack()

    @cached_property
    def gini(self) -> float:
        return float(self.table("gini")["gini"].mean())

    @cached_property
    def recent_network(self) -> pd.DataFrame:
        first = max(self.last_year - RECENT_YEARS, -self.parameters.timeline.burn_in_years)
        network = self.table("network", (first, self.last_year))
        return network[network["sex"].isin(SEXES)]

    @cached_property
    def network(self) -> pd.DataFrame:
        """A row for each sex and band."""
        study = self.recent_network[self.recent_network["year"] >= 0]
        columns = ["target", "mean_partners", "new_partners", "partnered", "concurrent"]
        return study.groupby(["sex", "ages"], observed=True)[columns].mean().reset_index()

    @cached_property
    def endings(self) -> pd.DataFrame:
        """Partnerships that ended, with their total length in years."""
        ended = self.table("durations")
        return ended.assign(years=ended["partnerships"] * ended["mean_days"].fillna(0) / YEAR)

    @cached_property
    def care(self) -> pd.DataFrame:
        """Yearly means, with a row for each reason."""
        care = self.table("care")
        columns = ["tests", "positives", "treated", "cures"]
        by_reason = care[care["sex"] == "all"].groupby("reason", observed=True)
        return by_reason[columns].mean().reset_index()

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

    def _in_last_year(self, table: str, **labels: str) -> pd.DataFrame:
        usual = self.results.parameters.timeline.study_years
        scenarios = self.results._header.scenarios
        last = np.array([each.changes.get("timeline.study_years", usual) for each in scenarios])
        rows = self.results.table(table, (last.min(), last.max()), **labels)
        return rows[rows["year"] == last[rows["scenario"].cat.codes]]


def quartiles(rows: pd.DataFrame, by: str, column: str) -> pd.DataFrame:
    """With the column names of the `effects` table."""
    groups = rows.groupby(by, observed=True)[column]
    levels = {"median": 0.5, "q25": 0.25, "q75": 0.75}
    return pd.DataFrame({name: groups.quantile(level) for name, level in levels.items()})
