"""Whatever is typed or saved, it is either understood or refused with a message."""

import contextlib
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ibm
from ibm.evidence.settings import ScreeningModel, TransmissionModel
from ibm.evidence.surveys import read_screening, read_transmission
from ibm.parameters import parse_assignments
from ibm.parameters.shapes import Shape
from ibm.partner_therapy.reading import read_sets
from ibm.ranges import OLDEST_AGE, Range, parse_range
from ibm.studies.targets import read_targets

from helpers import ROOT

PIECES = [
    *',;\t|"\n\r%-+.=#\0 09eE',
    "\u2013",
    "\ufeff",
    "1e999",
    "nan",
    "\u0663",
    "9" * 400,
    "male",
]
READERS = {
    "accept-survey.csv": lambda path: read_targets(path, "targets", Path()),
    "surveys/natsal2.csv": lambda path: read_transmission(path, TransmissionModel()),
    "surveys/screening-synthetic.csv": lambda path: read_screening(
        path, ScreeningModel(), ["male", "female"]
    ),
    "apt/althaus-sets.csv": lambda path: read_sets(path, outputs=[]),
}
KEYS = [".".join(path) for path, _ in Shape(ibm.Parameters).walk()]
KEYS += ["replicates", "seed", "arms.A", "sweep", "select.keep", "calibrate.fit"]
VALUES = [*"{}[]=,.\"' -01", "true", "false", "0.5", "1e400", "nan", "16-29", "male", "mean", "low"]


@contextlib.contextmanager
def understood_or_refused():
    try:
        yield
    except ibm.InputError as error:
        assert 0 < len(str(error)) < 2000


@pytest.mark.parametrize("name", READERS)
@settings(max_examples=75)
@given(st.data())
def test_a_damaged_table(name, data):
    lines = (ROOT / "params" / name).read_text().splitlines(keepends=True)
    text = "".join(line for line in lines if not line.startswith("#"))
    for _ in range(data.draw(st.integers(1, 3))):
        at, cut = data.draw(st.integers(0, len(text))), data.draw(st.integers(0, 8))
        text = (
            text[:at] + data.draw(st.sampled_from(PIECES) | st.text(max_size=3)) + text[at + cut :]
        )
    encoding = data.draw(st.sampled_from(["utf-8", "utf-16", "cp1252"]))
    Path("table.csv").write_bytes(text.encode(encoding, "replace"))
    with understood_or_refused():
        READERS[name]("table.csv")


@given(st.sampled_from([b"", b"PK\x03\x04", b"\xff\xfe", b"sex,ages,value\n"]), st.binary())
def test_any_bytes_as_a_table(start, rest):
    Path("table.csv").write_bytes(start + rest)
    with understood_or_refused():
        ibm.load("accept-published", {"behaviour.condom_use": "table.csv"})


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*PIECES, "16", "to", "y"]), max_size=5).map("".join) | st.text())
def test_any_text_as_an_age_band(text):
    try:
        band = parse_range(text)
    except ValueError as error:
        assert str(error).startswith("must")
    else:
        assert 0 <= band.first <= band.last <= OLDEST_AGE
        assert parse_range(str(band)) == band


@given(
    st.lists(st.integers(0, OLDEST_AGE), min_size=2, max_size=2).map(sorted),
    st.sampled_from(["-", " - ", "\u2013", "\u2014", " to "]),
    st.sampled_from(["", " years", "y"]),
)
def test_any_spelling_of_an_age_band(ages, dash, unit):
    assert parse_range(f" {ages[0]}{dash}{ages[1]}{unit} ") == Range(*ages)


@settings(max_examples=200)
@given(
    st.sampled_from(KEYS),
    st.sampled_from(["", "", ".male", ".0", ".16-19", ".mean", ".", ".\u00b2"]),
    st.lists(st.sampled_from(VALUES), min_size=1, max_size=7).map("".join) | st.text(max_size=8),
)
def test_any_assignment(key, inside, value):
    with understood_or_refused():
        assert ibm.params("britain", parse_assignments([f"{key}{inside}={value}"]))
