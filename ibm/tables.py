"""The one reader of users' CSV and Excel files."""

import csv
import difflib
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice, zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ibm.errors import InputError, shown
from ibm.files import decode, read_bytes
from ibm.ranges import Range, parse_range

if TYPE_CHECKING:
    import pandas as pd

LIMIT_MB = 50
UNPACKED_LIMIT_MB = 500
HEADER_WITHIN_ROWS = 50
SHEET_ROWS = 2**20

T = TypeVar("T")
Lines = Iterator[tuple[int, list[str]]]  # numbered as an editor or a spreadsheet shows them

_SEXES = {
    **dict.fromkeys(["m", "male", "males", "man", "men"], "male"),
    **dict.fromkeys(["f", "w", "female", "females", "woman", "women"], "female"),
    **dict.fromkeys(["all", "both"], "all"),
}
_SYNONYMS = {"age": "ages", "age_group": "ages", "age_band": "ages", "gender": "sex"}
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*(%?)")
_DATE = re.compile(
    r"\d+[-/.]\d+[-/.]\d+.*|\d{1,2}[-/. ]+[a-zä]{3,4}\.?|[a-zä]{3,4}[-/. ]+\d{1,4}|[34]\d{4}",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Row:
    table: Path | str
    number: int
    cells: dict[str, str]  # for every column of the header

    @property
    def place(self) -> str:
        return f"{self.table}, row {self.number}"

    def read(self, column: str, convert: Callable[[str], T]) -> T:
        """Convert one cell. `convert` raises ValueError to say what is allowed."""
        text = self.cells.get(column, "")
        try:
            return convert(text)
        except ValueError as error:
            value = shown(text) if text else "the empty cell"
            raise InputError(f"{self.place}, column {column}: {value} {error}.") from None


def read_rows(path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Row]:
    """The rows below the header that names the `required` columns, without empty ones.

    Other columns are passed over, unless one looks meant for an `optional` column that is missing.
    """
    content = read_bytes(path, LIMIT_MB)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        readings = _sheets(content, path)
    else:
        text = decode(content, path)
        readings = {separator: _split(text, separator, path) for separator in ",;\t|"}

    header, lines = _find_header(readings, required, path)
    _check_header(header, [*required, *optional], path)
    found = False
    for number, cells in lines:
        if not any(cells) or cells[0].startswith("# "):  # not "#N/A", which is an error
            continue
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, row {number}: has more cells than the header. With decimal commas, "
                "separate the columns by semicolons or put the numbers in quotes."
            )
        found = True
        yield Row(path, number, dict(zip_longest(header, cells[: len(header)], fillvalue="")))
    if not found:
        raise InputError(f"{path}: has a header but no rows.")


def frame_rows(frame: "pd.DataFrame", name: str, required: Sequence[str]) -> Iterator[Row]:
    """The rows of a table that is already in memory, numbered from 0. `name` is for messages."""
    if missing := [column for column in required if column not in frame]:
        raise InputError(f"{name}: lacks a column. Not found: {', '.join(missing)}.")
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"{name}: has more than one column named {repeated}.")
    if frame.empty:
        raise InputError(f"{name}: has no rows.")
    for number, cells in enumerate(frame.itertuples(index=False, name=None)):
        yield Row(name, number, dict(zip(map(str, frame), map(str, cells), strict=True)))


def as_sex(text: str) -> str:
    if text.lower() not in _SEXES:
        raise ValueError("must be male, female or all")
    return _SEXES[text.lower()]


def as_ages(text: str) -> Range:
    if _DATE.fullmatch(text):
        raise ValueError(
            "looks like an age band that a spreadsheet turned into a date. "
            "Format the column as text and type the band again"
        )
    return parse_range(text)


def as_number(text: str) -> float:
    number, percent = _parse_number(text)
    if percent:
        raise ValueError("must be a plain number, not a percentage")
    return float(number)


