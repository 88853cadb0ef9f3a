"""The lines of a workbook's sheets, as a spreadsheet shows them.

openpyxl streams the values. In that mode it tells nothing of formulas, merged cells or hidden rows,
so those are taken from the XML.
"""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from enum import Enum, auto
from itertools import islice
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree import ElementTree

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter, range_boundaries

from ibm.errors import InputError
from ibm.tables.lines import Content, Line, Lines, Merged, Unreadable, as_cell, is_filled

UNPACKED_LIMIT_MB = 500
MAX_ROWS = 2**20
BATCH_ROWS = 1000

_TRUE, _FALSE = ("1", "true"), ("0", "false")
_HIDDEN = "is hidden or filtered out. Show it to have it read, or else delete it"
_MERGED_ACROSS = Merged(Unreadable("is merged with a cell to its left. Give it its own value"))
# In a number format: quoted text, an escaped character, a currency's sign, or else padding.
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^]-]*)|[_*].')
_SCALE = re.compile(r"%|\u2030|per ?cent", re.IGNORECASE)


class Stored(Enum):
    """What a workbook says of the results that it stores with its formulas."""

    CALCULATED = auto()
    OUTDATED = auto()
    UNKNOWN = auto()


class Area(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int


@dataclass
class Layout:
    """Areas are listed by their top row."""

    hidden_rows: set[int] = field(default_factory=set)
    merged: dict[int, list[Area]] = field(default_factory=lambda: defaultdict(list))
    uncalculated: dict[int, list[Area]] = field(default_factory=lambda: defaultdict(list))


def sheet_lines(content: bytes, path: Path) -> tuple[dict[str, Lines], list[str]]:
    """The visible sheets by name, and the names of the hidden ones."""
    with _reading(path):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(part.file_size for part in archive.infolist()) > UNPACKED_LIMIT_MB * 10**6:
                raise ValueError(f"it unpacks to more than the limit of {UNPACKED_LIMIT_MB} MB")
        reader = ExcelReader(io.BytesIO(content), read_only=True, data_only=True)
        reader.read()
        results = _stored_results(reader.archive.read(reader.parser.workbook_part_name))
        parts = {sheet.name: link.target for sheet, link in reader.parser.find_sheets()}

    def lines(sheet: Any) -> Lines:
        with _reading(path), reader.archive.open(parts[sheet.title]) as xml:
            unread = _lines(sheet, _layout(xml, results))
        while True:  # in batches, so that the caller's own warnings and errors are not caught
            with _reading(path):
                batch = list(islice(unread, BATCH_ROWS))
            if not batch:
                return
            yield from batch

    sheets = reader.wb.worksheets
    visible = {sheet.title: lines(sheet) for sheet in sheets if sheet.sheet_state == "visible"}
    return visible, [sheet.title for sheet in sheets if sheet.title not in visible]


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """openpyxl warns of what it could not save again, and damage can fail in many libraries."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:
        raise InputError(f"{path}: is not a readable .xlsx workbook ({error}).") from None


def _stored_results(workbook: bytes) -> Stored:
    """Libraries that write formulas cannot calculate them, so most ask for that on opening."""
    settings = ElementTree.fromstring(workbook).find("{*}calcPr")
    if settings is None:
        return Stored.UNKNOWN
    outdated = (
        settings.get("fullCalcOnLoad") in _TRUE
        or settings.get("calcCompleted") in _FALSE
        or (settings.get("calcMode") == "manual" and settings.get("calcOnSave") in _FALSE)
    )
    return Stored.OUTDATED if outdated else Stored.CALCULATED


def _layout(sheet: IO[bytes], results: Stored) -> Layout:
    layout, row = Layout(), 0
    for _, element in ElementTree.iterparse(sheet):
        if element.tag.endswith("}mergeCell"):
            area = Area(*range_boundaries(element.attrib["ref"]))
            layout.merged[area.top].append(area)
        elif element.tag.endswith("}row"):
            row = int(float(element.get("r", row + 1)))
            if element.get("hidden") in _TRUE:
                layout.hidden_rows.add(row)
            if element.find("*/{*}f") is not None:
                layout.uncalculated[row] += _uncalculated(element, row, results)
            element.clear()
    return layout


def _uncalculated(cells: ElementTree.Element, row: int, results: Stored) -> Iterator[Area]:
    column = 0
    for cell in cells:
        column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
        formula, stored = cell.find("{*}f"), cell.findtext("{*}v")
        if formula is None:
            continue
        is_missing = stored is None or (not stored and cell.get("t") != "str")
        is_doubtful = results is Stored.UNKNOWN and stored in ("", "0")
        if is_missing or is_doubtful or results is Stored.OUTDATED:
            is_array = formula.get("t") == "array"
            own = column, row, column, row
            yield Area(*(range_boundaries(formula.attrib["ref"]) if is_array else own))


def _lines(sheet: Any, layout: Layout) -> Lines:
    sheet.reset_dimensions()  # some programs record a wrong extent
    formulas: list[Area] = []
    merged: dict[Area, Any] = {}  # with what each holds
    for row, stored in enumerate(islice(sheet.iter_rows(), MAX_ROWS), start=1):
        cells = {column: _as_shown(cell) for column, cell in enumerate(stored, start=1)}
        formulas = [area for area in formulas if area.bottom >= row]
        formulas += layout.uncalculated.get(row, ())
        for area in formulas:
            cells |= {at: _formula(at, row) for at in range(area.left, area.right + 1)}

        merged = {area: cell for area, cell in merged.items() if area.bottom >= row}
        merged |= {area: cells.get(area.left, "") for area in layout.merged.get(row, ())}
        for area, cell in merged.items() if cells else ():
            covered = range(area.left + 1, area.right + 1)
            cells |= dict.fromkeys(covered, "" if cell == "" else _MERGED_ACROSS)
            if row > area.top:
                cells[area.left] = "" if cell == "" else Merged(cell)

        is_hidden = row in layout.hidden_rows and any(map(is_filled, cells.values()))
        in_order = [cells.get(column, "") for column in range(1, max(cells, default=0) + 1)]
        yield Line(row, in_order, _HIDDEN if is_hidden else "")


def _formula(column: int, row: int) -> Unreadable:
    return Unreadable(
        f"is a formula ({get_column_letter(column)}{row}) whose stored result cannot be trusted. "
        "Open the workbook in Excel or LibreOffice, recalculate it (Ctrl+Alt+F9 or Ctrl+Shift+F9) "
        "and save it, or write values in place of formulas"
    )


def _as_shown(stored: Any) -> Content:
    """A format's own % shows 0.008 as 0.8%, but one that adds % as text shows 0.8 so."""
    cell = as_cell(stored.value)
    if type(cell) in (int, float) and stored.number_format != "General":
        added = "".join("".join(parts) for parts in _LITERAL.findall(stored.number_format))
        is_scaled = "%" in _LITERAL.sub("", stored.number_format)
        if (scale := _SCALE.search(added)) and not is_scaled:
            return f"{cell}{'%' if scale[0][0] in 'pP' else scale[0]}"
    return cell
