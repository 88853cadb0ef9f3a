"""The presets that ship an ensemble, their data, and the studies that made them."""

import io

import pandas as pd
import pytest

import ibm
from ibm.parameters.lookup import number_at
from ibm.studies import load_study, make_job

from helpers import size

FITTED = ["australia", "england"]
IN_BOTH = "infection.susceptibility_after_clearance"


def shipped(name):
    return pd.read_csv(io.StringIO(ibm.params(name)), comment="#")


@pytest.mark.parametrize("name", FITTED)
def test_a_preset_is_a_row_of_its_ensemble_which_has_its_calibrations_keys(name):
    ensemble, own = shipped(f"{name}-ensemble"), ibm.params(name)
    calibration = load_study(f"{name}-calibration").calibration
    assert list(ensemble) == list(calibration.fit)
    [row] = ensemble[ensemble[IN_BOTH] == number_at(ibm.load(name), IN_BOTH)].to_dict("records")
    assert ibm.params(name, row) == own


@pytest.mark.parametrize("name", FITTED)
def test_a_preset_runs_over_its_ensemble(name):
    results = ibm.run(name, size(2300, 3, 2, 2) | {"ensemble.table": name}, replicates=2)
    drawn = results.table("draws").set_index("parameter").loc[IN_BOTH, "value"]
    assert drawn.tolist() == shipped(f"{name}-ensemble")[IN_BOTH].head(2).tolist()


def test_englands_network_calibration_runs():
    brief = {"calibrate.evaluations": 3, "calibrate.check.replicates": 2}
    results = ibm.calibrate("england-network-calibration", size(2300, 3, 0, 4) | brief)
    assert results.table("fit")["fitted"].notna().all()


def test_englands_summary_shows_its_programme_whose_keys_are_series():
    assert "programmes.screening" in ibm.run("england", size(2300, 3, 2, 16)).summary()


def test_england_is_fitted_to_nothing_after_2011():
    assert shipped("england-survey")["year"].max() == 2011


def test_englands_tests_of_every_kind_add_up_to_the_record():
    results = ibm.run("england", size(23_000, 10, 5, 16), seed=1)
    table = results.table("testing", (9, 16), ages="20-24", sex="female").query("source == 'all'")
    record = shipped("england-tests").query("sex == 'female' and ages == '20-24' and year >= 2008")
    recorded = record["recorded_low"].mean()
    assert table["tests"].sum() / table["people"].sum() == pytest.approx(recorded, rel=0.08)


def test_australias_trial_has_the_papers_arms_without_the_programs_rules():
    ours, papers = (
        make_job("replay", load_study(name, {"replicates": 1})).header().scenarios
        for name in ("australia-trial", "accept-trial")
    )
    for arm, same in zip(ours, papers, strict=True):
        assert arm.arm_changes == same.arm_changes
    parameters = ibm.load("australia-trial")
    assert not parameters.care.testing.annual_recall
    assert not (parameters.care.testing.detects_immune or parameters.output.count_immune)
