"""Age bands from a table by sex, ages and perhaps year, which is long or wide."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, TypeAlias

from ibm import tables
from ibm.errors import InputError, shown
from ibm.parameters.changing import FROM_YEAR
from ibm.parameters.series import BETWEEN, STEPS
from ibm.parameters.shapes import KeyPath, Shape
from ibm.parameters.sources import Layer
from ibm.parameters.values import SEXES, Between
from ibm.ranges import Range

Cells: TypeAlias = Iterable[tuple[tables.Row, Range, str]]  # with their ages and their column
Values: TypeAlias = dict[tuple[str, str], dict[int | None, float]]  # by sex and ages, then year


class _RepeatedError(InputError):
    """Two rows are for the same people, in the same year or in none."""


def is_table(value: Any) -> bool:
    if isinstance(value, str):
        return any(map(str.isalpha, value))  # "5%" is a mistyped number, not a missing file
    if isinstance(value, list):
        return bool(value) and all(isinstance(row, dict | list) for row in value)
    return isinstance(value, os.PathLike) or tables.is_frame(value)


def with_tables_read(shape: Shape, value: Any, layer: Layer, path: KeyPath = ()) -> Any:
    """A value of `layer`, with bands in place of each table. Other faults are left for merging."""
    if shape.is_pair and shape.inner.is_bands and is_table(value):
        return read_table(shape.inner, value, layer, path)
    if shape.is_bands and is_table(value):
        return read_bands(shape, value, layer, path)
    is_change = path[:1] == (FROM_YEAR,) and len(path) == 2
    if is_change and isinstance(value, list):
        return [with_tables_read(shape, step, layer, path) for step in value]
    if not isinstance(value, dict):
        return value

    def read(key: str, item: Any) -> Any:
        if (*path, key)[0] == FROM_YEAR and len(path) < 2:  # below which are the same keys again
            return with_tables_read(shape, item, layer, (*path, key))
        inner = shape.at((key,)) if shape.fields or shape.is_named else None
        return with_tables_read(inner, item, layer, (*path, key)) if inner else item

    return {key: read(key, item) for key, item in value.items()}


def read_bands(bands: Shape, source: Any, layer: Layer, path: KeyPath) -> dict[str, Any]:
    """Of the one sex that `path` ends in."""
    table = read_table(bands, source, layer, path)
    if path[-1] not in table:
        setting = f"{'.'.join(path)} = {shown(source)}"
        raise InputError(f"{layer.origin}: {setting}: has no rows for the sex {path[-1]}.")
    return table[path[-1]]


def read_table(bands: Shape, source: Any, layer: Layer, path: KeyPath) -> dict[str, dict[str, Any]]:
    """By sex and band: a number, or a series if the table has more than one year for it."""
    rule, name = bands.inner.rule, f"{layer.origin}: {'.'.join(path)}"
    assert isinstance(rule, Between)
    required = ("ages", "value") if path[-1] in SEXES else ("sex", "ages", "value")

    def long(*optional: str) -> Iterator[tuple[tables.Row, Range, str]]:
        rows = tables.read_rows(source, required, optional, name=name, folder=layer.folder)
        return ((row, row.read("ages", tables.as_ages), "value") for row in rows)

    try:
        values = _values(long("sex"), rule, by_year=False)
    except _RepeatedError:  # and only then does a column of years matter
        values = _values(long("sex", "year"), rule, by_year=True)
    except tables.MissingColumnsError as not_long:
        try:
            values = _values(tables.read_wide(source, name, layer.folder), rule, by_year=True)
        except tables.MissingColumnsError:
            wide = "A table by year may instead have the column year, and one for each age band."
            raise InputError(f"{not_long} {wide}") from None

    table: dict[str, dict[str, Any]] = defaultdict(dict)
    for (sex, ages), years in values.items():
        series = {str(year): value for year, value in years.items()} | {BETWEEN: STEPS}
        table[sex][ages] = series if len(years) > 1 else next(iter(years.values()))
    _check_complete(values, f"{name} = {shown(source)}")
    return dict(table)


def _values(cells: Cells, rule: Between, by_year: bool) -> Values:
    as_value = tables.as_share if rule.high == 1 else tables.as_number
    values: Values = defaultdict(dict)
    for row, ages, column in cells:
        label = row.read("sex", tables.as_sex) if "sex" in row.cells else "all"
        year = row.read("year", tables.as_year) if by_year and "year" in row.cells else None
        for sex in SEXES if label == "all" else [label]:
            if year in (years := values[sex, str(ages)]):
                when = "" if year is None else f" in {year}"
                raise _RepeatedError(f"{row.place}: repeats {sex} {ages}{when}.")
            years[year] = row.read(column, lambda cell: rule(as_value(cell)))
    return values


def _check_complete(values: Values, where: str) -> None:
    for sex in SEXES:
        bands = {ages: years for (other, ages), years in values.items() if other == sex}
        if any(len(years) > 1 for years in bands.values()):
            every_year = {year for years in bands.values() for year in years if year is not None}
            for ages, years in bands.items():
                if missing := every_year - years.keys():
                    raise InputError(f"{where}: has no row for {sex} {ages} in {min(missing)}.")
