"""A posterior calibration, from the study file to the ensemble."""

import re
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest
import tomlkit

import ibm
from ibm.execution.journal import Journal
from ibm.studies import load_study, make_job
from ibm.studies.calibration.simulating import Measurement

from helpers import SAVING, assert_same_tables, reusing_figures, size, stopped, write

SEEDED, IDLE = "infection.initial_prevalence.16+", "care.retest.probability"
LOG_UNIFORM = {"low": 0.02, "high": 0.9, "scale": "log"}


def target(sex, value, **noise):
    return {"measure": "prevalence", "sex": sex, "ages": "16-59", "value": value, **noise}


def study(*targets, **settings):
    """Infection is seeded in year 0, so the prevalence then is the seeded share, but for chance."""
    fit = {SEEDED: LOG_UNIFORM, IDLE: {"distribution": "beta", "mean": 0.4, "sd": 0.1}}
    calibrate = {"method": "posterior", "runs": 100, "waves": 2, "fit": fit}
    calibrate |= {"targets": list(targets or [target("all", 0.3, tested=200)]), **settings}
    seeded = {"infection.initial_prevalence": {"16+": 0.1}}
    return {"base": "britain", "replicates": 2, "calibrate": calibrate} | size(1200, 2) | seeded


STUDY = study(held_back=[target("male", 0.31, sd=0.02), target("female", 0.7, low=0.65, high=0.75)])


@pytest.fixture(scope="module")
def fitted(tmp_path_factory):
    output = tmp_path_factory.mktemp("posterior") / "mine.h5"
    with reusing_figures():
        return ibm.calibrate(STUDY, output=output, workers=1)


def warned(results, start):
    return [text for text in results.warnings if text.startswith(start)]


def test_the_posterior_has_the_surveys_noise_and_the_simulators_chance(fitted):
    row = fitted.table("summary").set_index("parameter").loc[SEEDED]
    people = fitted.table("prevalence", 0, sex="all", ages="16-59")["people"].mean()
    sd = (0.3 * 0.7 * (1 / 200 + 1 / people)) ** 0.5
    assert row["mean"] == pytest.approx(0.3, abs=sd / 2)
    assert row["sd"] == pytest.approx(sd, rel=0.25)


def test_a_key_with_no_effect_keeps_its_prior_and_the_report_says_so(fitted):
    row = fitted.table("summary").set_index("parameter").loc[IDLE]
    assert (row["mean"], row["sd"]) == pytest.approx((0.4, 0.1), abs=0.025)
    [text] = warned(fitted, "The data did not inform")
    assert IDLE in text and SEEDED not in text
    assert not warned(fitted, "The emulator")


def test_held_back_targets_are_predicted_and_not_fitted(fitted):
    fit = fitted.table("fit").set_index("sex")
    assert fit["held_back"].to_dict() == {"all": 0, "female": 1, "male": 1}
    assert fit["missed"].to_dict() == {"all": 0, "female": 1, "male": 0}
    [text] = warned(fitted, "The posterior misses")
    assert "held-back targets: prevalence for female 16-59" in text


def test_the_files_beside_have_the_ensemble_and_its_central_draw(fitted):
    folder = fitted.path.parent
    ensemble = pd.read_csv(folder / "mine-ensemble.csv")
    pd.testing.assert_frame_equal(ensemble, fitted.table("parameter_sets").drop(columns="row"))
    assert list(ensemble) == [SEEDED, IDLE] and len(ensemble) == 20
    central = ensemble.loc[fitted.table("calibration")["central_row"].item()]
    assert ibm.load(folder / "mine-fitted.toml") == fitted.fitted
    assert fitted.fitted.care.retest.probability == pytest.approx(central[IDLE])
    assert "did not inform" in (folder / "mine.html").read_text("utf-8")


@pytest.mark.filterwarnings(r"ignore:\s*ArviZ is undergoing:FutureWarning")
def test_arviz_opens_the_posterior(fitted):
    import arviz

    draws = arviz.from_netcdf(fitted.path).posterior[SEEDED]
    assert draws.dims == ("chain", "draw")
    assert float(draws.median()) == fitted.table("summary")["median"][0]


def test_targets_that_conflict_are_named_and_runs_share_their_networks(days_simulated):
    targets = target("male", 0.15, tested=2000), target("female", 0.45, tested=2000)
    [text] = warned(ibm.calibrate(study(*targets, waves=1), workers=1), "The posterior misses")
    assert re.search(r"for male 16-59 in year 0 \(.*?\) conflicts with prevalence for female", text)
    # Two years of two networks: for the waves, for the fresh draws, and for the central one.
    assert days_simulated.years[0] == 3 * 2 * 2


