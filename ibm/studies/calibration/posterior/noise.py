"""What a target says about the true value: its own noise, and the scale that it is emulated on."""

from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np
from numpy.random import Generator

from ibm.counts import Array
from ibm.errors import InputError
from ibm.results.observables import observable
from ibm.studies.targets import Target

Z_95 = 1.959964
LEAST_NOISE = 1e-9  # any less is lost in rounding
OFFSET = 0.05  # of the observed value, or of its noise if that is more


@dataclass(frozen=True)
class Scale:
    """The `offset` keeps a value of 0, as when infection dies out, from being infinitely far."""

    kind: Literal["linear", "log", "logit"]
    offset: float = 0

    def of(self, values: Array | float) -> Array:
        if self.kind == "linear":
            return np.asarray(values)
        rest = 1 - values + self.offset if self.kind == "logit" else 1
        return np.asarray(np.log((values + self.offset) / rest))

    def back(self, scaled: Array) -> Array:
        if self.kind == "linear":
            return scaled
        if self.kind == "log":
            return np.asarray((np.exp(scaled) - self.offset).clip(0))
        return np.asarray(((1 + 2 * self.offset) / (1 + np.exp(-scaled)) - self.offset).clip(0, 1))


class Noise(Protocol):
    def log_likelihood(self, observed: float, true: Array) -> Array: ...

    def draw(self, true: Array, random: Generator) -> Array:
        """What might be observed of each true value."""


@dataclass(frozen=True)
class Binomial:
    tested: int

    def log_likelihood(self, observed: float, true: Array) -> Array:
        true = true.clip(1e-15, 1 - 1e-15)
        return np.asarray(
            self.tested * (observed * np.log(true) + (1 - observed) * np.log1p(-true))
        )

    def draw(self, true: Array, random: Generator) -> Array:
        return random.binomial(self.tested, true) / self.tested


@dataclass(frozen=True)
class Normal:
    sd: float
    scale: Scale = Scale("linear")

    def log_likelihood(self, observed: float, true: Array) -> Array:
        return np.asarray(-(((self.scale.of(true) - self.scale.of(observed)) / self.sd) ** 2) / 2)

    def draw(self, true: Array, random: Generator) -> Array:
        return self.scale.back(random.normal(self.scale.of(true), self.sd))


@dataclass(frozen=True)
class Observation:
    value: float
    noise: Noise
    interval: tuple[float, float]  # 95%, from the noise alone
    scale: Scale
    discrepancy: float = 0  # a standard deviation on `scale`

    @property
    def sd(self) -> float:
        """Of the noise on `scale`, roughly."""
        return float(np.ptp(self.scale.of(np.array(self.interval)))) / (2 * Z_95)

    def replicated(self, simulated: Array, random: Generator) -> Array:
        """What might be observed, if the model gave these values."""
        true = self.scale.back(random.normal(self.scale.of(simulated), self.discrepancy))
        observed = self.noise.draw(true, random)
        highest = 1 if self.scale.kind == "logit" else None
        return observed if self.scale.kind == "linear" else observed.clip(0, highest)


def observation_of(target: Target, discrepancy: float) -> Observation:
    """`discrepancy` is for a target that has none of its own."""
    if fault := _fault(target):
        raise InputError(f"{target.place}: {target.measure} for {target.sex} {target.ages} {fault}")
    value, limits = target.value, observable(target.measure).limits
    lowest, highest = limits or (0, 1)
    if target.low is not None and target.high is not None:
        low, high = target.low, target.high
    elif target.sd:
        low, high = value - Z_95 * target.sd, value + Z_95 * target.sd
    else:
        low, high = _wilson(value, target.tested)
    sd, interval = (high - low) / (2 * Z_95), (max(low, lowest), min(high, highest))
    scale = Scale("linear" if lowest < 0 else "log" if limits else "logit", OFFSET * max(value, sd))

    noise: Noise = Normal(sd) if target.sd else Binomial(target.tested)
    if target.low is not None and lowest < low and high < highest:
        exact = Scale(scale.kind, scale.offset * 1e-9)
        noise = Normal(float(exact.of(high) - exact.of(low)) / (2 * Z_95), exact)
    elif target.low is not None:  # where a limit has cut one side short
        noise = Normal(max(high - value, value - low) / Z_95)
    relative = discrepancy if target.discrepancy is None else target.discrepancy
    size = abs(value) if scale.kind == "linear" else 1
    return Observation(value, noise, interval, scale, relative * size)


def _fault(target: Target) -> str:
    low, high = target.low, target.high
    if target.weight != 1:
        return "has a weight. In a posterior its noise does that job, so leave the weight out."
    if low is not None or high is not None:
        if target.sd is not None:
            return "has both `sd` and an interval. Give one of them."
        if (
            low is None
            or high is None
            or not low <= target.value <= high
            or high - low < LEAST_NOISE
        ):
            return "needs both `low` and `high`, apart, and with its value between them."
    elif target.sd is None and target.tested and observable(target.measure).limits:
        return "is not a share, so `tested` gives it no noise. Give `sd`, or `low` and `high`."
    elif not (target.tested if target.sd is None else target.sd >= LEAST_NOISE):
        return "has no noise, which a posterior needs. Give `tested`, `sd`, or `low` and `high`."
    return ""


def _wilson(share: float, tested: int) -> tuple[float, float]:
    pull = Z_95**2 / tested
    half = (pull * share * (1 - share) + pull**2 / 4) ** 0.5
    return (share + pull / 2 - half) / (1 + pull), (share + pull / 2 + half) / (1 + pull)
