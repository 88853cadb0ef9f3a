"""Tables as people save them give the same parameters as a clean one."""

import datetime
import zipfile
from pathlib import Path

import openpyxl
import pytest

import ibm
from ibm.studies.targets import read_targets

from helpers import published

CLEAN = "sex,ages,value\nmale,16-19,0.05\nmale,20-29,0.074\nfemale,16-29,0.012\n"
EXPECTED = ({"16-19": 0.05, "20-29": 0.074}, {"16-29": 0.012})
CELLS = [
    ["Sex", "Ages", "Value"],
    ["M", "16-19", 0.05],
    ["M", "20-29", 0.074],
    ["F", "16-29", "1,2%"],
]


def read(content=None, key="infection.initial_prevalence", name="table.csv"):
    if content is not None:
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return published({key: name}).infection.initial_prevalence.both()


def read_workbook(*sheets):
    book = openpyxl.Workbook()
    for lines in sheets:
        sheet = book.create_sheet()
        for line in lines:
            sheet.append(line)
    book.save("table.xlsx")
    return read(name="table.xlsx")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-16-be"),
        ("Prévalence\n" + CLEAN.replace("-", "\u2013")).encode("cp1252"),
        CLEAN.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("\n", "\r"),
        "Survey 1, by sex; 2011\n\n" + CLEAN.replace("\n", ",,\n,,\n"),
        CLEAN.upper().replace(",", " , ").replace("-", " - "),
        'Value,note,AGES,Sex\n5.0%,,16 to 19,Men\n"7,4 %",x,20-29,M\n1.2e-2,,16-29,Women\n',
    ],
)
def test_a_saved_form_reads_as_the_clean_file(content):
    assert read(content) == EXPECTED


def test_a_workbook_reads_as_the_clean_file():
    assert (
        read_workbook([["Notes"]], [["A title"], [], *([None, *line] for line in CELLS)])
        == EXPECTED
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0.074", "7.4", "row 3, column value: '7.4' is above 1. .* write 7.4% or 0.074"),
        ("0.074", "NaN", "row 3, column value: 'NaN' must be a number"),
        ("0.074", "", "row 3, column value: the empty cell must be a number"),
        ("0.074", "-1", "must be from 0 to 1"),
        ("0.074", "0,074", "row 3: has more cells than the header"),
        ("20-29", "Oct-19", "row 3, column ages: .* turned into a date"),
        ("20-29", "10/19/2026", "turned into a date"),
        ("20-29", "16-19", "row 3: repeats male 16-19"),
        ("20-29", "21-29", "gap between the bands 16-19 and 21-29"),
        ("female", "#N/A", "row 4, column sex"),
        ("female", "1", "row 4, column sex: '1' must be male, female or all"),
        ("0.074", "07.04.2026", "row 3, column value: .* looks like a date"),
        ("0.074", '"0.074', "row 3: opens a quote"),
        ("sex,", '"sex,', "Row 1 opens a quote"),
        ("value", "rate", "Not found: value"),
        ("value", "value,value", "more than one column named value"),
        (CLEAN, "sex,ages,value", "no rows"),
        (CLEAN, "", "needs a header row"),
    ],
)
def test_a_doubtful_table_is_refused_by_row_and_column(old, new, message):
    with pytest.raises(ibm.InputError, match=message):
        read(CLEAN.replace(old, new))


TARGETS = """measure,sex,ages,value,source
prevalence,male,16-19,5%,{}
prevalence,male,20-24,7%,{}
prevalence,female,16-19,6%,{}
"""


def targets(text, encoding="utf-8"):
    Path("targets.csv").write_text(text, encoding)
    return read_targets("targets.csv", "targets", Path())


@pytest.mark.parametrize(
    ("sources", "row"),
    [
        (['"First', "b", "c"], 2),
        (["a", "b", '"Last'], 4),
        (['"First', '"Second"', "c"], 2),
        (['"First', "b", 'a 5"'], 2),
        (['"Two\nlines"', '"Open', "c"], 4),
        (['"First', "b", "c\n" * 70_000], 2),
    ],
    ids=range(6),
)
def test_an_open_quote_is_refused_by_the_row_that_opens_it(sources, row):
    with pytest.raises(ibm.InputError, match=f"row {row}: opens a quote"):
        targets(TARGETS.format(*sources))


def test_a_quoted_cell_may_hold_lines_separators_and_quotes():
    source = 'Smith, J,\nand others, 2001, "Sexual health"'
    quoted = '"{}"'.format(source.replace('"', '""'))
    assert [each.source for each in targets(TARGETS.format(*[quoted] * 3))] == [source] * 3


