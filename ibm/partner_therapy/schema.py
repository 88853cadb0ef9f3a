"""Every key of a calibration's parameter file, with its unit, range and meaning."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any, TypeAlias, TypeVar

import numpy as np
from pydantic import AfterValidator, Field

from ibm.counts import Array
from ibm.parameters.distributions import Beta, Exponential, Gamma, NumberOr, Probability, Uniform
from ibm.parameters.validation import Conflict
from ibm.parameters.values import Between, ByDirection, BySex, Flag, Rule, Section, key
from ibm.partner_therapy.sets import FASTEST, HIGH_SHARE, PARTNER_CHANGE, SEXES

MAX_AMOUNTS = 20
MAX_SUMMARISED = 10_000

T = TypeVar("T")

Prior: TypeAlias = float | Beta | Uniform | Gamma | Exponential
Amount = Annotated[Prior, NumberOr(Between(0, FASTEST), ("uniform", "gamma", "exponential"))]
Bound = Annotated[float, Between(1e-6, 1)]


def square_root(covariance: Any) -> Array:
    # The nudge lets a variance be 0.
    return np.linalg.cholesky(np.array(covariance) + 1e-200 * np.eye(3))


@dataclass(frozen=True)
class Covariance(Rule):
    def __call__(self, value: Any) -> tuple[tuple[float, ...], ...]:
        try:
            rows = [[0] * 3] * 3 if value == [0] else value
            matrix = tuple(tuple(map(Between(-100, 100), row)) for row in rows)
            if len(matrix) == 3 and matrix == tuple(zip(*matrix, strict=True)):
                square_root(matrix)
                return matrix
        except (TypeError, ValueError):
            pass
        raise ValueError(f"must be {self}")

    def __str__(self) -> str:
        return "a symmetric, positive definite matrix of 3 rows of 3 numbers up to 100, or 0"


def _rising(amounts: tuple[float, ...]) -> tuple[float, ...]:
    if len(amounts) > MAX_AMOUNTS or any(low >= high for low, high in pairwise(amounts)):
        raise ValueError(f"must be at most {MAX_AMOUNTS} numbers, in rising order")
    return amounts


Amounts = Annotated[tuple[T, ...], Field(min_length=1), AfterValidator(_rising)]


class Behaviour(Section):
    high_activity_share: Annotated[float, HIGH_SHARE] = key("Median share in the high group.")
    low_activity_partners: Annotated[float, PARTNER_CHANGE] = key(
        "Median rate of new partners in the low group.", "a year"
    )
    high_activity_partners: Annotated[float, PARTNER_CHANGE] = key(
        "The same in the high group.", "a year"
    )
    covariance: Annotated[tuple[Any, ...], Covariance()] = key(
        "Of the share's logit and the two rates' logarithms, which are drawn together."
    )
    years_in_population: Annotated[float, Between(0.1, 1000)] = key(
        "The width of the age range that is modelled.", "years"
    )


class Priors(Section):
    assortativity: Probability = key("From 0, proportionate mixing, to 1, within groups only.")
    transmission_high: ByDirection[Probability] = key(
        "Chance of transmission in a partnership within the high group."
    )
    transmission_low_excess: ByDirection[Probability] = key(
        "The chance within the low group lies this share of the way from that up to 1."
    )
    symptomatic_share: BySex[Probability] = key("Share of new infections with symptoms.")
    symptomatic_days: BySex[Amount] = key("Mean time until symptoms are treated.", "days")
    clearance_rate: BySex[Amount] = key("Natural clearance without symptoms.", "a year")
    immune_years: BySex[Amount] = key("Mean immunity after natural clearance.", "years")
    testing_rate: BySex[Amount] = key("Tests with treatment, whatever the symptoms.", "a year")
    partners_treated: BySex[Probability] = key("Partners treated per index case of this sex.")
    partner_wait_days: BySex[Amount] = key(
        "Mean time until a notified partner of this sex is treated.", "days"
    )


class Bounds(Section):
    min_prevalence: BySex[Bound] = key("Prevalence with control must be above this.")
    max_prevalence: BySex[Bound] = key("And below this.")
    max_without_control: BySex[Bound] = key(
        "In scenarios 1 and 2, prevalence without testing or notification must be below this."
    )
    max_high_activity: BySex[Bound] = key(
        "In scenario 1, the high group's prevalence with control must be below this."
    )


class Projections(Section):
    extra_partners_per_case: Amounts[Annotated[float, Between(0, 1)]] = key(
        "Absolute increases in partners treated: 0.25 takes 0.5 to 0.75."
    )
    partners_multiplied_by: Amounts[Annotated[float, Between(1, 100)]] = key(
        "Relative increases in partners treated: 1.25 takes 0.5 to 0.625."
    )
    days_faster: Amounts[Annotated[float, Between(0, 365)]] = key(
        "Cuts in a notified partner's wait for treatment.", "days"
    )


class Method(Section):
    summarised_draws: Annotated[int, Between(1, MAX_SUMMARISED, whole=True)] = key(
        "How many of a scenario's first accepted draws give prevalence, Who-Notifies-Whom and "
        "the projections."
    )
    shortcuts: Flag = key("Whether to reject hopeless draws without solving them in full.")


class Calibration(Section):
    behaviour: Behaviour
    priors: Priors
    bounds: Bounds
    projections: Projections
    method: Method


def conflicts(calibration: Calibration) -> Iterator[Conflict]:
    for sex in SEXES:
        keys = f"bounds.min_prevalence.{sex}", f"bounds.max_prevalence.{sex}"
        low = getattr(calibration.bounds.min_prevalence, sex)
        high = getattr(calibration.bounds.max_prevalence, sex)
        if low >= high:
            yield Conflict(keys, f"{keys[0]} = {low:g}: must be below {keys[1]} = {high:g}.")
