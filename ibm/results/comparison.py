"""Each arm beside the first, and the estimates that their replicates give together."""

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from ibm.counts import SEX_LABELS, Array
from ibm.errors import InputError, shown
from ibm.parameters import Parameters
from ibm.results.arrays import by_scenario
from ibm.results.ensemble import cluster_means
from ibm.results.layout import ABSENT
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


def subsets_of(results: ResultFile) -> dict[str, Array]:
    """Which replicates of each scenario count: all, and those selected if there is a selection."""
    subsets = {"all": np.ones((len(results.scenarios), results.replicates), bool)}
    if "selection" in results.groups:
        with results.opened() as file:
            subsets["selected"] = file["selection/selected"][()] == 1
    return subsets


def paired_outcomes(
    results: ResultFile, parameters: Sequence[Parameters], sex: str = "all", ages: str | None = None
) -> Iterator[tuple[Outcomes, Outcomes]]:
    """For each scenario, the outcomes of its point's first arm, and its own.

    Without `ages`, prevalence is at the headline ages, and infections and tests are at all ages.
    """
    check_people(results, sex, ages)
    years = 0, max(each.timeline.study_years for each in parameters)
    band = ages or parameters[0].output.headline_ages
    firsts: dict[int, Outcomes] = {}
    for scenario, own, prevalence, incidence, tests in zip(
        results.header.scenarios,
        parameters,
        by_scenario(results, "prevalence", ["prevalence"], years, sex=sex, ages=band),
        by_scenario(results, "incidence", ["infections"], years, sex=sex),
        _tests(results, years, sex, ages),
        strict=True,
    ):
        study = 0, own.timeline.study_years
        place = incidence.axes["ages"].index(ages or str(own.population.active_ages))
        arm = Outcomes(
            prevalence.between("prevalence", *study),
            _since_year_0(incidence.between("infections", *study)[..., place]),
            _since_year_0(tests[:, : study[1] + 1]),
        )
        firsts = {scenario.point: firsts.get(scenario.point, arm)}
        yield firsts[scenario.point], arm


def check_people(results: ResultFile, sex: str | None, ages: str | None) -> None:
    """Refuse a sex, or a band whose prevalence some scenario did not record."""
    if sex is not None and str(sex) not in SEX_LABELS:
        raise InputError(f"sex = {shown(sex)}: must be male, female or all.")
    if ages is not None:
        scenarios = list(by_scenario(results, "prevalence", ["people"], (0, 0), sex="all"))
        recorded = np.all([each.arrays["people"][0, 0] != ABSENT for each in scenarios], axis=0)
        if str(ages) not in (bands := list(compress(scenarios[0].axes["ages"], recorded))):
            raise InputError(
                f"ages = {shown(ages)}: must be a band that every scenario recorded: "
                f"{', '.join(bands)}. For another, add it to output.ages and run the job again."
            )


def _tests(
    results: ResultFile, years: tuple[int, int], sex: str, ages: str | None
) -> Iterator[Array]:
    """From every source, by replicate and year. Files before 0.3 do not have them by age."""
    if ages and "testing" in results.groups:
        labels = {"sex": sex, "ages": ages, "source": "all"}
        for testing in by_scenario(results, "testing", ["tests"], years, **labels):
            yield testing.arrays["tests"]
    else:
        for care in by_scenario(results, "care", ["tests"], years, sex=sex):
            yield care.arrays["tests"].sum(axis=-1) * (np.nan if ages else 1)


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
    return np.asarray(events.cumsum(axis=1, dtype=float) - events[:, :1])
