"""Distributions for probabilities, drawn once a replicate, and for lengths of time."""

import json
import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import model_validator

from ibm.errors import did_you_mean, shown
from ibm.parameters.values import SEXES, YEAR, Between, BySex, Rule, Section, Share, check_shares

LONGEST_DAYS = 1000 * YEAR
MAX_MIXED = 20

Floats: TypeAlias = NDArray[np.float64]
Amount = Annotated[float, Between(0, LONGEST_DAYS)]
Positive = Annotated[float, Between(1e-6, LONGEST_DAYS)]


def beta_shapes(mean: float, sd: float) -> tuple[float, float]:
    """Alpha and beta."""
    size = mean * (1 - mean) / sd**2 - 1
    return mean * size, (1 - mean) * size


def gamma_shape_and_scale(mean: float, sd: float, unit: int = 1) -> tuple[float, float]:
    return (mean / sd) ** 2, unit * sd**2 / mean


def variance_of_log(mean: float, sd: float) -> float:
    """Of a lognormal value that has this mean and standard deviation."""
    return math.log1p((sd / mean) ** 2)


class Beta(Section):
    distribution: Literal["beta"]
    mean: Share
    sd: Positive

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.sd >= (widest := (self.mean * (1 - self.mean)) ** 0.5):
            raise ValueError(f"needs an sd below {widest:.4g} for a mean of {self.mean:g}")
        return self

    def shapes(self) -> tuple[float, float]:
        return beta_shapes(self.mean, self.sd)

    def quantile(self, probability: ArrayLike) -> Floats:
        from scipy.special import betaincinv

        return np.asarray(betaincinv(*self.shapes(), probability))


class Uniform(Section):
    distribution: Literal["uniform"]
    low: Amount
    high: Amount

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low > self.high:
            raise ValueError("has low above high")
        return self

    def quantile(self, probability: ArrayLike) -> Floats:
        return np.asarray(self.low + np.multiply(probability, self.high - self.low))

    def knots(self, unit_days: int) -> tuple[Floats, Floats]:
        return np.array([self.low, self.high]) * unit_days, np.array([0.0, 1.0])


class Gamma(Section):
    distribution: Literal["gamma"]
    mean: Positive
    sd: Positive

    def quantile(self, probability: ArrayLike) -> Floats:
        from scipy.special import gammaincinv

        shape, scale = gamma_shape_and_scale(self.mean, self.sd)
        return np.asarray(gammaincinv(shape, probability) * scale)

    def knots(self, unit_days: int) -> tuple[Floats, Floats]:
        from scipy.special import gammainc, gammainccinv

        shape, scale = gamma_shape_and_scale(self.mean, self.sd, unit_days)
        last = min(gammainccinv(shape, 1e-12) * scale, LONGEST_DAYS)
        # With a knot at every half day, rounding a draw is exact.
        days = np.append(0, np.arange(0.5, last + 2))
        return days, np.append(gammainc(shape, days[:-1] / scale), 1)


class Exponential(Section):
    distribution: Literal["exponential"]
    mean: Positive

    def knots(self, unit_days: int) -> tuple[Floats, Floats]:
        return Gamma(distribution="gamma", mean=self.mean, sd=self.mean).knots(unit_days)


class Piecewise(Section):
    """Uniform between each edge and the next, with a share for each piece."""

    distribution: Literal["piecewise"]
    edges: tuple[Amount, ...]
    shares: tuple[Share, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.edges) != len(self.shares) + 1:
            raise ValueError("needs one edge more than it has shares")
        if any(low > high for low, high in pairwise(self.edges)):
            raise ValueError("needs its edges in rising order")
        check_shares(list(self.shares))
        return self

    def knots(self, unit_days: int) -> tuple[Floats, Floats]:
        cumulative = np.cumsum([0, *self.shares])
        return np.array(self.edges) * unit_days, cumulative / cumulative[-1]


