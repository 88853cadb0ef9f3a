"""Tables by age and distributions, in the forms that the engine reads."""

import numpy as np

from ibm._engine import settings as engine
from ibm.parameters.distributions import Length, knots
from ibm.parameters.values import BySex
from ibm.ranges import OLDEST_AGE, Range, parse_range


def as_knots(length: Length, unit_days: int = 1) -> engine.Knots:
    days, cumulative = knots(length, unit_days)
    return engine.Knots(days.tolist(), cumulative.tolist())


def clipped_bands(table: BySex[dict[str, float]], ages: Range) -> list[engine.Band]:
    return [
        engine.Band(sex, part.first, part.stop, value)
        for sex, bands in enumerate(table.both())
        for label, value in bands.items()
        if (part := parse_range(label).within(ages))
    ]


def by_age(
    table: BySex[dict[str, float]] | None, ages: Range, divisor: int = 1
) -> tuple[list[float], list[float]]:
    """Zero outside `ages`, and everywhere for a table that is not in use."""
    values = np.zeros((2, OLDEST_AGE + 1))
    for band in clipped_bands(table, ages) if table else ():
        values[band.sex, band.first_age : band.stop_age] = band.value / divisor
    return values[0].tolist(), values[1].tolist()
