"""From any source's lines to the rows below its header."""

import difflib
import os
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

from ibm.errors import InputError, shown
from ibm.files import PathLike, as_path, decode, read_bytes
from ibm.tables.cells import ONE_MARK, Cell, Grouped, as_text
from ibm.tables.lines import Content, Line, Lines, Merged, Unreadable, is_filled
from ibm.tables.memory import memory_lines
from ibm.tables.text import SEPARATORS, text_lines

if TYPE_CHECKING:
    import pandas as pd

LIMIT_MB = 50
MAX_COLUMNS = 2**14  # as in a spreadsheet
HEADER_WITHIN_ROWS = 50
DECIMALS_WITHIN_ROWS = 1000

T = TypeVar("T")
TableSource: TypeAlias = "PathLike | pd.DataFrame | Mapping[str, Any] | Sequence[Any]"

_SYNONYMS = {"age": "ages", "age_group": "ages", "age_band": "ages", "gender": "sex"}
_DECIMAL = re.compile(r"[+-]?[0-9]*([.,])[0-9]+\s*%?")


class MissingColumnsError(InputError):
    """No row has the headings that are required."""


@dataclass(frozen=True)
class Row:
    table: str
    number: int
    cells: dict[str, Content]  # for every column of the header

    @property
    def place(self) -> str:
        return f"{self.table}, row {self.number}"

    def read(self, column: str, convert: Callable[[Cell], T], *, summed: bool = False) -> T:
        """Convert one cell. `convert` raises ValueError to say what is allowed.

        A merged cell holds for each of its rows, unless it is an amount that is `summed` over rows.
        """
        cell, place = self.cells.get(column, ""), f"{self.place}, column {column}"
        if isinstance(cell, Merged):
            cell = cell.cell
            if summed and not isinstance(cell, Unreadable):
                cell = Unreadable("is merged with the cell above. Give each row its own amount")
        if isinstance(cell, Unreadable):
            raise InputError(f"{place}: {cell.problem}.")
        try:
            return convert(cell)
        except ValueError as error:
            value = "the empty cell" if cell == "" else shown(cell)
            raise InputError(f"{place}: {value} {error}.") from None


def read_rows(
    source: TableSource,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    name: str = "table",
    folder: Path = Path(),
    also: Callable[[str], bool] = lambda column: False,
) -> Iterator[Row]:
    """The rows below the header that names the `required` columns, without empty ones.

    Other columns are passed over, unless one looks meant for an `optional` column that is missing.
    Those that `also` picks are read as well.
    Messages call a table in memory by its `name`. A relative path starts at `folder`.
    """
    if isinstance(source, str | os.PathLike):
        path = folder / as_path(source)
        name, (header, lines, usual_mark) = str(path), _open_file(path, required)
    else:
        lines, usual_mark = memory_lines(source, name), "."
        header = column_names(next(lines, Line(0, [])), name)
        if missing := [column for column in required if column not in header]:
            raise MissingColumnsError(f"{name}: {_needs('the columns', required, missing)}")
    known = list(dict.fromkeys([*required, *optional, *filter(also, header)]))
    yield from rows_below(header, known, lines, name, usual_mark)


def rows_below(
    header: list[str], known: list[str], lines: Lines, name: str, usual_mark: str
) -> Iterator[Row]:
    """The `known` columns are those that will be read."""
    _check_header(header, known, name)
    lines = (line for line in lines if line.problem or any(map(is_filled, line.cells)))
    first = list(islice(lines, DECIMALS_WITHIN_ROWS))
    if not first:
        raise InputError(f"{name}: has a header but no rows.")
    marks = _decimal_marks(first, header, set(known)) or {usual_mark}
    for number, cells, problem in chain(first, lines):
        if problem:
            raise InputError(f"{name}, row {number}: {problem}.")
        if any(map(is_filled, cells[len(header) :])):
            raise InputError(
                f"{name}, row {number}: has more cells than the header. With decimal commas, "
                "separate the columns by semicolons or put the numbers in quotes."
            )
        own = (_marked(cell, marks) for cell in cells[: len(header)])
        yield Row(name, number, dict(zip_longest(header, own, fillvalue="")))


def column_name(label: object) -> str:
    """A heading as readers know it."""
    name = re.sub(r"[\s-]+", "_", str(label).strip().lower())
    return _SYNONYMS.get(name, name)


def _open_file(path: Path, required: Sequence[str]) -> tuple[list[str], Lines, str]:
    """The header, the lines below it, and the decimal mark that is usual in such a file."""
    readings, advice = readings_of(path)
    reading, header = _find_header(readings, required, path, advice)
    names = column_names(header, f"{path}, row {header.number}")
    return names, without_comments(readings[reading]), usual_mark_in(reading)


