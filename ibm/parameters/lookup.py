"""What a dotted key stands for: its parameter, the numbers that it takes, and the one it has."""

from typing import Any

from ibm.parameters.changing import FROM_YEAR
from ibm.parameters.distributions import names_a_sex
from ibm.parameters.schema import Parameters
from ibm.parameters.series import is_series, values_in
from ibm.parameters.shapes import KeyPath, Shape
from ibm.parameters.timeline import Timeline, parse_year
from ibm.parameters.values import SEXES, Between
from ibm.parameters.years import in_year


def parameter_of(key: str) -> KeyPath:
    """Without the year or the arm that a key may be of. An arm's name may itself hold a dot."""
    path = tuple(key.split("."))
    starts = range(2, len(path)) if path[0] in ("arms", FROM_YEAR) else ()
    return next((path[at:] for at in starts if path[at] in Parameters.model_fields), path)


def shape_of(key: str) -> Shape | None:
    """None inside a distribution, or if there is no such key."""
    return Shape(Parameters).at(parameter_of(key))


def numbers_of(key: str) -> Between | None:
    """Those that it takes. None if it takes none, or has no shape."""
    shape = shape_of(key)
    while shape and (shape.is_pair or shape.is_bands or shape.is_list):
        shape = shape.inner
    return shape.numbers if shape else None


def number_at(parameters: Parameters, key: str) -> float | None:
    """None unless it is one number. A key that names a year has the value in force then."""
    section, _, rest = key.partition(".")
    if section == FROM_YEAR:
        if (year := _study_year(rest.partition(".")[0], parameters.timeline)) is None:
            return None
        parameters = in_year(parameters, year)
    numbers = _numbers(parameters.model_dump(mode="json"), parameter_of(key), parameters.timeline)
    return numbers.pop() if len(numbers) == 1 else None


def _numbers(value: Any, path: KeyPath, timeline: Timeline) -> set[float | None]:
    if not path:
        return {value if isinstance(value, float) else None}
    name, below = path[0], path[1:]
    year = None if below else _study_year(name, timeline)
    if isinstance(value, dict) and name in value:
        return _numbers(value[name], below, timeline)
    if name in SEXES and not names_a_sex(value):  # one length for both
        return _numbers(value, below, timeline)
    if year is not None and is_series(value):
        return {*values_in(value, timeline, [year])}
    if year is not None and isinstance(value, list):
        return _numbers(value[max(0, min(year, len(value) - 1))], (), timeline)
    if year is not None and isinstance(value, float):
        return {value}
    if parse_year(path[-1]) is not None and _is_by_group(value):  # a year, for all of them
        return {number for each in value.values() for number in _numbers(each, path, timeline)}
    return {None}


def _is_by_group(value: Any) -> bool:
    """By sex or by age band."""
    return isinstance(value, dict) and all(key in SEXES or key[0].isdecimal() for key in value)


def _study_year(label: str, timeline: Timeline) -> int | None:
    year = parse_year(label)
    try:
        return None if year is None else timeline.study_year(year)
    except ValueError:
        return None
