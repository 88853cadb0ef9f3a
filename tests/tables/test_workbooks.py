"""A workbook is read as a spreadsheet shows it, or refused."""

import datetime
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest

import ibm
from ibm.evidence.settings import TransmissionModel
from ibm.evidence.surveys import read_transmission
from ibm.studies.targets import read_targets

from helpers import FIXTURES

SHEET, SETTINGS = "xl/worksheets/sheet1.xml", "xl/workbook.xml"
TARGETS = [
    ["measure", "sex", "ages", "value", "year", "weight", "note"],
    ["prevalence", "female", "16-19", 0.05, 3, 4],
    ["prevalence", "male", "16-19", 0.06, 3, 9],
]


def new_sheet(rows=TARGETS, **cells):
    sheet = openpyxl.Workbook().active
    for row in rows:
        sheet.append(row)
    for name, value in cells.items():
        sheet[name] = value
    return sheet


def saved(sheet, *edits):
    """Each edit is a part, a pattern in its XML, and what another program writes there."""
    sheet.parent.save("book.xlsx")
    with zipfile.ZipFile("book.xlsx") as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    for part, pattern, replacement in edits:
        parts[part], count = re.subn(pattern, replacement, parts[part])
        assert count
    with zipfile.ZipFile("book.xlsx", "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return "book.xlsx"


def read(path, *columns):
    targets = read_targets(path, "targets", Path())
    return [getattr(target, column) for target in targets for column in columns]


def stored(result):
    return SHEET, r"</f><v\s*(/>|></v>)", f"</f><v>{result}</v>"


def calculation(settings):
    return SETTINGS, "<calcPr[^>]*>", "" if settings is None else f"<calcPr {settings}/>"


def test_formulas_that_libreoffice_calculated_are_read():
    # Saved by LibreOffice 7.4, with a merged year, a true 0, a formula that gives empty text, one
    # that reads another sheet, and both kinds of percent format.
    columns = "value", "year", "weight", "tested", "source"
    assert read(FIXTURES / "libreoffice-formulas.xlsx", *columns) == [
        *(0.06, 3, 9, 900, ""),
        *(0.008, 0, 1, 250, ""),
        *(0.05, 3, 4, 400, "Survey 3"),
        *(0, 0, 1, 7, ""),
    ]


@pytest.mark.parametrize("cell", ["D2", "E2", "F2", "F1"])
@pytest.mark.parametrize(
    "edits",
    [
        [],
        [calculation('calcId="191029"')],
        [stored(0)],
        [stored(1)],
        [stored(0), calculation(None)],
        [stored(1), calculation('calcMode="manual" calcOnSave="0"')],
        [stored(1), calculation('calcCompleted="0"')],
    ],
    ids=["none", "lost", "0", "outdated", "unmarked 0", "manual", "incomplete"],
)
def test_a_formula_whose_result_cannot_be_trusted_is_refused_by_its_cell(cell, edits):
    with pytest.raises(
        ibm.InputError, match=rf"row {cell[1]}, column \w+: is a formula \({cell}\)"
    ):
        read(saved(new_sheet(**{cell: "=2/2"}), *edits))


@pytest.mark.parametrize(("result", "settings"), [(0, 'calcId="191029"'), (0, ""), (0.5, None)])
def test_a_calculated_result_is_read(result, settings):
    path = saved(new_sheet(D2="=H2"), stored(result), calculation(settings))
    assert read(path, "value") == [result, 0.06]


def test_an_array_formula_covers_cells_that_hold_only_its_result():
    array = SHEET, "<f>", '<f t="array" ref="A2:B3">'
    rows = [["note", "year", *TARGETS[0][:4]], *([None, 0, *row[:4]] for row in TARGETS[1:])]
    with pytest.raises(ibm.InputError, match=r"column year: is a formula \(B2\)"):
        read(saved(new_sheet(rows, A2="=H2:I3"), stored(0), array))


def test_a_formula_that_is_not_read_does_no_harm():
    assert read(saved(new_sheet(G2="=D2*100")), "value") == [0.05, 0.06]


def test_a_merged_label_holds_for_each_of_its_rows():
    sheet = new_sheet()
    for cells in ("A2:A3", "C2:C3", "E2:E3"):
        sheet.merge_cells(cells)
    assert read(saved(sheet), "year", "ages") == [3, "16-19"] * 2


def test_rows_that_are_merged_whole_count_once():
    sheet = new_sheet([TARGETS[0], [], TARGETS[1], [], TARGETS[2]])
    for column in "ABCDEF":
        sheet.merge_cells(f"{column}1:{column}2")
        sheet.merge_cells(f"{column}3:{column}4")
    assert read(saved(sheet), "weight") == [4, 9]


def test_a_cell_merged_across_columns_is_refused():
    sheet = new_sheet()
    sheet.merge_cells("E3:F3")
    with pytest.raises(ibm.InputError, match="row 3, column weight: is merged with a cell to its"):
        read(saved(sheet))


def test_a_merged_count_is_not_counted_twice():
    rows = [["sex", "new_partners", "uninfected", "infected"], ["M", 0, 9, 1], ["F", 0, 9, 2]]
    sheet = new_sheet(rows)
    sheet.merge_cells("C2:C3")
    with pytest.raises(ibm.InputError, match="row 3, column uninfected: is merged with the cell"):
        read_transmission(saved(sheet), TransmissionModel())


@pytest.mark.parametrize(
    ("number_format", "expected"),
    [
        ('0.0"%"', 0.008),
        ('0.0" %"', 0.008),
        (r"0.0\%", 0.008),
        ("0.0[$%-409]", 0.008),
        ('0.0" per cent"', 0.008),
        ("0.0%", 0.8),
        ('0.0%" (% positive)"', 0.8),
        ("0.0_%", 0.8),
        ("0", 0.8),
    ],
)
def test_a_percent_sign_in_a_format_means_what_the_sheet_shows(number_format, expected):
    sheet = new_sheet(D2=0.8)
    sheet["D2"].number_format = number_format
    assert read(saved(sheet), "value") == [expected, 0.06]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"D2": True}, "value: true must be a number"),
        ({"E2": False}, "year: false must be a number"),
        ({"F2": "#DIV/0!"}, "weight: '#DIV/0!' must be a number"),
        ({"E2": datetime.date(2024, 1, 1)}, "year: .* looks like a date"),
        ({"D2": datetime.time(1, 12)}, "value: '01:12:00' must be a number"),
        ({"C2": 43739}, "ages: 43739 looks like an age band that a spreadsheet turned"),
    ],
)
def test_a_cell_of_the_wrong_type_is_refused(cells, message):
    with pytest.raises(ibm.InputError, match=f"row 2, column {message}"):
        read(saved(new_sheet(**cells)))


def test_a_hidden_row_is_refused_unless_it_is_empty():
    sheet = new_sheet([*TARGETS[:2], [], TARGETS[2]])
    sheet.row_dimensions[3].hidden = True
    assert read(saved(sheet), "weight") == [4, 9]
    sheet.row_dimensions[4].hidden = True
    with pytest.raises(ibm.InputError, match="row 4: is hidden or filtered out"):
        read(saved(sheet))


def test_a_hidden_sheet_is_never_read():
    sheet = new_sheet()
    old = sheet.parent.copy_worksheet(sheet)
    old.title, old.sheet_state, old["F2"] = "Old", "hidden", 1
    assert read(saved(sheet), "weight") == [4, 9]
    sheet["D1"] = "prevalence"
    with pytest.raises(ibm.InputError, match=r"Not found: value\. Hidden sheets are not read: Old"):
        read(saved(sheet))


def test_openpyxls_warnings_do_not_reach_the_user(recwarn):
    validation = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    sheet = new_sheet(G2=1e10)
    sheet["G2"].number_format = "yyyy-mm-dd"
    assert read(saved(sheet, (SHEET, "</worksheet>", validation)), "weight") == [4, 9]
    assert not recwarn.list