@pytest.mark.parametrize(
    ("source", "encoding"),
    [
        ("Опрос 2011", "cp1251"),
        ("Опрос", "koi8-r"),
        ("Έρευνα", "cp1253"),
        ("全国调查", "gbk"),
        ("男", "gbk"),
        ("調査", "shift_jis"),
        ("日本", "shift_jis"),
        ("アンケート", "shift_jis"),
        ("조사", "euc-kr"),
        ("Łódź", "cp1250"),
    ],
)
def test_text_in_another_code_page_is_refused_only_where_it_is_read(source, encoding):
    with pytest.raises(ibm.InputError, match=r"row 3, column source: .* Save the file as UTF-8"):
        targets(TARGETS.format("a", source, "c"), encoding)
    assert read(f"{source}\n{CLEAN}".encode(encoding)) == EXPECTED

    Path("study.toml").write_text(f'# {source}\nbase = "accept"', encoding)
    assert ibm.load("study.toml") == ibm.load("accept")
    Path("study.toml").write_text(f'[arms."{source} "]', encoding)
    with pytest.raises(ibm.InputError, match=r"arms: .* Save the file as UTF-8"):
        ibm.params("study.toml")


@pytest.mark.parametrize(
    "source",
    ["Enquête à Orléans « été »", "Größe ± 5 °C", "População ¿año?", "Määrä \u2013 £5, © Þórður"],
)
def test_western_text_in_windows_1252_is_kept(source):
    assert targets(TARGETS.format(*[f'"{source}"'] * 3), "cp1252")[0].source == source


@pytest.mark.parametrize(
    ("column", "line", "expected"),
    [
        ("tested", '0.05,"1,250"', 1250),
        ("tested", "0,05;1.250", 1250),
        ("tested", "5%;1.250", 1250),
        ("tested", "0.05,1.250", "must be a whole number"),
        ("tested", "0,05;1,250", "must be a whole number"),
        ("tested", "0.05,0.250", "must be a whole number"),
        ("weight", "5%,1.250", 1.25),
        ("weight", '"0,05","1,250"', 1.25),
        ("weight", '0.05,"1,250"', "or a thousands separator"),
        ("weight,note", '0.05,"1,250","1,2"', "or a thousands separator"),
        ("weight", "0,05;1.250", "or a thousands separator"),
    ],
)
def test_a_mark_before_three_digits_is_read_as_the_table_uses_it(column, line, expected):
    separator = ";" if ";" in line else ","
    text = f"measure,sex,ages,value,{column}\nprevalence,male,16-19,".replace(",", separator) + line
    if isinstance(expected, str):
        with pytest.raises(ibm.InputError, match=rf"row 2, column \w+: .*{expected}"):
            targets(text)
    else:
        assert getattr(targets(text)[0], column) == expected


@pytest.mark.parametrize(("name", "meant"), [("wt", "weight"), ("Yr", "year"), ("years", "year")])
def test_a_column_that_looks_meant_for_an_optional_one_is_refused(name, meant):
    with pytest.raises(ibm.InputError, match=f"would be ignored. Name it {meant}"):
        targets(TARGETS.replace("source", name).format(1, 2, 3))


def test_a_percentage_is_refused_where_the_unit_is_not_a_share():
    with pytest.raises(ibm.InputError, match="not a percentage"):
        read("sex,ages,value\nall,16-59,5%", key="behaviour.acts_per_week")


def test_a_band_that_excel_made_a_date_is_named():
    with pytest.raises(ibm.InputError, match=r"row 2, column ages: .* turned into a date"):
        read_workbook([CELLS[0], ["M", datetime.date(2019, 10, 1), 0.1]])


def test_two_sheets_with_a_table_are_ambiguous():
    with pytest.raises(ibm.InputError, match="more than one sheet"):
        read_workbook(CELLS, CELLS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
        (b"\xd0\xcf\x11\xe0", "Save it as .xlsx or CSV"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\0\0\0", "is not text"),
        (b"," * 50_000_001, "limit of 50 MB"),
    ],
    ids=range(4),
)
def test_a_file_that_is_no_table_is_refused(content, message):
    with pytest.raises(ibm.InputError, match=message):
        read(content)


def test_a_workbook_that_unpacks_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("ibm.tables.workbook.UNPACKED_LIMIT_MB", 1)
    with zipfile.ZipFile("table.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(2_000_000))
    with pytest.raises(ibm.InputError, match="unpacks to more than the limit"):
        read(name="table.xlsx")
