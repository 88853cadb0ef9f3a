"""What `ibm apt solve` reads, prints and refuses."""

import io
import os
import subprocess
import sys

import pandas as pd
import pytest

import ibm
from ibm.partner_therapy.sets import INPUTS

from apt_helpers import CASES, OUTPUTS, TYPICAL, UNSOLVABLE, prior_draws
from helpers import command

SETS = CASES[["set_id", *INPUTS]]


def saved(table, **options):
    table.to_csv("sets.csv", **{"index": False} | options)
    return "sets.csv"


def test_the_command_prints_every_digit_and_names_the_row_that_it_fails_on():
    sets = pd.DataFrame([TYPICAL, UNSOLVABLE, TYPICAL]).assign(name=["007", "=1+1", "Zoë, b"])
    done = command("apt", "solve", saved(sets), env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert done.returncode == 0
    assert done.stderr == (
        "Warning: The integrator failed on 1 of 3 sets, whose missing cells are blank: "
        "sets.csv, row 3.\n"
    )
    printed = pd.read_csv(io.StringIO(done.stdout))
    assert printed.pop("name").tolist() == ["007", "'=1+1", "Zoë, b"]
    assert printed.notna().all(axis=1).tolist() == [True, False, True]
    assert printed.iloc[0].tolist() == ibm.apt.solve(CASES).loc[0, OUTPUTS].tolist()


def test_a_table_keeps_its_labels_its_index_and_its_order_for_any_number_of_workers():
    sets = prior_draws()[:250][::-1].assign(number=range(250))
    one, three = (ibm.apt.solve(sets, workers=workers) for workers in (1, 3))
    pd.testing.assert_frame_equal(one, three, check_exact=True)
    pd.testing.assert_series_equal(one["number"], sets["number"])
    pd.testing.assert_frame_equal(one.loc[[7]], ibm.apt.solve(sets.loc[[7]]), check_exact=True)


def test_files_as_people_save_them_give_the_same_numbers():
    expected = ibm.apt.solve(saved(SETS))
    untidy = SETS[SETS.columns[::-1]].rename(columns=str.upper)
    untidy.to_excel("sets.xlsx", index=False, startrow=2)
    for file in ("sets.xlsx", saved(untidy, sep=";", decimal=",", encoding="utf-16")):
        pd.testing.assert_frame_equal(ibm.apt.solve(file), expected)


def test_row_names_without_a_heading_are_passed_through():
    ours = ibm.apt.solve(saved(SETS.set_index("set_id").rename_axis(None), index=True))
    assert ours["row_name"].tolist() == SETS["set_id"].tolist()


def test_the_shipped_sets_respond_to_testing_and_to_partners_treated():
    prevalence = ibm.apt.solve("althaus-sets").set_index("set_id")["prev_control_female_all"]
    assert prevalence["more_testing"] < prevalence["medians"] < prevalence["few_partners_treated"]


@pytest.mark.parametrize(
    ("column", "value", "problem"),
    [
        ("phi_male", "53", "'53' is above 1. If it is a percentage"),
        ("p_high", "0", "'0' must be a number from 0.0001"),
        ("tau_female", "-0.1", "'-0.1' must be a number from 0 to"),
        ("c_high", "inf", "'inf' must be a number"),
        ("omega_male", "", "the empty cell must be a number"),
    ],
)
def test_a_bad_value_is_refused_with_its_row_and_column(column, value, problem):
    sets = SETS.astype(str)
    sets.loc[3, column] = value
    with pytest.raises(ibm.InputError, match=f"sets.csv, row 5, column {column}: {problem}"):
        ibm.apt.solve(saved(sets))
    with pytest.raises(ibm.InputError, match=f"sets, row 3, column {column}: {problem}"):
        ibm.apt.solve(sets)


@pytest.mark.parametrize(
    ("sets", "problem"),
    [
        (SETS.drop(columns="nu_male"), "Not found: nu_male"),
        (SETS[[*SETS, "mu"]], "more than one column named mu"),
        (SETS[:0], "no rows"),
    ],
)
def test_a_table_of_the_wrong_shape_is_refused(sets, problem):
    for source in (sets, saved(sets)):
        with pytest.raises(ibm.InputError, match=problem):
            ibm.apt.solve(source)


def test_the_model_loads_nothing_of_the_simulator():
    script = "import ibm, sys; ibm.apt.calibrate(draws=1).summary(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert "ibm.partner_therapy._kernel" in loaded
    assert not {"ibm._core", "ibm.simulation", "ibm.studies"} & set(loaded)
