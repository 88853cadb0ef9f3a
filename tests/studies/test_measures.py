"""Targets of every measure, in any band and in calendar years, against a recount of the tables."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ibm
from ibm.studies.targets import read_targets

from helpers import assert_same_tables, rows, size, write

BASE = size(2300, 3, 2, 3) | {"timeline.start_year": 2000, "care.testing.coverage": 0.5}
BASE |= {"infection.initial_prevalence": 0.3, "infection.imported_per_year": 0.1}
BANDS = {"female": "15-22", "male": "21-33", "all": "16-29"}
MEASURES = ["prevalence", "incidence", "tests", "diagnoses", "positivity", "ever_partnered"]
MEASURES += ["partnered", "mean_partners", "mean_new_partners"]
FIT = {"infection.transmission": {"low": 0, "high": 1, "start": 0.2}}


def target(measure="tests", sex="female", ages="15-22", year=2001, value=0.1):
    return {"measure": measure, "sex": sex, "ages": ages, "year": year, "value": value}


TARGETS = [target(m, *band, year) for m in MEASURES for band in BANDS.items() for year in (2000, 2)]


table_of = cache(ibm.Results.table)


def recount(results, measure, sex, ages, year):
    """By replicate."""
    prevalence, incidence, network, testing = (
        table_of(results, name, year, sex=sex, ages=ages)
        .pipe(lambda table: rows(table, source="all") if "source" in table else table)
        .set_index("replicate")
        for name in ("prevalence", "incidence", "network", "testing")
    )
    return {
        "prevalence": prevalence["prevalence"],
        "incidence": incidence["infections"] / incidence["people"],
        "tests": testing["tests"] / testing["people"],
        "diagnoses": testing["diagnoses"] / testing["people"],
        "positivity": testing["positivity"],
        "ever_partnered": prevalence["people"] / testing["people"],
        "partnered": network["partnered"],
        "mean_partners": network["mean_partners"],
        "mean_new_partners": network["new_partners"],
    }[measure]


@pytest.fixture(scope="module")
def calibrated():
    section = {"targets": TARGETS, "fit": FIT, "evaluations": 1}
    return ibm.calibrate("britain", BASE | {"calibrate": section}, replicates=2, workers=1)


def test_the_check_gives_each_measure_as_the_tables_have_it(calibrated):
    fit = calibrated.table("fit")
    assert len(fit) == len(TARGETS) and (fit["fitted"] > 0).all()
    assert set(zip(fit["year"], fit["calendar_year"], strict=True)) == {(1, 2000), (2, 2001)}
    for row in rows(fit, year=1).itertuples():
        expected = recount(calibrated, row.measure, row.sex, row.ages, 2000).mean()
        assert row.fitted == pytest.approx(expected), row


def test_the_search_and_a_selection_measure_as_the_check_does(calibrated):
    select = {"select": {"targets": TARGETS, "keep": 1}, "infection.transmission": 0.2}
    selected = ibm.run("britain", BASE | select, replicates=2)
    values = calibrated.table("evaluation_values")
    distances = ((values["value"] - 0.1) ** 2).groupby(values["replicate"]).sum()
    np.testing.assert_allclose(selected.table("selection")["distance"], distances)
    one = rows(values, measure="positivity", sex="male", year=2)
    np.testing.assert_allclose(one["value"], recount(selected, "positivity", "male", "21-33", 2))


def test_bands_are_counts_of_their_ages_and_leave_the_networks_own_alone(calibrated):
    network = calibrated.table("network", 0)
    assert set(rows(network, sex="male")["ages"]) == {"16-29", "21-33", "30-39", "40-59"}
    assert set(rows(network, ages="21-33")["people"]) == {2300 // 46 // 2 * 13}
    assert [len(line.get_xdata()) for line in calibrated.plot("partners").axes[0].lines] == [3, 3]


def test_targets_in_bands_that_are_recorded_anyway_change_no_table():
    targets = [target("mean_partners", ages="30-39"), target("prevalence", ages="20-24")]
    plain = ibm.run("britain", BASE)
    selected = ibm.run("britain", BASE | {"select": {"targets": targets, "keep": 1}})
    selected.tables.remove("selection")
    assert_same_tables(plain, selected)


@pytest.mark.parametrize(
    ("targets", "message"),
    [
        ([target(year=2003)], "the year 2003 is outside the run, 1994 to 2002"),
        ([target(year=1997)], "1997 has no tests: it ends as infection is seeded"),
        ([target(), target(year=2)], "repeats tests for female 15-22"),
        ([target(ages="10-19")], "nobody under population.entry_age = 14"),
        ([target("diagnoses", value=2100)], "a person a year, up to 5, not one per 100,000"),
        ([target("positivity", value=7.5)], "write 7.5% or 0.075"),
    ],
)
def test_a_target_that_cannot_be_measured_is_refused(targets, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.params("britain", BASE | {"select": {"targets": targets, "keep": 1}})


def test_a_calendar_year_needs_a_calendar():
    with pytest.raises(ibm.InputError, match=r"row 1: the year 2001 .* needs timeline.start_year"):
        ibm.params("britain", {"select": {"targets": [target()], "keep": 1}})


def test_a_wide_table_gives_the_targets_of_a_long_one():
    text = "Measure;Sex;Year;Age 15-19;20 to 24\ntests;F;2000;1,5;\ndiagnoses;M;2001;2%;0,03\n"
    long = [
        target("tests", "female", "15-19", 2000, 1.5),
        target("diagnoses", "male", "15-19", 2001, 0.02),
        target("diagnoses", "male", "20-24", 2001, 0.03),
    ]
    wide = read_targets(write("wide.csv", text), "targets", Path())
    assert wide == read_targets(pd.DataFrame(long), "targets", Path())
    with pytest.raises(ibm.InputError, match="A wide table has instead the columns measure, sex"):
        read_targets(write("wide.csv", "year,15-19\n2000,0.1\n"), "targets", Path())


def test_a_fitted_programmes_name_may_hold_a_slash_and_a_series_is_drawn_by_year():
    key, years = "programmes.a/b%2F.uptake", [1999, 2000, 2001, 2002]
    section = {"targets": [target(year=year) for year in years], "evaluations": 2}
    section["fit"] = {key: {"low": 0, "high": 1}}
    study = {"programmes": {"a/b%2F": {"action": "test", "rate": 1}}, "calibrate": section}
    results = ibm.calibrate("britain", BASE | study, replicates=2, workers=1)
    assert results.table("evaluations")[key][0] == 1
    assert results.plot("fit").axes[0].lines[0].get_xdata().tolist() == years
