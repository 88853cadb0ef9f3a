"""The prior of a fitted key, or of an ensemble's. In normal scores, every prior is N(0, 1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ibm.counts import Array
from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters.distributions import beta_shapes, gamma_shape_and_scale, variance_of_log

WORDS, ENDS, MOMENTS = ("distribution", "scale"), ("low", "high"), ("mean", "sd")  # its keys
FAMILIES = ("uniform", "normal", "lognormal", "beta", "gamma")
SCALES = ("linear", "log")
SMALLEST = 1e-12  # of a mean or a standard deviation that must be above 0
MOST_OUT_OF_RANGE = 0.01  # of a distribution, that its key's own range may cut off unasked


@dataclass(frozen=True)
class Prior:
    distribution: Any  # SciPy's, before it is truncated
    low: float
    high: float
    is_flat: bool  # between its bounds, on a linear or a log scale

    def values(self, scores: Array) -> Array:
        from scipy.special import ndtr

        first, last = self.distribution.cdf([self.low, self.high])
        quantiles = (first + (last - first) * ndtr(scores)).clip(1e-15, 1 - 1e-15)
        return np.asarray(self.distribution.ppf(quantiles).clip(self.low, self.high))

    def coordinates(self, scores: Array) -> Array:
        """About linear in the value, or in its log or logit, which is easy to emulate."""
        from scipy.special import ndtr

        return np.asarray(ndtr(scores)) if self.is_flat else scores


def read_prior(table: Mapping[str, Any], allowed: tuple[float, float], where: str) -> Prior:
    """`allowed` is the range of the key."""
    family, scale = table.get("distribution", "uniform"), table.get("scale", "linear")
    for name, word, words in (("distribution", family, FAMILIES), ("scale", scale, SCALES)):
        if word not in words:
            hint = did_you_mean(str(word), words)
            raise InputError(f"{where}.{name} = {shown(word)}: there is no such {name}. {hint}")
    is_flat = family == "uniform"
    needed, unused = (ENDS, MOMENTS) if is_flat else (MOMENTS, ("scale",))
    for name in (name for name in unused if name in table):
        raise InputError(f"{where}: a {family} prior has no `{name}`. Check its `distribution`.")
    if not all(name in table for name in needed):
        raise InputError(
            f"{where}: is an improper prior without both `{needed[0]}` and `{needed[1]}`."
        )
    low, high = table.get("low", allowed[0]), table.get("high", allowed[1])
    if not allowed[0] <= low < high <= allowed[1]:
        raise InputError(
            f"{where}: needs low below high, and both from {allowed[0]:g} to {allowed[1]:g}."
        )
    try:
        distribution = _flat(scale, low, high) if is_flat else _peaked(family, table)
    except ValueError as error:
        raise InputError(f"{where}: is an improper prior: {error}.") from None
    below, above = distribution.cdf(low), distribution.sf(high)
    unasked = below * ("low" not in table) + above * ("high" not in table)
    if unasked > MOST_OUT_OF_RANGE:
        raise InputError(
            f"{where}: {unasked:.0%} of the prior is outside the key's range, {allowed[0]:g} to "
            f"{allowed[1]:g}. Choose another, or truncate it with `low` and `high`."
        )
    if not below + above <= 1 - 1e-6:
        raise InputError(f"{where}: has next to none of its distribution between low and high.")
    return Prior(distribution, low, high, is_flat)


def _flat(scale: str, low: float, high: float) -> Any:
    from scipy import stats

    if scale == "linear":
        return stats.uniform(low, high - low)
    if low <= 0:
        raise ValueError("a log scale needs `low` above 0")
    return stats.loguniform(low, high)


def _peaked(family: str, table: Mapping[str, Any]) -> Any:
    """The mean and the standard deviation are always those of the value itself."""
    from scipy import stats

    mean, sd = table["mean"], table["sd"]
    if sd < SMALLEST:
        raise ValueError("`sd` must be above 0")
    if family == "normal":
        return stats.norm(mean, sd)
    if mean < SMALLEST:
        raise ValueError(f"a {family} distribution needs a mean above 0")
    if family == "gamma":
        shape, scale = gamma_shape_and_scale(mean, sd)
        return stats.gamma(shape, scale=scale)
    if family == "lognormal":
        variance = variance_of_log(mean, sd)
        return stats.lognorm(variance**0.5, scale=mean * math.exp(-variance / 2))
    if (shapes := beta_shapes(mean, sd))[0] <= 0:
        raise ValueError("a beta distribution needs a mean below 1, and sd² below mean (1 - mean)")
    return stats.beta(*shapes)
