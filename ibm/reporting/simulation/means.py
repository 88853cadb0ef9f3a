"""One scenario's prevalence and partners, pooled over replicates and years.

They come from arrays, since pandas would be much of a run's start-up.
"""

from functools import cached_property
from itertools import compress
from typing import Any, TypeAlias

import numpy as np

from ibm.counts import Array
from ibm.parameters.values import SEXES
from ibm.reporting.simulation.scope import Scope, Years
from ibm.results.arrays import ScenarioArrays
from ibm.results.comparison import ratio_of_means
from ibm.results.ensemble import clusters
from ibm.results.layout import ABSENT, OWN_BAND
from ibm.results.measures import ratio

MANY_NEW_PARTNERS = 3
NOTABLE_CHANGE, LARGE_CHANGE = 0.2, 0.5  # from the study's start to its end, of the higher
BEYOND_CHANCE = 4  # standard errors

ByBand: TypeAlias = dict[str, dict[str, float]]  # by sex, and then by age band


class Means:
    def __init__(self, scope: Scope) -> None:
        self._scope = scope

    @cached_property
    def prevalence(self) -> ByBand:
        return self.prevalence_in(self._scope.study)

    def prevalence_in(self, years: Years) -> ByBand:
        return self._in_output_bands(ratio(*self._infected_in(years)))

    @cached_property
    def prevalence_at_ends(self) -> dict[int, ByBand]:
        """In the study's first and last years, if they differ too much for a mean to describe."""
        start, end = (self._infected_in((year, year)) for year in self._scope.study)
        before, after = ratio(*start), ratio(*end)
        counted = ratio(np.sqrt(abs(start[0] + end[0])), end[1])
        # Narrow bands are noisy, so it takes more for their changes to count.
        beyond_chance = abs(after - before) > BEYOND_CHANCE * counted
        in_a_band = (differ(before, after, LARGE_CHANGE) & beyond_chance).any()
        first, last = map(self._in_output_bands, (before, after))
        changed = in_a_band or differ(first["all"][self._scope.ages], last["all"][self._scope.ages])
        return dict(zip(self._scope.study, (first, last), strict=True)) if changed else {}

    @cached_property
    def headline_counts(self) -> tuple[Array, Array]:
        """The infected and all people at the headline ages, by replicate and year of the study."""
        counts = self._scope.arrays(
            "prevalence", ["infected", "people"], sex="all", ages=self._scope.ages
        )
        return counts.arrays["infected"], counts.arrays["people"]

    @property
    def headline_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of prevalence at the headline ages, over the study."""
        results = self._scope.results
        if results.replicates == 1:  # which spares it the import of SciPy
            return np.nan, np.nan
        infected, people = (each.sum(axis=1) for each in self.headline_counts)
        _, low, high = np.clip(ratio_of_means(infected, people, clusters(results)), 0, 1)
        return low, high

    def _in_output_bands(self, values: Array) -> ByBand:
        return _by_band(self._infected, values, self._infected.arrays["people"][0, 0] != ABSENT)

    def _infected_in(self, years: Years) -> tuple[Array, Array]:
        """The infected and all people, by sex and band."""
        return _total(self._infected, "infected", years), _total(self._infected, "people", years)

    @cached_property
    def _infected(self) -> ScenarioArrays:
        return self._scope.arrays("prevalence", ["infected", "people"])

    @property
    def gini(self) -> float:
        return self.gini_in(self._scope.study)

    def gini_in(self, years: Years) -> float:
        return float(_mean(self._gini.between("gini", *years)))

    @cached_property
    def _gini(self) -> ScenarioArrays:
        return self._scope.arrays("gini", ["gini"])

    def per_person(self, total: str, years: Years | None = None) -> ByBand:
        """The mean of one of the `network` table's totals, in each sex's own bands."""
        network = self._network
        counts = (
            network.between(column, *years or self._scope.study) for column in (total, "people")
        )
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
        return self._scope.arrays("network", ["people", "target", "listed", *totals])

    def new_partners_in(self, years: Years) -> tuple[Array, Array]:
        """The infected and all people, by new partners, up to `MANY_NEW_PARTNERS` or more."""
        counts = self._scope.arrays("new_partners", ["infected", "people"], sex="all")
        groups = np.minimum(counts.axes["new_partners"], MANY_NEW_PARTNERS)
        infected, people = (np.bincount(groups, _total(counts, c, years)) for c in counts.arrays)
        return infected, people


def differ(start: Any, end: Any, share: float = NOTABLE_CHANGE) -> Any:
    """Whether two values, or those of two arrays, are too far apart for their mean to describe."""
    return abs(end - start) > share * np.maximum(start, end)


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
