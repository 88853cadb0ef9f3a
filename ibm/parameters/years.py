"""The plain parameters of each year of a run, from series and timed changes."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ibm.errors import InputError
from ibm.parameters.changing import FROM_YEAR, ChangingParameters, changes_of, series_of
from ibm.parameters.checks import conflicts
from ibm.parameters.programmes import Programme
from ibm.parameters.resolving import merge, parameters_from
from ibm.parameters.schema import Parameters
from ibm.parameters.series import at_first_points, put, values_in
from ibm.parameters.shapes import KeyPath, Shape
from ibm.parameters.sources import UNNAMED, Layer
from ibm.parameters.timed_merging import TimedMerger
from ibm.parameters.timing import forbidden_changes
from ibm.parameters.values import Section

OriginOf = Callable[..., str]  # of the last layer that set any of some keys


def by_year(parameters: Parameters) -> tuple[Parameters, dict[int, Parameters]]:
    """The values that a run starts with, and those from each study year in which any changes."""
    if not isinstance(parameters, ChangingParameters):
        return parameters, {}
    (_, first), *changes = _in_force(parameters, None)
    return first, dict(changes)


def in_year(parameters: Parameters, year: int) -> Parameters:
    first, changes = by_year(parameters)
    return next((changes[start] for start in reversed(changes) if start <= year), first)


def from_year_0(parameters: Parameters) -> Parameters:
    """The same from year 0 on, but with the timed changes up to then made from the start."""
    timeline, changes = parameters.timeline, changes_of(parameters)
    later = {label: each for label, each in changes.items() if timeline.study_year(int(label)) > 0}
    if len(later) == len(changes):
        return parameters
    period = [period for start, period in _periods(parameters, None) if start <= 0][-1]
    if not later:
        return period
    return ChangingParameters.model_validate(period.model_dump() | {FROM_YEAR: later})


def are_the_same(one: Parameters, other: Parameters) -> bool:
    # Also as text, because Python takes false for 0.
    return one is other or (one == other and one.model_dump_json() == other.model_dump_json())


def check_years(parameters: Parameters, origin_of: OriginOf) -> None:
    """Refuse whatever is wrong in any year."""
    for (_, before), (year, after) in pairwise(_in_force(parameters, origin_of)):
        labels = [n for n in changes_of(parameters) if after.timeline.study_year(int(n)) == year]
        paths: list[KeyPath] = [(FROM_YEAR, label) for label in labels]
        origin = origin_of(*paths or [tuple(key.split(".")) for key in series_of(parameters)])
        check_change(before, after, year, origin)
        for _, message in conflicts(after):
            raise InputError(f"{origin}: in year {year}: {message}")


def check_change(before: Parameters, after: Parameters, year: int, origin: str) -> None:
    for key, reason in forbidden_changes(before, after):
        raise InputError(f"{origin}: {key} cannot change at year {year}: {reason}.")
    for name, programme in after.programmes.items():
        if name not in before.programmes and programme.study_years(after.timeline).last < year:
            raise InputError(
                f"{origin}: programmes.{name}.years = {programme.years}: are over by year {year}, "
                "when the programme is added."
            )


def _in_force(
    parameters: Parameters, origin_of: OriginOf | None
) -> Iterator[tuple[int, Parameters]]:
    """The first holds before any timed change, and each later one differs from the one before."""
    periods, run = list(_periods(parameters, origin_of)), parameters.timeline.years
    stops = [*(start for start, _ in periods[1:]), run.stop]
    last = None
    for (start, period), stop in zip(periods, stops, strict=True):
        years = range(start, max(stop, start + 1))
        for year, plain in _following_series(period, years, origin_of):
            if last is None or not are_the_same(plain, last):
                yield year, (last := plain)


def _periods(
    parameters: Parameters, origin_of: OriginOf | None
) -> Iterator[tuple[int, Parameters]]:
    """From the start and from each timed change: parameters that may still have series."""
    timeline, values = parameters.timeline, parameters.model_dump(mode="json", exclude={FROM_YEAR})
    merger = TimedMerger(Shape(Parameters), values, may_have_series=bool(series_of(parameters)))
    period = parameters_from(merger, False, _without_series(parameters))
    yield timeline.years.first, period
    for label, steps in changes_of(parameters).items():
        origin = f"{origin_of((FROM_YEAR, label)) if origin_of else UNNAMED}, {FROM_YEAR}.{label}"
        ready = _without_series(period)
        before = {name: repr(merger.values[name]) for name in ready}
        for step in steps:
            merge(merger, [Layer(origin, Path(), step)])
        ready = {name: ready[name] for name in ready if repr(merger.values[name]) == before[name]}
        period = parameters_from(merger, bool(origin_of), ready)
        yield timeline.study_year(int(label)), period


def _without_series(parameters: Parameters) -> dict[str, Section]:
    """The sections that can be used again as they are, for as long as no change touches them."""
    changing = {key.partition(".")[0] for key in series_of(parameters)}
    return {k: each for k, each in parameters if isinstance(each, Section) and k not in changing}


def _following_series(
    period: Parameters, years: range, origin_of: OriginOf | None
) -> Iterator[tuple[int, Parameters]]:
    """In the first of these years, and in each other in which a series moves."""
    series = {k: values_in(each, period.timeline, years) for k, each in series_of(period).items()}
    if not series:
        yield years[0], period
        return
    values = at_first_points(period.model_dump(mode="json"))
    sections = {name: getattr(period, name) for name in Parameters.model_fields}
    for n, year in enumerate(years):
        if moved := [key for key, each in series.items() if not n or each[n] != each[n - 1]]:
            for key in moved:
                put(values, key, series[key][n])
            try:
                sections = dict(plain := _with_parts(sections, values, moved))
            except ValidationError as error:
                details = error.errors()[0]
                origin = origin_of(tuple(moved[0].split("."))) if origin_of else UNNAMED
                problem = details["msg"].removeprefix("Value error, ")
                key = ".".join(map(str, details["loc"]))
                raise InputError(f"{origin}: in year {year}: {key}: {problem}.") from None
            yield year, plain


def _with_parts(sections: dict[str, Any], values: dict[str, Any], keys: list[str]) -> Parameters:
    """Only the sections and programmes that hold these keys are made anew, from `values`."""
    programmes: dict[str, Programme] = dict(sections["programmes"])
    sections = sections | {"programmes": programmes}
    for section, name, *_ in (key.split(".") for key in keys):
        if section == "programmes":
            programmes[name] = values[section][name]
        else:
            sections[section] = values[section]
    return Parameters.model_validate(sections)
