"""Every scenario side by side: its prevalence, and its effects against its point's first arm."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ibm.counts import Array
from ibm.reporting.simulation.scope import Scope
from ibm.results.arrays import by_scenario
from ibm.results.comparison import paired_outcomes, ratio_of_means, subsets_of, terms
from ibm.results.ensemble import clusters
from ibm.results.measures import ESTIMATES, QUANTILES, QUARTILES, ratio

if TYPE_CHECKING:
    import pandas as pd


class Comparison:
    def __init__(self, scope: Scope) -> None:
        self._scope, self._results = scope, scope.results

    @cached_property
    def selected(self) -> list[int]:
        """The replicates that a selection kept."""
        if "selection" not in self._results.groups:
            return []
        rows = self._results.table("selection", scenario=self._scope.scenario)
        return rows.loc[rows["selected"] == 1, "replicate"].tolist()

    @property
    def subsets(self) -> dict[str, str]:
        """The `effects` table's selections, with a title for each."""
        count = self._results.replicates
        titles = {"all": f"All {count:,} replicates" if count > 1 else "One replicate"}
        if self.selected:
            titles["selected"] = f"The {len(self.selected):,} selected"
        return titles

    @cached_property
    def final_prevalence(self) -> Array:
        """Every scenario's `QUARTILES` in its last year."""
        ends = [each.timeline.study_years for each in self._scope.all_parameters]
        years, labels = (min(ends), max(ends)), {"sex": self._scope.sex, "ages": self._scope.ages}
        scenarios = by_scenario(self._results, "prevalence", ["prevalence"], years, **labels)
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
        repeats = clusters(self._results)
        kept, rows = subsets_of(self._results), []
        paired = paired_outcomes(
            self._results, self._scope.all_parameters, self._scope.sex, self._scope.chosen_ages
        )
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

        results, table = self._results, pd.DataFrame(rows, columns=["scenario", *columns])
        labels = {"scenario": np.array(results.scenarios)} | sweep_columns(results.header.scenarios)
        places = table["scenario"].to_numpy()
        return table.assign(**{name: values[places] for name, values in labels.items()})

    @cached_property
    def effects(self) -> pd.DataFrame:
        sex = None if self._scope.sex == "all" else self._scope.sex
        return self._results.table("effects", sex=sex, ages=self._scope.chosen_ages)

    def final_spread(self, subset: str) -> pd.DataFrame:
        """The rows of `effects` in a trial's last year."""
        rows = self.effects
        return rows[(rows["year"] == self._scope.last_year) & (rows["selection"] == subset)]

    def final_estimates(self, measure: str, subset: str = "all") -> pd.DataFrame:
        """A row for each scenario."""
        rows = self.final_effects
        return rows[(rows["measure"] == measure) & (rows["selection"] == subset)]

    @cached_property
    def final_middles(self) -> dict[str, Array]:
        """By measure, each scenario's median and middle 95% of replicates in its last year."""
        measures = ("prevalence", "relative_reduction")
        paired = paired_outcomes(self._results, self._scope.all_parameters)
        each = (terms(*outcomes) for outcomes in paired)
        middles = [[middle(ratio(*own[name])[:, -1]) for name in measures] for own in each]
        return dict(zip(measures, np.swapaxes(middles, 0, 1), strict=True))


def middle(values: Array) -> Array:
    """The median of those that are defined, and the ends of their middle 95%."""
    if np.isnan(values).all():
        return np.full(3, np.nan)
    return np.nanquantile(values, [QUANTILES[name] for name in ("median", "low", "high")])
