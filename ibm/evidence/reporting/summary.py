"""A fit's file, read once for all that is shown of it."""

import tomllib
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from ibm.counts import CATEGORIES, Array
from ibm.evidence.cells import WEIGHTED
from ibm.evidence.steady_state import Rates
from ibm.evidence.tidy import column_name
from ibm.results import ResultFile

NAMES = {
    "transmission_male_to_female": "Male to female",
    "transmission_female_to_male": "Female to male",
    "mean_new_partners": "New partners a year",
    "activity_shape": "Activity, gamma shape",
    "activity_rate": "Activity, gamma rate",
    "risk_per_partner": "Risk per new partner",
    "prevalence": "Prevalence",
    "prevalence_as_partners": "Prevalence as partners",
    "fast_clearing_share": "Clearing fast",
    "clearance_rate": "Clearance a year",
    "culture_sensitivity": "Sensitivity of culture",
    "symptomatic_share": "Infections with symptoms",
    "force_of_infection": "Force of infection",
    "screening_rate": "Screening rate",
    "treatment_rate": "Treatment rate, with symptoms",
    "notified_rate_uninfected": "Notified tests, uninfected",
    "notified_rate_asymptomatic": "Notified tests, asymptomatic",
    "positivity": "Positivity",
}
# What the screening model estimates in each stratum.
RATES, OUTCOMES = ("force_of_infection", "screening_rate"), ("prevalence", "positivity")
TRANSMISSIONS = {"male": "transmission_male_to_female", "female": "transmission_female_to_male"}
INTERVAL = ["median", "low", "high"]
_SHARES = ("transmission", "risk", "prevalence", "share", "sensitivity", "positivity")


def is_share(parameter: str) -> bool:
    return any(word in parameter for word in _SHARES)


class FitSummary:
    """`quantities` is the file's `summary` table."""

    def __init__(self, results: ResultFile) -> None:
        self.results = results
        self.is_screening = results.kind == "fit screening"
        self.settings = tomllib.loads(results.header.parameters)
        self.model: dict[str, bool] = results.header.design()["model"]
        self.quantities, self.survey = results.table("summary"), results.table("survey")
        self.sexes: list[str] = list(self.survey["sex"].unique())

    @cached_property
    def draws(self) -> pd.DataFrame:
        return self.results.table("draws")

    @cached_property
    def groups(self) -> pd.DataFrame:
        """By sex and the model's stratum: the weight of `everyone`, and of the `positive`."""
        survey, everyone = self.survey, self.weights
        positive = everyone.filter(regex="_positive|_infected")
        stratum = "all" if self.strata == ["all"] else survey["new_partners"].astype(str)
        weights = pd.DataFrame({"everyone": everyone.sum(axis=1), "positive": positive.sum(axis=1)})
        weights = weights.assign(sex=survey["sex"].astype(str), stratum=stratum)
        modelled = pd.MultiIndex.from_product([self.sexes, self.strata])
        return weights.groupby(["sex", "stratum"]).sum().reindex(modelled, fill_value=0)

    @property
    def respondents(self) -> int:
        """0 if the survey gave only summed weights."""
        return int(self.survey.filter(["respondents", "uninfected", "infected"]).to_numpy().sum())

    @property
    def weights(self) -> pd.DataFrame:
        """The survey's columns of summed weights."""
        return self.survey[list(CATEGORIES if self.is_screening else WEIGHTED)]

    @property
    def strata(self) -> list[str]:
        strata = [stratum for stratum in self.quantities["stratum"].unique() if stratum != "all"]
        return strata or ["all"]

    def occupied(self, sex: str) -> list[str]:
        """The strata that have respondents."""
        everyone = self.groups["everyone"]
        return [stratum for stratum in self.strata if everyone[sex, stratum] > 0]

    def by_stratum(self, parameters: Sequence[str]) -> pd.DataFrame:
        """Their estimates in the strata that have respondents."""
        occupied = {sex: self.occupied(sex) for sex in self.sexes}
        rows = self.quantities[self.quantities["parameter"].isin(parameters)]
        kept = [stratum in occupied[sex] for sex, stratum in rows[["sex", "stratum"]].to_numpy()]
        return rows.loc[kept, ["parameter", "sex", "stratum", *INTERVAL]]

    @property
    def shared(self) -> list[str]:
        """The screening model's parameters that are the same in every stratum."""
        estimated = set(self.quantities["parameter"])
        return [name for name in Rates._fields if name in estimated and name not in RATES]

    @cached_property
    def loops(self) -> dict[tuple[str, str], list[Array]]:
        """By sex and stratum, the outline of 95% of the draws of `RATES`, for two figures."""
        from ibm.evidence.reporting.loops import enclosing  # SciPy is slow to import

        return {
            (sex, stratum): enclosing(np.stack([self.of(name, sex, stratum) for name in RATES]))
            for sex in self.sexes
            for stratum in self.occupied(sex)
        }

    def of(self, parameter: str, sex: str = "all", stratum: str = "all") -> Array:
        """Every draw."""
        return self.draws[column_name(parameter, sex, stratum)].to_numpy()