def readings_of(path: Path) -> tuple[dict[str, Lines], str]:
    """A file's lines by sheet or by separator, and advice for when none has the table."""
    content = read_bytes(path, LIMIT_MB)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        from ibm.tables.workbook import sheet_lines  # openpyxl is slow to import

        readings, hidden = sheet_lines(content, path)
    else:
        text, hidden = decode(content, path), []
        readings = {separator: text_lines(text, separator) for separator in SEPARATORS}
    return readings, f" Hidden sheets are not read: {', '.join(hidden)}." if hidden else ""


def without_comments(lines: Lines) -> Lines:
    return (line for line in lines if line.problem or not _is_comment(line))


def usual_mark_in(reading: str) -> str:
    return "," if reading == ";" else "."


def _find_header(
    readings: dict[str, Lines], required: Sequence[str], path: Path, advice: str
) -> tuple[str, Line]:
    """Try each reading of the file, a sheet or a separator, and keep the one with the header."""
    headers: dict[str, Line] = {}
    missing, place, faults = list(required), str(path), []
    for reading, lines in readings.items():
        for line in islice(lines, HEADER_WITHIN_ROWS):
            names = [_heading(cell) for cell in line.cells]
            absent = [column for column in required if column not in names]
            if len(absent) < len(missing):
                missing, place = absent, f"{path}, row {line.number}"
            if not absent:
                headers[reading] = line
                break
            faults += [f" Row {line.number} {line.problem}."] if line.problem else []
    if not headers:
        needs = _needs("a header row with the columns", required, missing)
        raise MissingColumnsError(f"{place}: {needs}{''.join(faults[:1])}{advice}")
    if len(headers) > 1:
        raise InputError(f"{path}: has such a table in more than one sheet: {', '.join(headers)}.")
    return headers.popitem()


def _needs(what: str, required: Sequence[str], missing: Sequence[str]) -> str:
    return f"needs {what} {', '.join(required)}. Not found: {', '.join(missing)}."


def _heading(cell: Content, spelt: Callable[[str], str] = column_name) -> str:
    if isinstance(cell, Merged):  # as the lower of two rows of headings has it
        cell = cell.cell
    return "" if isinstance(cell, Unreadable) else spelt(as_text(cell))


def column_names(header: Line, place: str, spelt: Callable[[str], str] = column_name) -> list[str]:
    if header.problem:
        raise InputError(f"{place}: {header.problem}.")
    for number, cell in enumerate(header.cells, start=1):
        if isinstance(cell, Unreadable):
            raise InputError(f"{place}, column {number}: {cell.problem}.")
    names = [_heading(cell, spelt) for cell in header.cells]
    while names and not names[-1]:
        names.pop()
    return names


def _check_header(header: list[str], known: list[str], table: str) -> None:
    if len(header) > MAX_COLUMNS:
        raise InputError(f"{table}: has more than the limit of {MAX_COLUMNS:,} columns.")
    counts, read = Counter(header), set(known)
    for column in known:
        if counts[column] > 1:
            raise InputError(f"{table}: has more than one column named {column}.")
    missing = [column for column in known if column not in counts]
    for name in (name for name in header if name not in read):
        for word in re.findall("[a-z]{1,20}", name[:100]):
            if close := _meant_by(word, missing):
                raise InputError(
                    f"{table}: the column {name!r} would be ignored. Name it {close[0]} to have "
                    "it read, or else remove it."
                )


def _meant_by(word: str, columns: list[str]) -> list[str]:
    """Those that it may be a misspelling of, or a contraction such as wt or yr."""
    contraction = re.compile("[a-z]*".join(word))
    contracted = [column for column in columns if contraction.fullmatch(column)]
    return difflib.get_close_matches(word, columns, n=1, cutoff=0.75) or contracted


def _is_comment(line: Line) -> bool:
    first = line.cells[0] if line.cells else ""
    return isinstance(first, str) and first.startswith("# ")  # not "#N/A", which is an error


def _decimal_marks(lines: list[Line], header: list[str], known: set[str]) -> set[str]:
    """Those of the numbers written as text whose mark cannot be a thousands separator."""
    cells = (pair for line in lines for pair in zip(header, line.cells, strict=False))
    texts = (cell for column, cell in cells if column in known and isinstance(cell, str))
    numbers = filter(None, map(_DECIMAL.fullmatch, texts))
    return {number[1] for number in numbers if not ONE_MARK.fullmatch(number[0])}


def _marked(cell: Content, decimal_marks: set[str]) -> Content:
    if isinstance(cell, str) and ONE_MARK.fullmatch(cell) and cell[-4] not in decimal_marks:
        return Grouped(cell)
    return cell
