"""Parameters as the engine's plain numbers, each according to its type in the schema.

A part of the engine takes a key by having a field of the same name in its settings. A section is
a struct, a pair a vector, age bands a vector by age, a range a `Span`, and a choice of words a
struct of flags. A length is a `Distribution` in days, so a name in `_years` becomes one in `_days`.
"""

from functools import lru_cache
from typing import Any, Literal, get_args, get_origin

import numpy as np

from ibm.parameters.distributions import (
    LENGTHS,
    LONGEST_DAYS,
    DaysOrBySex,
    Floats,
    Length,
    NumberOr,
    knots,
)
from ibm.parameters.shapes import Shape
from ibm.parameters.values import YEAR, BySex, RangeUpTo, Section
from ibm.ranges import OLDEST_AGE, Range, parse_range

GUIDE_PARTS = 256

Settings = dict[str, Any]


def translate(section: Section, active: Range) -> Settings:
    """Tables by age are 0 outside the `active` ages. Alternatives not in use are left out."""
    settings = {}
    for name, shape in _shapes(type(section)).items():
        if (value := getattr(section, name)) is not None:
            in_years = name.endswith("_years") and _is_length(
                shape.inner if shape.is_pair else shape
            )
            plain = _plain(shape, value, active, YEAR if in_years else 1)
            settings[name.replace("_years", "_days") if in_years else name] = plain
    return settings


def span(ages: Range) -> Settings:
    return {"first": ages.first, "stop": ages.stop}


def distribution(values: Floats, cumulative: Floats) -> Settings:
    """From the knots of a piecewise linear distribution function."""
    parts = np.arange(GUIDE_PARTS + 1) / GUIDE_PARTS
    guide = np.searchsorted(cumulative[1:-1], parts, side="right")
    return {"values": values.tolist(), "cumulative": cumulative.tolist(), "guide": guide.tolist()}


@lru_cache(maxsize=64)
def days_distribution(length: Length, unit_days: int = 1) -> Settings:
    return distribution(*knots(length, unit_days))


@lru_cache(maxsize=16)
def length_biased(length: Length) -> Settings:
    """The mean of a length in whole days, and its distribution among the spells under way."""
    days, cumulative = knots(length)
    whole = np.arange(int(days[0] + 0.5), int(days[-1] + 0.5) + 1)
    # A draw of exactly half a day rounds up.
    below = np.interp(np.nextafter(whole + 0.5, 0), days, cumulative, left=0, right=1)
    weights = np.cumsum([0, *(whole * np.diff(below, prepend=0))])
    mean = float(weights[-1])
    biased = distribution(np.append(whole - 0.5, whole[-1] + 0.5), weights / mean) if mean else None
    return {"mean_days": mean, "length_biased_days": biased or days_distribution(0.0)}


@lru_cache
def _shapes(section: type[Section]) -> dict[str, Shape]:
    return {name: Shape.of(field) for name, field in section.model_fields.items()}


def _is_length(shape: Shape) -> bool:
    return isinstance(shape.rule, NumberOr) and shape.rule.families == LENGTHS


def _plain(shape: Shape, value: Any, active: Range, unit_days: int) -> Any:
    if shape.is_pair:
        return [_plain(shape.inner, half, active, unit_days) for _, half in value]
    if shape.fields:
        return translate(value, active)
    if shape.is_bands:
        by_age = [0.0] * (OLDEST_AGE + 1)
        for label, number in value.items():
            if ages := parse_range(label).within(active):
                by_age[ages.first : ages.stop] = [number] * (ages.stop - ages.first)
        return by_age
    if isinstance(shape.rule, DaysOrBySex):
        return [*map(days_distribution, value.both() if isinstance(value, BySex) else [value])]
    if _is_length(shape) and not isinstance(value, str | bool):
        return days_distribution(value, unit_days)
    if isinstance(shape.rule, RangeUpTo):
        return span(parse_range(value, LONGEST_DAYS))
    if get_origin(shape.type) is Literal:
        return {word: word == value for word in get_args(shape.type)}
    return value
