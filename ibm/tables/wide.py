"""Tables with a row for each year and a column for each age band."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from ibm.errors import InputError, shown
from ibm.ranges import Range
from ibm.tables.cells import as_ages
from ibm.tables.rows import MissingColumnsError, Row, TableSource, read_rows

_AGE_WORD = re.compile(r"^age[ds]?_?")


def read_wide(source: TableSource, name: str, folder: Path) -> Iterator[tuple[Row, Range, str]]:
    """Each cell's row, its ages and its column. A heading with a digit in it must be a band."""
    bands: dict[str, Range] = {}
    for row in read_rows(source, ["year"], ["sex"], name=name, folder=folder, also=_has_a_digit):
        bands = bands or {each: _band(each, row.table) for each in row.cells if _has_a_digit(each)}
        if not bands:
            raise MissingColumnsError(f"{row.table}: has no column for an age band.")
        # Under the bands' own names, for messages.
        named = replace(
            row, cells=row.cells | {str(bands[each]): row.cells[each] for each in bands}
        )
        yield from ((named, ages, str(ages)) for ages in bands.values())


def _has_a_digit(column: str) -> bool:
    return any(map(str.isdecimal, column))


def _band(column: str, table: str) -> Range:
    """From a column's name, in which spaces and hyphens have become underscores."""
    heading = re.sub(r"(?<=\d)_(?=\d)", "-", _AGE_WORD.sub("", column)).replace("_", " ")
    try:
        return as_ages(heading)
    except ValueError as error:
        raise InputError(f"{table}: the heading {shown(heading)} {error}.") from None
