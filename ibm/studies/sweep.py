"""A sweep's points: a grid over lists of values, times a Sobol sample over ranges."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import combinations, product
from typing import Any

from ibm.errors import InputError, shown
from ibm.parameters import Parameters
from ibm.parameters.shapes import Shape
from ibm.parameters.sources import DEEPEST_KEY, holds, nest
from ibm.parameters.values import Between

MOST_SCENARIOS = 10_000
BOUND = Between(-(10**9), 10**9)  # of a range that is swept or fitted

_SAMPLES = Between(1, MOST_SCENARIOS, whole=True)
_ALMOST_1 = 1 - 1e-9


@dataclass(frozen=True)
class Sweep:
    # By dotted key, a list of values or {low, high}. With any of the latter, also `samples`.
    axes: dict[str, Any] = field(default_factory=dict)

    def changed(self, key: str, value: Any, origin: str) -> "Sweep":
        """A whole `sweep` table replaces the inherited one. A dotted key changes one entry."""
        if not key:
            return Sweep({} if value is False else _read_axes(value, "", origin))
        if value is False and key in self.axes:
            return Sweep({other: axis for other, axis in self.axes.items() if other != key})
        return Sweep(self.axes | _read_axes({key: value}, "", origin))

    def extremes(self) -> list[dict[str, Any]]:
        """Each range's two ends, which a sample may not come near enough to find fault with."""
        ranges = {key: axis for key, axis in self.axes.items() if isinstance(axis, dict)}
        return [
            {key: _scale(key, unit, **ranges[key])} for key in ranges for unit in (0, _ALMOST_1)
        ]

    def points(self, seed: int, arms: int) -> list[dict[str, Any]]:
        grid = {key: axis for key, axis in self.axes.items() if isinstance(axis, list)}
        ranges = {key: axis for key, axis in self.axes.items() if isinstance(axis, dict)}
        if bool(ranges) != ("samples" in self.axes):
            raise InputError(
                "sweep: a Sobol sample needs both `samples` and at least one key with a range, "
                "such as { low = 0.1, high = 0.4 }."
            )
        for pair in combinations(self.axes, 2):
            if holds(*sorted(pair, key=len)):
                raise InputError(f"sweep: {' and '.join(pair)} set the same parameter.")
        count = math.prod(map(len, grid.values())) * self.axes.get("samples", 1) * max(1, arms)
        if count > MOST_SCENARIOS:
            raise InputError(
                f"The study has {count:,} scenarios, counting each arm at each point. "
                f"The limit is {MOST_SCENARIOS:,}."
            )
        sample = _sobol(ranges, self.axes["samples"], seed) if ranges else [{}]
        return [
            dict(zip(grid, values, strict=True)) | drawn
            for values in product(*grid.values())
            for drawn in sample
        ]


def _read_axes(table: Mapping[str, Any], prefix: str, origin: str) -> dict[str, Any]:
    axes: dict[str, Any] = {}
    for name, value in table.items():
        key = f"{prefix}{name}"
        where = f"{origin}: sweep.{key}"
        if key == "samples":
            axes[key] = _SAMPLES.check(value, where)
        elif _is_range(value):
            axes[key] = {end: BOUND.check(value[end], f"{where}.{end}") for end in ("low", "high")}
            if axes[key]["low"] >= axes[key]["high"]:
                raise InputError(f"{where} = {shown(value)}: must have low below high.")
        elif isinstance(value, Mapping) and value and key.count(".") < DEEPEST_KEY:
            axes |= _read_axes(value, f"{key}.", origin)
        elif isinstance(values := nest(value, origin), list) and values:
            axes[key] = values
        else:
            raise InputError(
                f"{where} = {shown(value)}: must be a list of values, or a range "
                "{ low = ..., high = ... }."
            )
    return axes


def _is_range(value: Any) -> bool:
    # With lists for values, these would be the keys of a uniform distribution, on a grid.
    return (
        isinstance(value, Mapping)
        and set(value) == {"low", "high"}
        and not any(isinstance(end, list | Mapping) for end in value.values())
    )


def _sobol(ranges: dict[str, dict[str, float]], samples: int, seed: int) -> list[dict[str, Any]]:
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore"):  # that a power of two is more even
        units = qmc.Sobol(len(ranges), rng=seed).random(samples).tolist()
    return [
        {key: _scale(key, unit, **ranges[key]) for key, unit in zip(ranges, row, strict=True)}
        for row in units
    ]


def _scale(key: str, unit: float, low: float, high: float) -> float:
    shape = Shape(Parameters).at(tuple(key.split(".")))
    if not (shape and shape.numbers and shape.numbers.whole):
        return float(f"{low + unit * (high - low):.6g}")  # short enough to read and to type again
    step = 2 if key == "population.size" else 1  # which must be even
    first, last = math.ceil(low / step), math.floor(high / step)
    return step * (first + int(unit * (last - first + 1)))
