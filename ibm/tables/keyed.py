"""Tables with a column for each dotted key, whose headings no reader knows beforehand."""

import os
import re
from collections.abc import Container, Iterator
from itertools import chain, islice
from pathlib import Path

from ibm.errors import InputError
from ibm.files import as_path
from ibm.tables.cells import as_text
from ibm.tables.lines import Line, Lines
from ibm.tables.memory import memory_lines
from ibm.tables.rows import (
    HEADER_WITHIN_ROWS,
    Row,
    TableSource,
    column_names,
    readings_of,
    rows_below,
    usual_mark_in,
    without_comments,
)
from ibm.tables.text import SEPARATORS

_KEY = re.compile(r"(\w+)\.[^,;\t|]+")
_WITH_NAMES = ("arms", "programmes")  # which are the user's own, and keep their capitals


def read_keyed(
    source: TableSource, sections: Container[str], name: str, folder: Path
) -> Iterator[Row]:
    """Every column is read, except a first one without a heading, where pandas and R number rows.

    In a file, the header is the line with the most keys that start with one of the `sections`.
    """
    if isinstance(source, str | os.PathLike):
        path = folder / as_path(source)
        name, (reading, header, lines) = str(path), _find_header(path, sections)
        lines, mark = without_comments(lines), usual_mark_in(reading)
    else:
        lines, mark = memory_lines(source, name), "."
        header = next(lines, Line(0, []))
    keys = column_names(header, name, _as_key)
    if not keys:
        raise InputError(f"{name}: has no rows.")
    if "" in keys[1:]:
        raise InputError(f"{name}: column {keys.index('', 1) + 1} needs a key for its heading.")
    for row in rows_below(keys, list(filter(None, keys)), lines, name, mark):
        row.cells.pop("", None)
        yield row


def _as_key(heading: str) -> str:
    parts = [part.strip() for part in heading.split(".")]
    return ".".join(
        part if before.lower() in _WITH_NAMES else part.lower()
        for before, part in zip(["", *parts], parts, strict=False)
    )


def _find_header(path: Path, sections: Container[str]) -> tuple[str, Line, Lines]:
    """The sheet or the separator that reads it, and the lines below it."""

    def keys_in(line: Line) -> tuple[int, int]:
        texts = (as_text(cell) for cell in line.cells if isinstance(cell, str))
        starts = [key[1].lower() for key in map(_KEY.fullmatch, texts) if key]
        starts = [start for start in starts if not start.isdecimal()]
        return sum(start in sections for start in starts), len(starts)

    readings, advice = readings_of(path)
    tops = {each: list(islice(lines, HEADER_WITHIN_ROWS)) for each, lines in readings.items()}
    best = {each: max(lines, key=keys_in) for each, lines in tops.items() if lines}
    most = max(map(keys_in, best.values()), default=(0, 0))
    if not any(most):
        raise InputError(
            f"{path}: needs a header row of dotted keys, such as care.treatment.efficacy.{advice}"
        )
    found = [each for each, line in best.items() if keys_in(line) == most]
    if list(readings) == list(
        SEPARATORS
    ):  # any of which reads one column, whose commas are decimal
        found = [max(found, key=lambda each: (len(best[each].cells), each == "\t"))]
    elif most[0]:
        found = [each for each, line in best.items() if keys_in(line)[0]]
    reading, *others = found
    if others:
        raise InputError(f"{path}: has such a table in more than one sheet: {', '.join(found)}.")
    below = tops[reading][tops[reading].index(best[reading]) + 1 :]
    return reading, best[reading], chain(below, readings[reading])