def as_count(text: str) -> int:
    """0 for an empty cell. A mark before three digits can only be a thousands separator."""
    if not re.fullmatch(r"[0-9]{0,12}(?:[.,]0{1,2})?|[0-9]{1,3}(?:[.,'\s][0-9]{3}){1,3}", text):
        raise ValueError("must be a whole number")
    return int(re.sub(r"[.,]0{1,2}$|[^0-9]", "", text) or 0)


def as_share(text: str) -> float:
    number, percent = _parse_number(text)
    if not percent and 1 < number <= 100:
        raise ValueError(f"is above 1. If it is a percentage, write {text}% or {number / 100}")
    share = float(number / 100 if percent else number)
    if not 0 <= share <= 1:
        raise ValueError("must be from 0 to 1, or from 0% to 100%")
    return share


def _parse_number(text: str) -> tuple[Decimal, bool]:
    # Decimal makes 7.4% the very same float as 0.074.
    match = _NUMBER.fullmatch(text.replace(",", ".").replace("\u2212", "-"))
    if not match:
        raise ValueError("must be a number")
    return Decimal(match[1]), bool(match[2])


def _find_header(
    readings: dict[str, Lines], required: Sequence[str], path: Path
) -> tuple[list[str], Lines]:
    """Try each reading of the file, a sheet or a separator, and keep the one with the header."""
    headers: dict[str, list[str]] = {}
    missing, place = list(required), str(path)
    for name, lines in readings.items():
        for number, cells in islice(lines, HEADER_WITHIN_ROWS):
            header = [_column_name(cell) for cell in cells]
            absent = [column for column in required if column not in header]
            if len(absent) < len(missing):
                missing, place = absent, f"{path}, row {number}"
            if not absent:
                headers[name] = header
                break
    if not headers:
        raise InputError(
            f"{place}: needs a header row with the columns {', '.join(required)}. "
            f"Not found: {', '.join(missing)}."
        )
    if len(headers) > 1:
        raise InputError(f"{path}: has such a table in more than one sheet: {', '.join(headers)}.")

    [(name, header)] = headers.items()
    while not header[-1]:
        header.pop()
    return header, readings[name]


def _check_header(header: list[str], known: list[str], path: Path) -> None:
    for column in known:
        if header.count(column) > 1:
            raise InputError(f"{path}: has more than one column named {column}.")
    missing = [column for column in known if column not in header]
    for name in (name for name in header if name not in known):
        for word in re.findall("[a-z]{1,20}", name[:100]):
            if close := difflib.get_close_matches(word, missing, n=1, cutoff=0.75):
                raise InputError(
                    f"{path}: the column {name!r} would be ignored. Name it {close[0]} to have "
                    "it read, or else remove it."
                )


def _column_name(cell: str) -> str:
    name = re.sub(r"[\s-]+", "_", cell.lower())
    return _SYNONYMS.get(name, name)


def _tidy(cells: Iterable[object]) -> list[str]:
    """Cells as text, without padding or the marks that keep a spreadsheet from converting."""
    texts = ("" if cell is None else str(cell).strip().strip("\u200b\ufeff") for cell in cells)
    return [text.removeprefix("'").removeprefix('="').removesuffix('"') for text in texts]


def _split(text: str, separator: str, path: Path) -> Lines:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            yield reader.line_num, _tidy(cells)
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: is not valid CSV: {error}.") from None


def _sheets(content: bytes, path: Path) -> dict[str, Lines]:
    import openpyxl

    # A damaged workbook can fail in zipfile, zlib, the XML parser or openpyxl itself.
    def damaged(error: Exception) -> InputError:
        return InputError(f"{path}: is not a readable .xlsx workbook ({error}).")

    def lines(rows: Iterable[Iterable[object]]) -> Lines:
        try:
            yield from enumerate(map(_tidy, islice(rows, SHEET_ROWS)), start=1)
        except Exception as error:
            raise damaged(error) from None

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > UNPACKED_LIMIT_MB * 10**6:
                raise ValueError(f"it unpacks to more than the limit of {UNPACKED_LIMIT_MB} MB")
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except Exception as error:
        raise damaged(error) from None
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record a wrong extent
    return {sheet.title: lines(sheet.iter_rows(values_only=True)) for sheet in book.worksheets}
