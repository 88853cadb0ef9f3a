"""Priors: the distributions that users may choose, and the one form that the sampler takes."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple, TypeAlias, assert_never

import numpy as np

from ibm.counts import Array
from ibm.parameters.distributions import (
    Beta,
    Exponential,
    Gamma,
    NumberOr,
    Positive,
    Uniform,
    variance_of_log,
)
from ibm.parameters.values import Between, Section

HIGHEST_RATE = 100_000


class Normal(Section):
    distribution: Literal["normal"]
    mean: Positive
    sd: Positive


class LogNormal(Section):
    distribution: Literal["lognormal"]
    mean: Positive
    sd: Positive


_UNBOUNDED: dict[str, type[Section]] = {
    "exponential": Exponential,
    "gamma": Gamma,
    "normal": Normal,
    "lognormal": LogNormal,
}


@dataclass(frozen=True)
class NumberOrPrior(NumberOr):
    """A distribution without an upper end is cut off at the parameter's, so any mean will do."""

    def __call__(self, value: object) -> object:
        if isinstance(value, dict) and (family := str(value.get("distribution"))) in _UNBOUNDED:
            return _UNBOUNDED[family].model_validate(value)
        return super().__call__(value)


Prior: TypeAlias = float | Beta | Uniform | Exponential | Gamma | Normal | LogNormal
SharePrior = Annotated[Prior, NumberOrPrior(Between(0, 1), ("beta", "uniform", *_UNBOUNDED))]
RatePrior = Annotated[Prior, NumberOrPrior(Between(0, HIGHEST_RATE), ("uniform", *_UNBOUNDED))]


class Density(NamedTuple):
    """A prior between two bounds. Up to a constant, its logarithm is a sum of five terms in x.

    Every family has this form, so a prior is only data to the sampler, and one compilation serves
    both sexes and any `--set`. The other fields are the terms' coefficients.
    """

    low: float
    high: float
    x: float = 0
    x_squared: float = 0
    log_x: float = 0
    log_x_squared: float = 0
    log_1_minus_x: float = 0


def share(prior: Prior) -> Density:
    return _density(prior, 1)


def rate(prior: Prior) -> Density:
    return _density(prior, math.inf)


def log_density(prior: Density, x: Array) -> Array:
    """Up to a constant, for NumPy's arrays or JAX's. The prior's fields may be arrays too."""
    xp = x.__array_namespace__()
    # Where a logarithm does not exist, its coefficient is 0.
    log_x, log_rest = xp.log(xp.where(x > 0, x, 1)), xp.log1p(-xp.where(x < 1, x, 0))
    total: Array = (
        (prior.x + prior.x_squared * x) * x
        + (prior.log_x + prior.log_x_squared * log_x) * log_x
        + prior.log_1_minus_x * log_rest
    )
    return total


def curve(prior: Density, x: Array) -> Array:
    """The density at `x`, scaled to enclose an area of 1, for drawing."""
    width = min(prior.high - prior.low, 100 * HIGHEST_RATE)
    grid = prior.low + width * np.geomspace(1e-14, 1, 100_000, endpoint=False)
    heights = log_density(prior, grid)
    log_area = heights.max() + np.log(np.trapezoid(np.exp(heights - heights.max()), grid))
    inside = (prior.low < x) & (x < prior.high)
    return np.asarray(np.exp(np.where(inside, log_density(prior, x) - log_area, -np.inf)))


def _density(prior: Prior, high: float) -> Density:
    match prior:
        case float() | int():
            return Density(prior, prior)
        case Uniform():
            return Density(prior.low, prior.high)
        case Exponential(mean=mean):
            return Density(0, high, x=-1 / mean)
        case Gamma(mean=mean, sd=sd):
            return Density(0, high, x=-mean / sd**2, log_x=(mean / sd) ** 2 - 1)
        case Normal(mean=mean, sd=sd):
            return Density(0, high, x=mean / sd**2, x_squared=-0.5 / sd**2)
        case LogNormal(mean=mean, sd=sd):
            variance = variance_of_log(mean, sd)
            centre = math.log(mean) - variance / 2
            return Density(0, high, log_x=centre / variance - 1, log_x_squared=-0.5 / variance)
        case Beta():
            alpha, beta = prior.shapes()
            return Density(0, 1, log_x=alpha - 1, log_1_minus_x=beta - 1)
    assert_never(prior)
