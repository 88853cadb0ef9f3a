"""The distributions that an ensemble draws its keys from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters.plain import as_settings, is_settings
from ibm.parameters.values import Between
from ibm.studies.parameter_sets import numbers_of
from ibm.studies.sweep import BOUND

FAMILIES = {
    "uniform": ("low", "high"),
    **dict.fromkeys(("beta", "gamma", "normal", "lognormal"), ("mean", "sd")),
}
TAIL = 1e-9  # of a distribution, beyond which it counts as having ended

_POSITIVE = Between(1e-12, BOUND.high)


@dataclass(frozen=True)
class Distribution:
    family: str
    settings: Mapping[str, float]
    whole: bool  # whether its key takes only whole numbers

    @property
    def ends(self) -> tuple[float, float]:
        edge = 0 if self.family == "uniform" else TAIL
        return self.quantile(edge), self.quantile(1 - edge)

    def quantile(self, probability: float) -> float:
        if self.family != "uniform":
            value = _quantile(self.family, probability, **self.settings)
            return round(value) if self.whole else value
        low, high = self.settings.values()
        if self.whole:
            return min(int(high), int(low) + int(probability * (high - low + 1)))
        return min(high, low + probability * (high - low))

    def as_written(self) -> dict[str, Any]:
        return {"distribution": self.family, **self.settings}


def is_distribution(value: object) -> bool:
    """Also one that lacks a key, for `read_distribution` to name."""
    names = as_settings(value).keys() if is_settings(value) else set()
    if "distribution" in names:
        return True
    # With distributions for values, these would be the keys of a parameter's own distribution.
    return bool(names & {"low", "high", "mean", "sd"}) and not any(
        map(is_settings, as_settings(value).values())
    )


def read_distribution(key: str, value: Any, where: str) -> Distribution:
    """With only `low` and `high`, it is uniform."""
    given, rule = as_settings(value, where), numbers_of(key)
    family = str(given.pop("distribution", "uniform"))
    if family not in FAMILIES:
        hint = did_you_mean(family, FAMILIES)
        raise InputError(f"{where}: cannot have the distribution {shown(family)}. {hint}")
    if given.keys() != set(names := FAMILIES[family]):
        raise InputError(
            f"{where} = {shown(value)}: a {family} distribution takes {' and '.join(names)}."
        )
    limits = {"uniform": (rule or BOUND,) * 2, "normal": (BOUND, _POSITIVE)}
    first, second = (
        limit.check(given[name], f"{where}.{name}")
        for name, limit in zip(names, limits.get(family, (_POSITIVE,) * 2), strict=True)
    )
    if family == "uniform" and first >= second:
        raise InputError(f"{where} = {shown(value)}: must have low below high.")
    if family == "beta" and second**2 >= first * (1 - first):
        raise InputError(
            f"{where} = {shown(value)}: needs a mean below 1, and an sd below the square root of "
            "mean * (1 - mean)."
        )
    settings = dict(zip(names, (first, second), strict=True))
    distribution = Distribution(family, settings, bool(rule and rule.whole))
    for end in distribution.ends:
        if rule and not rule.low <= end <= rule.high:
            raise InputError(f"{where} = {shown(value)}: reaches {end:.4g}, and must be {rule}.")
    return distribution


def _quantile(family: str, probability: float, mean: float, sd: float) -> float:
    from scipy.special import betaincinv, gammaincinv  # SciPy is slow to import

    if family == "beta":
        size = mean * (1 - mean) / sd**2 - 1
        return float(betaincinv(mean * size, (1 - mean) * size, probability))
    if family == "gamma":
        return float(gammaincinv((mean / sd) ** 2, probability) * sd**2 / mean)
    if family == "normal":
        return NormalDist(mean, sd).inv_cdf(probability)
    variance = math.log1p((sd / mean) ** 2)
    return mean * math.exp(NormalDist(-variance / 2, variance**0.5).inv_cdf(probability))
