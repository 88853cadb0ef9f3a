"""Each arm against the first, paired by replicate."""

import warnings
from collections.abc import Sequence

import numpy as np

from ibm.counts import Array, Axes, Block
from ibm.parameters import Parameters
from ibm.results.comparison import paired_outcomes, ratio_of_means, subsets_of, terms
from ibm.results.ensemble import clusters
from ibm.results.layout import ABSENT
from ibm.results.measures import ESTIMATES, QUANTILES, ratio
from ibm.results.reading import ResultFile

MEASURES = [
    "prevalence",
    "prevalence_difference",
    "relative_reduction",
    "infections_averted",
    "tests",
    "extra_tests",
    "tests_per_infection_averted",
]
_IS_COST = np.array(MEASURES) == "tests_per_infection_averted"
_NEARLY_INFINITE = 1e200


def effects(
    results: ResultFile, parameters: Sequence[Parameters], sex: str = "all", ages: str | None = None
) -> Block:
    """`parameters` are those of each scenario."""
    subsets = subsets_of(results)
    last_year = max(each.timeline.study_years for each in parameters)
    axes: Axes = {"scenario": results.scenarios, "selection": list(subsets)}
    axes |= {"year": list(range(last_year + 1)), "measure": MEASURES}
    shape = [len(labels) for labels in axes.values()]
    arrays: dict[str, Array] = {"replicates": np.full(shape, ABSENT, np.int32)}
    arrays |= {name: np.full(shape, np.nan) for name in (*QUANTILES, "mean", *ESTIMATES)}

    rows = clusters(results)
    for index, outcomes in enumerate(paired_outcomes(results, parameters, sex, ages)):
        by_measure = terms(*outcomes)
        # Each is by replicate, year and measure.
        numerators, denominators = np.stack([by_measure[name] for name in MEASURES], axis=-1)
        for place, subset in enumerate(subsets.values()):
            kept = numerators[subset[index]], denominators[subset[index]]
            statistics = _spread(_by_replicate(*kept))
            statistics |= zip(ESTIMATES, ratio_of_means(*kept, rows[subset[index]]), strict=True)
            for name, statistic in statistics.items():
                arrays[name][index, place, : len(statistic)] = statistic
    return Block(axes, arrays)


def _by_replicate(numerators: Array, denominators: Array) -> Array:
    # Tests that avert nothing are the worst value of all. Leaving them out, or letting the
    # ratio turn negative, would flatter the arm.
    wasted = _IS_COST & (numerators > 0) & (denominators <= 0)
    return np.where(wasted, np.inf, ratio(numerators, denominators))


def _spread(values: Array) -> dict[str, Array]:
    """Over the replicates in which a measure is defined."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where there are none
        # NumPy interpolates towards infinity as NaN.
        finite = np.minimum(values, _NEARLY_INFINITE)
        quantiles = np.nanquantile(finite, list(QUANTILES.values()), axis=0)
        mean = np.nanmean(values, axis=0)
    quantiles[quantiles > _NEARLY_INFINITE**0.5] = np.inf
    defined = (~np.isnan(values)).sum(axis=0)
    return dict(zip(QUANTILES, quantiles, strict=True)) | {"mean": mean, "replicates": defined}