def test_each_run_has_its_own_network_if_a_key_changes_it(monkeypatch):
    networks = []

    def noted(measurement, watch):
        assert measurement.histories is None
        networks.append((measurement.seeds.network, measurement.seeds.replicate))
        return 0, np.array([0.3])

    monkeypatch.setattr(Measurement, "__call__", noted)
    ibm.calibrate(study(fit={"network.casual.while_steady": LOG_UNIFORM}, waves=1))
    assert len(set(networks)) == 100


def test_an_emulator_that_cannot_follow_the_model_is_called_poor(monkeypatch):
    def jagged(measurement, watch):
        retest = measurement.schedule.first.care.retest.probability
        return 0, np.array([0.3 + 0.15 * np.sin(10_000 * retest)])

    monkeypatch.setattr(Measurement, "__call__", jagged)
    [text] = warned(ibm.calibrate(study(waves=1)), "The emulator is poor")
    assert "prevalence for all 16-59" in text


def test_data_far_out_in_the_priors_tail_are_not_passed_off_as_fitted(monkeypatch):
    def retest(measurement, watch):
        return 0, np.array([measurement.schedule.first.care.retest.probability])

    monkeypatch.setattr(Measurement, "__call__", retest)
    results = ibm.calibrate(study(target("all", 0.9, sd=0.02), waves=1))
    assert warned(results, "The waves had not settled")
    assert warned(results, f"The data push {IDLE} to the top")


def test_a_killed_job_resumes_on_more_workers_to_the_same_numbers(fitted, blank_report):
    write("mine.toml", tomlkit.dumps(STUDY))
    stopped("calibrate", "mine.toml", "--workers=1", function=f"{SAVING}_evaluation", call=57)
    saved, add = len(list(Path().glob("*/*.evaluation"))), Journal.add_evaluation
    with patch.object(Journal, "add_evaluation", autospec=True, side_effect=add) as added:
        resumed = ibm.calibrate("mine.toml", output="mine.h5", resume=True, workers=3)
    assert_same_tables(resumed, fitted)
    assert added.call_count == 100 - saved


@pytest.mark.parametrize(
    ("targets", "settings", "message"),
    [
        ([target("male", 0.1)], {}, r"prevalence for male 16-59 has no noise"),
        ([target("male", 0.1, sd=0)], {}, "has no noise"),
        ([target("male", 0.1, low=0.05)], {}, "needs both `low` and `high`"),
        ([target("male", 0.1, low=0.2, high=0.3)], {}, "its value between them"),
        ([target("male", 0.1, sd=0.1, low=0, high=0.3)], {}, "both `sd` and an interval"),
        ([target("male", 0.1, tested=9, weight=2)], {}, "has a weight"),
        ([target("male", 1, tested=9) | {"measure": "mean_partners"}], {}, "is not a share"),
        ([], {"held_back": [target("all", 0.3, tested=9)]}, "repeats prevalence"),
        ([], {"waves": 9}, "leaves 7 for each of 9 waves"),
        ([], {"method": "nelder-mead"}, 'runs: needs calibrate.method = "posterior"'),
        ([], {"method": "abc"}, 'must be "nelder-mead" or "posterior"'),
    ],
)
def test_bad_targets_and_settings_are_refused_by_name(targets, settings, message):
    with pytest.raises(ibm.InputError, match=message):
        make_job("calibrate", load_study(study(*targets, **settings)))


@pytest.mark.parametrize(
    ("prior", "message"),
    [
        ({"low": 0.1}, "improper prior without both `low` and `high`"),
        ({"low": 0, "high": 1, "scale": "log"}, "improper prior: a log scale needs"),
        ({"distribution": "gamma", "mean": 0.1}, "improper prior without both `mean` and `sd`"),
        ({"distribution": "normal", "mean": 0.1, "sd": 0}, "improper prior: `sd` must be"),
        ({"distribution": "beta", "mean": 0.1, "sd": 0.5}, "improper prior: a beta"),
        ({"distribution": "normal", "mean": 0, "sd": 0.1}, "50% of the prior is outside"),
        ({"distribution": "betta", "mean": 0.1, "sd": 0.1}, "no such distribution.*beta"),
        ({"mean": 0.1, "sd": 0.1}, "a uniform prior has no `mean`"),
        ({"low": 0.5, "high": 2}, "both from 0 to 1"),
    ],
)
def test_a_bad_prior_is_refused_by_name(prior, message):
    with pytest.raises(ibm.InputError, match=f"fit.{IDLE}.*{message}"):
        make_job("calibrate", load_study(study(fit={IDLE: prior})))


def test_an_existing_ensemble_is_not_replaced():
    write("mine-ensemble.csv", "kept")
    with pytest.raises(ibm.InputError, match=r"mine-ensemble\.csv.*--overwrite"):
        ibm.calibrate(STUDY, output="mine.h5")
