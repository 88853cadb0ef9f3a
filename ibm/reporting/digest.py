"""The few numbers that the summary, the warnings and the page all draw on."""

from functools import cached_property

import pandas as pd

from ibm.parameters.values import SEXES, YEAR
from ibm.ranges import parse_range
from ibm.results import ResultFile

TRIAL_AGES = "16-29"
RECENT_YEARS = 30  # long enough to hold several of the network's swings


class Digest:
    """Means are pooled over replicates and over the study years, year 0 included."""

    def __init__(self, results: ResultFile) -> None:
        self.results = results
        self.parameters = results.parameters
        self.last_year = self.parameters.timeline.study_years
        self.study = (0, self.last_year)

    @property
    def period(self) -> str:
        return f"years 0 to {self.last_year}" if self.last_year else "year 0"

    @cached_property
    def ages(self) -> str:
        """The band to headline: the trial's if it was recorded, or else the widest."""
        bands = self.parameters.output.ages
        if TRIAL_AGES in bands:
            return TRIAL_AGES
        return max(bands, key=lambda label: parse_range(label).last - parse_range(label).first)

    def table(self, name: str, years: tuple[int, int] | None = None) -> pd.DataFrame:
        return self.results.table(name, years or self.study)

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
