"""A number that changes from year to year: `{ 2000 = 4.3, 2011 = 2.1, between = "linear" }`."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np

from ibm.parameters.distributions import names_a_sex
from ibm.parameters.timeline import Timeline, parse_year
from ibm.parameters.values import SEXES

BETWEEN = "between"
STEPS, LINEAR = "steps", "linear"
MAX_SERIES = 2000

# Values by year, in order, and then how they are joined.
YearlySeries: TypeAlias = dict[str, Any]


def is_series(value: object) -> bool:
    return isinstance(value, dict) and isinstance(value.get(BETWEEN), str)


def is_series_key(key: str) -> bool:
    return key == BETWEEN or parse_year(key) is not None


def labels_by_year(series: YearlySeries, timeline: Timeline) -> dict[int, str]:
    """By study year, the key that it goes by."""
    return {timeline.study_year(int(label)): label for label in series if label != BETWEEN}


def values_in(series: YearlySeries, timeline: Timeline, years: Sequence[int]) -> list[float]:
    """In these study years. The first point holds before it, and the last ever after."""
    labels = labels_by_year(series, timeline)
    known, values = list(labels), [series[label] for label in labels.values()]
    if series[BETWEEN] == LINEAR:
        return [*np.interp(years, known, values).tolist()]
    return [values[max(0, n - 1)] for n in np.searchsorted(known, years, side="right").tolist()]


def find_series(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, YearlySeries]]:
    """Each with its dotted key."""
    for name, value in tree.items():
        if is_series(value):
            yield prefix + name, value
        elif isinstance(value, dict):
            yield from find_series(value, f"{prefix}{name}.")


def at_first_points(value: Any) -> Any:
    """A copy, with the value of its first point in place of each series."""
    if is_series(value):
        return next(iter(value.values()))
    if isinstance(value, dict):
        return {key: at_first_points(item) for key, item in value.items()}
    return value


def put(tree: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key that exists, if perhaps as one length for both sexes."""
    *parents, last = key.split(".")
    for name, below in zip(parents, [*parents[1:], last], strict=True):
        if below in SEXES and name != "programmes" and not names_a_sex(tree[name]):
            tree[name] = dict.fromkeys(SEXES, tree[name])
        tree = tree[name]
    tree[last] = value
