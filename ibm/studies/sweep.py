"""A sweep's points: a table's rows, times a grid over lists, times a Sobol sample over ranges."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path
from typing import Any

from ibm.errors import InputError, shown
from ibm.parameters.band_tables import with_tables_read
from ibm.parameters.lookup import numbers_of, parameter_of, shape_of
from ibm.parameters.plain import MAX_DEPTH, as_settings
from ibm.parameters.sources import Layer, nest, refuse_overlaps
from ibm.parameters.toml import flatten
from ibm.parameters.values import Between
from ibm.studies.parameter_sets import ParameterSets, section_toml
from ibm.tables import is_frame, is_pandas_series

MAX_SCENARIOS = 10_000
BOUND = Between(-(10**9), 10**9)  # of a range that is swept or fitted

_SAMPLES = Between(1, MAX_SCENARIOS, whole=True)
_ALMOST_1 = 1 - 1e-9


@dataclass(frozen=True)
class Sweep:
    # By dotted key, a list of values or {low, high}. With any of the latter, also `samples`.
    # The user's own design is under `points`.
    axes: dict[str, Any] = field(default_factory=dict)

    @property
    def keys(self) -> list[str]:
        own = self.axes["points"].keys if "points" in self.axes else ()
        return [*own, *(key for key in self.axes if key not in ("points", "samples"))]

    @property
    def ranges(self) -> dict[str, dict[str, float]]:
        return {key: axis for key, axis in self.axes.items() if isinstance(axis, dict)}

    def quantiles(self, key: str, probabilities: Iterable[float]) -> list[float]:
        return [_scale(key, unit, **self.axes[key]) for unit in probabilities]

    def to_toml(self) -> str:
        return section_toml("sweep", self.axes)

    def changed(self, key: str, value: Any, origin: str) -> "Sweep":
        """A whole `sweep` table replaces the inherited one. A dotted key changes one entry."""
        if not key:
            return Sweep({} if value is False else _read_axes(value, "", origin))
        if value is False and key in self.axes:
            return Sweep({other: axis for other, axis in self.axes.items() if other != key})
        return Sweep(self.axes | _read_axes({key: value}, "", origin))

    def extremes(self) -> list[dict[str, Any]]:
        """Each range's two ends, which a sample may not come near enough to find fault with."""
        return [{key: end} for key in self.ranges for end in self.quantiles(key, (0, _ALMOST_1))]

    def points(self, seed: int, arms: int) -> list[dict[str, Any]]:
        grid = {key: axis for key, axis in self.axes.items() if isinstance(axis, list)}
        ranges, design = self.ranges, list(self.axes.get("points", [{}]))
        if bool(ranges) != ("samples" in self.axes):
            raise InputError(
                "sweep: a Sobol sample needs both `samples` and at least one key with a range, "
                "such as { low = 0.1, high = 0.4 }."
            )
        refuse_overlaps(self.keys, "sweep")
        count = math.prod(map(len, [design, *grid.values()]))
        count *= self.axes.get("samples", 1) * max(1, arms)
        if count > MAX_SCENARIOS:
            raise InputError(
                f"The study has {count:,} scenarios, counting each arm at each point. "
                f"The limit is {MAX_SCENARIOS:,}."
            )
        sample = _sobol(ranges, self.axes["samples"], seed) if ranges else [{}]
        return [
            row | dict(zip(grid, values, strict=True)) | drawn
            for row in design
            for values in product(*grid.values())
            for drawn in sample
        ]


def _read_axes(table: Mapping[str, Any], prefix: str, origin: str) -> dict[str, Any]:
    axes: dict[str, Any] = {}
    for name, value in as_settings(table, origin).items():
        key = f"{prefix}{name}"
        where = f"{origin}: sweep.{key}"
        if is_pandas_series(value):  # a column's row numbers are no keys
            value = value.tolist() if value.index.dtype.kind in "iu" else as_settings(value, where)
        if key == "samples":
            axes[key] = _SAMPLES.check(value, where)
        elif key == "points":
            axes[key] = ParameterSets.read(value, where, Path(), only_numbers=False)
        elif _is_range(value):
            axes[key] = _read_range(key, value, where)
        elif isinstance(value, Mapping) and value and key.count(".") < MAX_DEPTH:
            axes |= _read_axes(value, f"{key}.", origin)
        elif isinstance(values := nest(value, origin), list) and values:
            axes[key] = [_with_bands(key, each, origin) for each in values]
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
        and not any(isinstance(nest(end, "sweep"), list | dict) for end in value.values())
    )


def _read_range(key: str, ends: Mapping[str, Any], where: str) -> dict[str, float]:
    low, high = (BOUND.check(ends[end], f"{where}.{end}") for end in ("low", "high"))
    if low >= high:
        raise InputError(f"{where} = {shown(ends)}: must have low below high.")
    if (whole := _whole_values(key, low, high)) is not None and len(whole) < 2:
        kind = "even" if whole.step == 2 else "whole"
        raise InputError(
            f"{where} = {shown(ends)}: takes only {kind} numbers, so the range must hold at "
            "least two of them."
        )
    return {"low": low, "high": high}


def _with_bands(key: str, value: Any, origin: str) -> Any:
    """A table in memory has no name to record, so its rows are recorded."""
    path, shape = parameter_of(key), shape_of(key)
    if shape and any(is_frame(part) or isinstance(part, list) for part in _parts(value)):
        value = with_tables_read(shape, value, Layer(f"{origin}: sweep", Path(), {}), path)
    for part in _parts(value):
        if not isinstance(part, str | int | float | list):
            raise InputError(f"{origin}: sweep.{key}: cannot take the value {shown(part)}.")
    return value


def _parts(value: Any) -> list[Any]:
    return list(flatten({"": value}).values())


def _whole_values(key: str, low: float, high: float) -> range | None:
    """Those between the bounds, for a key that takes no others."""
    if not ((numbers := numbers_of(key)) and numbers.whole):
        return None
    step = 2 if key == "population.size" else 1  # which must be even
    return range(step * math.ceil(low / step), math.floor(high) + 1, step)


def _sobol(ranges: dict[str, dict[str, float]], samples: int, seed: int) -> list[dict[str, Any]]:
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore"):  # that a power of two is more even
        units = qmc.Sobol(len(ranges), rng=seed).random(samples).tolist()
    return [
        {key: _scale(key, unit, **ranges[key]) for key, unit in zip(ranges, row, strict=True)}
        for row in units
    ]


def _scale(key: str, unit: float, low: float, high: float) -> float:
    if whole := _whole_values(key, low, high):
        return whole[int(unit * len(whole))]
    # Short enough to read and to type again, with more digits for a very narrow range.
    digits = max(6, 3 + math.ceil(math.log10(max(-low, high) / (high - low))))
    return float(f"{low + unit * (high - low):.{digits}g}")
