"""Each arm against the first, paired by replicate."""

import warnings
from typing import NamedTuple

import numpy as np

from ibm.counts import Array, Axes, Block
from ibm.results import ResultFile
from ibm.results.layout import ABSENT
from ibm.results.measures import QUANTILES, ratio
from ibm.studies.job import Job, Scenario

MEASURES = [
    "prevalence",
    "prevalence_difference",
    "relative_reduction",
    "infections_averted",
    "tests",
    "extra_tests",
    "tests_per_infection_averted",
]
_NEARLY_INFINITE = 1e200


class Outcomes(NamedTuple):
    """By replicate and study year. Infections and tests are running totals from year 0."""

    prevalence: Array
    infections: Array
    tests: Array


def effects(results: ResultFile, job: Job, selected: Array | None) -> Block:
    """`selected` marks the kept replicates of each scenario, if there is a selection."""
    everyone = np.ones((len(job.scenarios), results.replicates), bool)
    subsets = {"all": everyone} | ({} if selected is None else {"selected": selected.astype(bool)})
    last_year = max(scenario.parameters.timeline.study_years for scenario in job.scenarios)
    axes: Axes = {"scenario": results.scenarios, "selection": list(subsets)}
    axes |= {"year": list(range(last_year + 1)), "measure": MEASURES}
    shape = [len(labels) for labels in axes.values()]
    arrays: dict[str, Array] = {"replicates": np.full(shape, ABSENT, np.int32)}
    arrays |= {name: np.full(shape, np.nan) for name in (*QUANTILES, "mean")}

    for index, scenario in enumerate(job.scenarios):
        arm = _outcomes(results, scenario)
        if index % len(job.study.arms) == 0:
            first = arm
        values = paired(first, arm)
        for place, subset in enumerate(subsets.values()):
            for name, statistic in _statistics(values[subset[index]]).items():
                arrays[name][index, place, : len(statistic)] = statistic
    return Block(axes, arrays)


def paired(first: Outcomes, arm: Outcomes) -> Array:
    """By replicate, year and measure."""
    averted, extra_tests = first.infections - arm.infections, arm.tests - first.tests
    # Tests that avert nothing are the worst value of all. Leaving them out, or letting the
    # ratio turn negative, would flatter the arm.
    cost = np.where((averted <= 0) & (extra_tests > 0), np.inf, ratio(extra_tests, averted))
    difference = arm.prevalence - first.prevalence
    reduction = 1 - ratio(arm.prevalence, first.prevalence)
    return np.stack(
        [arm.prevalence, difference, reduction, averted, arm.tests, extra_tests, cost], axis=-1
    )


def _outcomes(results: ResultFile, scenario: Scenario) -> Outcomes:
    parameters = scenario.parameters
    years = parameters.timeline.study_years

    def read(table: str, column: str, ages: str | None) -> Array:
        rows = results.table(table, (0, years), scenario=scenario.record.name, sex="all", ages=ages)
        by_row = rows[column].to_numpy().reshape(results.replicates, years + 1, -1)
        return np.asarray(by_row.sum(axis=-1))  # over the reasons for a test

    def since_year_0(events: Array) -> Array:
        return np.asarray(events.cumsum(axis=1) - events[:, :1])

    return Outcomes(
        read("prevalence", "prevalence", parameters.output.headline_ages),
        since_year_0(read("incidence", "infections", str(parameters.population.active_ages))),
        since_year_0(read("care", "tests", None)),
    )


def _statistics(values: Array) -> dict[str, Array]:
    """Over the replicates in which a measure is defined."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # where there are none
        # NumPy interpolates towards infinity as NaN.
        finite = np.minimum(values, _NEARLY_INFINITE)
        quantiles = np.nanquantile(finite, list(QUANTILES.values()), axis=0)
        mean = np.nanmean(values, axis=0)
    quantiles[quantiles > _NEARLY_INFINITE**0.5] = np.inf
    defined = (~np.isnan(values)).sum(axis=0)
    return dict(zip(QUANTILES, quantiles, strict=True)) | {"mean": mean, "replicates": defined}