class Mixture(Section):
    """Exponential distributions, with a share for each."""

    distribution: Literal["mixture"]
    means: tuple[Positive, ...]
    shares: tuple[Share, ...]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.means) != len(self.shares) or len(self.means) > MAX_MIXED:
            raise ValueError(f"needs as many means as shares, and at most {MAX_MIXED}")
        check_shares(list(self.shares))
        return self

    def knots(self, unit_days: int) -> tuple[Floats, Floats]:
        means, shares = np.array(self.means) * unit_days, np.array(self.shares) / sum(self.shares)
        last = min(max(2, 28 * means.max()), LONGEST_DAYS)  # which leaves out 1e-12
        # A knot at every half day at first, and later 1% apart, which keeps the table in cache.
        days = np.append(0, np.unique(np.geomspace(1, last, 1200).round()) - 0.5)
        return days, np.append(-np.expm1(-days[:-1, None] / means) @ shares, 1)


FAMILIES: dict[str, type[Section]] = {
    "beta": Beta,
    "uniform": Uniform,
    "gamma": Gamma,
    "exponential": Exponential,
    "piecewise": Piecewise,
    "mixture": Mixture,
}


@dataclass(frozen=True)
class NumberOr(Rule):
    number: Between
    families: tuple[str, ...] = ()
    words: tuple[str | bool, ...] = ()

    def __call__(self, value: object) -> object:
        if isinstance(value, str | bool) and value in self.words:
            return value
        if not (isinstance(value, dict) and self.families):
            try:
                return self.number(value)
            except ValueError:
                raise ValueError(f"must be {self}") from None
        if "distribution" not in value:
            raise ValueError(f"must be {self}. A distribution needs the key `distribution`")
        if str(family := value["distribution"]) not in self.families:
            hint = did_you_mean(str(family), self.families)
            raise ValueError(f"cannot have the distribution {shown(family)}. {hint}")
        distribution = FAMILIES[family].model_validate(value)
        lists = *value.get("edges", ()), *value.get("means", ())
        if max(value.get("high", 0), value.get("mean", 0), *lists) > self.highest:
            raise ValueError(f"must not reach above {self.highest:,}")
        return distribution

    @property
    def highest(self) -> float:
        return self.number.high

    def __str__(self) -> str:
        families = [f"a distribution: {', '.join(self.families)}"] if self.families else []
        return ", or ".join([str(self.number), *map(json.dumps, self.words), *families])


@dataclass(frozen=True)
class DaysOrBySex(NumberOr):
    """One length while the sexes have the same, and otherwise a pair."""

    def __call__(self, value: object) -> object:
        if not names_a_sex(value):
            return super().__call__(value)
        pair = DaysBySex.model_validate(value)
        return pair.male if pair.male == pair.female else pair


def names_a_sex(value: object) -> bool:
    return isinstance(value, dict) and any(sex in value for sex in SEXES)


LENGTHS = ("uniform", "gamma", "exponential", "piecewise", "mixture")

Length: TypeAlias = float | Uniform | Gamma | Exponential | Piecewise | Mixture
Probability = Annotated[float | Beta | Uniform, NumberOr(Between(0, 1), ("beta", "uniform"))]
Days = Annotated[Length, NumberOr(Between(0, LONGEST_DAYS), LENGTHS)]
DaysBySex = BySex[Days]
StageDays = Annotated[Length | BySex[Length], DaysOrBySex(Between(0, LONGEST_DAYS), LENGTHS)]
Years = Annotated[Length, NumberOr(Between(0, LONGEST_DAYS // YEAR), LENGTHS)]


def knots(length: Length, unit_days: int = 1) -> tuple[Floats, Floats]:
    """Points (days, cumulative probability) between which the distribution is linear."""
    if isinstance(length, float):
        length = Uniform(distribution="uniform", low=length, high=length)
    return length.knots(unit_days)


def mean_length(length: Length, unit_days: int = 1) -> float:
    """In the length's own unit."""
    days, cumulative = knots(length, unit_days)
    return float(np.trapezoid(days, cumulative)) / unit_days
