"""Each arm beside the first, and the estimates that their replicates give together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ibm.counts import Array
from ibm.parameters import Parameters
from ibm.results.arrays import by_scenario
from ibm.results.ensemble import cluster_means
from ibm.results.reading import ResultFile

CONFIDENCE = 0.95


class Outcomes(NamedTuple):
    """By replicate and study year. Infections and tests are running totals from year 0."""

    prevalence: Array
    infections: Array
    tests: Array


class Estimate(NamedTuple):
    """With its confidence interval, which is NaN if there is only one replicate."""

    value: Array
    low: Array
    high: Array


def paired_outcomes(
    results: ResultFile, parameters: Sequence[Parameters]
) -> Iterator[tuple[Outcomes, Outcomes]]:
    """For each scenario, the outcomes of its point's first arm, and its own."""
    years = 0, max(each.timeline.study_years for each in parameters)
    ages = parameters[0].output.headline_ages
    firsts: dict[int, Outcomes] = {}
    for scenario, own, prevalence, incidence, care in zip(
        results.header.scenarios,
        parameters,
        by_scenario(results, "prevalence", ["prevalence"], years, sex="all", ages=ages),
        by_scenario(results, "incidence", ["infections"], years, sex="all"),
        by_scenario(results, "care", ["tests"], years, sex="all"),
        strict=True,
    ):
        study = 0, own.timeline.study_years
        every_age = incidence.axes["ages"].index(str(own.population.active_ages))
        arm = Outcomes(
            prevalence.between("prevalence", *study),
            _since_year_0(incidence.between("infections", *study)[..., every_age]),
            _since_year_0(care.between("tests", *study).sum(axis=-1)),  # for any reason
        )
        firsts = {scenario.point: firsts.get(scenario.point, arm)}
        yield firsts[scenario.point], arm


def terms(first: Outcomes, arm: Outcomes) -> dict[str, tuple[Array, Array]]:
    """Each measure of the `effects` table, as a numerator and a denominator."""
    averted, extra_tests = first.infections - arm.infections, arm.tests - first.tests
    one = np.ones_like(arm.prevalence)
    return {
        "prevalence": (arm.prevalence, one),
        "prevalence_difference": (arm.prevalence - first.prevalence, one),
        "relative_reduction": (first.prevalence - arm.prevalence, first.prevalence),
        "infections_averted": (averted, one),
        "tests": (arm.tests, one),
        "extra_tests": (extra_tests, one),
        "tests_per_infection_averted": (extra_tests, averted),
    }


def ratio_of_means(numerator: Array, denominator: Array, clusters: Array | None = None) -> Estimate:
    """Over the first axis, with Fieller's interval for paired values.

    That is unbounded where the denominator's mean cannot be told from zero. With a constant
    denominator, it is Student's interval. Values of one cluster count as one, their mean.
    """
    from scipy.special import stdtrit  # SciPy is slow to import

    pair = np.array([numerator, denominator], float)
    if clusters is not None:
        pair[:, np.isnan(pair).any(axis=0)] = np.nan
        pair = np.array([cluster_means(each, clusters) for each in pair])
    defined = ~np.isnan(pair).any(axis=0)
    count = defined.sum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        x, y = means = np.where(defined, pair, 0).sum(axis=1) / count
        dx, dy = np.where(defined, pair - means[:, None], 0)
        scale = stdtrit(count - 1, (1 + CONFIDENCE) / 2) ** 2 / (count * (count - 1))
        # The interval's ends are the roots r of a r^2 - 2 b r + c.
        a = y * y - scale * (dy * dy).sum(axis=0)
        b = x * y - scale * (dx * dy).sum(axis=0)
        c = x * x - scale * (dx * dx).sum(axis=0)
        root = np.sqrt(np.maximum(0, b * b - a * c))
        unbounded = (a <= 0) & pair[0].any(axis=0)  # nothing over anything is still nothing
        low = np.where(unbounded, -np.inf, (b - root) / a)
        high = np.where(unbounded, np.inf, (b + root) / a)
        return Estimate(*np.where(y == 0, np.nan, [x / y, low, high]))


def _since_year_0(events: Array) -> Array:
    return np.asarray(events.cumsum(axis=1, dtype=np.int64) - events[:, :1])
