"""Each command reads a file as people save it, and gives the clean file's result."""

import csv
import io
import re
from pathlib import Path

import openpyxl
import pytest

import ibm
from ibm.evidence.settings import ScreeningModel, TransmissionModel
from ibm.evidence.surveys import read_screening, read_transmission

from helpers import ROOT, in_process, write


def shipped(name):
    lines = (ROOT / "params" / name).read_text().splitlines()
    return list(csv.reader(line for line in lines if not line.startswith("#")))


def counts(block):
    return block.axes, {name: array.tolist() for name, array in block.arrays.items()}


def targets(study, key):
    return lambda path: re.sub("source = .*", "", ibm.params(study, {key: path}))


BANDS = [["sex", "ages", "value"], ["male", "16-59", "0.05"], ["female", "16-59", "0.125"]]
# A table, the columns that hold shares, and what the command makes of it before any sampling.
READERS = {
    "run": (BANDS, ["value"], lambda path: ibm.load("accept", {"behaviour.condom_use": path})),
    "replay": (shipped("accept-survey.csv"), [], targets("accept-trial", "select.targets")),
    "calibrate": (
        shipped("britain-survey.csv"),
        ["value"],
        targets("britain-calibration", "calibrate.targets"),
    ),
    "fit transmission": (
        shipped("surveys/natsal2.csv"),
        [],
        lambda path: counts(read_transmission(path, TransmissionModel())),
    ),
    "fit screening": (
        shipped("surveys/screening-synthetic.csv"),
        [],
        lambda path: counts(read_screening(path, ScreeningModel(), ["male", "female"])),
    ),
    "apt solve": (
        [row[1:] for row in shipped("apt/althaus-sets.csv")[:2]],
        ["epsilon", "phi_male"],
        lambda path: in_process("apt", "solve", path),
    ),
}


def as_text(rows, separator=","):
    csv.writer(stream := io.StringIO(), delimiter=separator).writerows(rows)
    return stream.getvalue()


def each_cell(rows, pattern, replacement):
    return [[re.sub(pattern, replacement, cell) for cell in row] for row in rows]


def as_percentages(rows, columns):
    header, *body = rows
    return [header] + [
        [f"{100 * float(c):.6g}%" if n in columns else c for n, c in zip(header, row, strict=True)]
        for row in body
    ]


def as_workbook(rows):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([float(c) if re.fullmatch(r"[0-9.]+", c) else c for c in row])
    book.save(stream)
    return stream.getvalue()


def saved_forms(rows, shares):
    titled = f"Enquête, 2001\n\n{as_text(rows)}"
    return {
        "a byte-order mark": as_text(rows).encode("utf-8-sig"),
        "UTF-16 and tabs": as_text(rows, "\t").encode("utf-16"),
        "a title in Windows-1252": titled.encode("cp1252"),
        "semicolons and decimal commas": as_text(each_cell(rows, r"(\d)\.(\d)", r"\1,\2"), ";"),
        "a workbook": as_workbook(rows),
        "empty rows": as_text(line for row in rows for line in (row, [""] * len(row))),
        "capitals": as_text(rows).upper(),
        "another order": as_text(row[::-1] for row in rows),
        "other words for the sexes": as_text(
            each_cell(each_cell(rows, "^male$", "Men"), "^female$", "F")
        ),
        "percentages": as_text(as_percentages(rows, shares)),
        "a spaced dash": as_text(each_cell(rows, r"^(\d+)-(\d+)$", "\\1 \u2013 \\2")),
    }


@pytest.mark.parametrize("command", READERS)
def test_every_saved_form_of_a_table_gives_the_clean_result(command):
    rows, shares, read = READERS[command]
    clean = read(write("clean.csv", as_text(rows)))
    for form, content in saved_forms(rows, shares).items():
        path = Path("saved.xlsx" if form == "a workbook" else "saved.csv")
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        assert read(str(path)) == clean, form


@pytest.mark.parametrize("name", ["britain", "coverage-sweep", "althaus"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_parameter_file_reads_in_any_encoding(name, encoding):
    clean = ibm.params(name)
    Path("saved.toml").write_text(f"# Paramètres\n{clean}", encoding, newline="\r\n")
    assert ibm.params("saved.toml") == clean
