"""Rejection, its shortcuts, its tables, and what happens when it goes wrong."""

import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ibm
from ibm.partner_therapy import rejection, runs, tasks
from ibm.partner_therapy.loading import PAPER, load
from ibm.partner_therapy.sets import INPUTS

from apt_helpers import prior_draws
from helpers import (
    FIXTURES,
    SAVING,
    Z,
    assert_same_tables,
    in_xarray,
    invoked,
    rows,
    stopped,
    stored_page,
)

DRAWS, SUMMARISED = 42_000, 40
BRIEF = {"method.summarised_draws": SUMMARISED}
QUANTILES = {"median": 0.5, "q25": 0.25, "q75": 0.75, "low": 0.025, "high": 0.975}


@pytest.fixture(scope="module")
def calibrated(tmp_path_factory):
    output = tmp_path_factory.mktemp("apt") / "althaus.h5"
    return ibm.apt.calibrate(overrides=BRIEF, draws=DRAWS, output=output, workers=1)


def assert_summarises(table, values, **labels):
    [row] = rows(table, **labels).to_dict("records")
    assert row["sample_size"] == len(values)
    expected = np.quantile(values, list(QUANTILES.values()))
    np.testing.assert_allclose([row[name] for name in QUANTILES], expected, rtol=1e-9)


def test_it_accepts_as_many_as_the_authors_did(calibrated):
    counts = calibrated.table("acceptance")
    assert counts[["scenario", "draws", "failed"]].values.tolist() == [[s, DRAWS, 0] for s in "123"]
    expected = np.array([1577, 5634, 10_971]) * DRAWS / 10**6
    assert (abs(counts["accepted"] - expected) < Z * expected**0.5).all()
    assert calibrated.table("rejections")["rejected"].sum() + counts["accepted"][0] == DRAWS
    assert calibrated.table("routes")["draws"].sum() == DRAWS


def test_the_accepted_draws_are_those_that_the_rules_pick_from_full_solutions():
    sets = prior_draws()[:1500]
    prevalence = ibm.apt.solve(sets).rename(columns=lambda name: name.removeprefix("prev_"))
    third = prevalence.query(
        "0.015902712815715623 < control_female_all < 0.02853133769878391"
        " and 0.009784735812133072 < control_male_all < 0.021526418786692758"
    )
    second = third.query("nocontrol_female_all < 0.04395989 and nocontrol_male_all < 0.03070850")
    first = second.query("control_female_high < 0.15 and control_male_high < 0.15")
    assert 0 < len(first) < len(second) < len(third)
    results = ibm.apt.calibrate(draws=len(sets))
    for scenario, expected in zip("123", (first, second, third), strict=True):
        posterior = results.table("posterior", scenario=scenario).set_index("draw")
        assert posterior.index.tolist() == expected.index.tolist()
        assert np.array_equal(posterior[list(INPUTS)], sets.loc[expected.index])


@settings(max_examples=12)
@given(
    low=st.sampled_from([1e-6, 1e-4, 0.003, 0.016, 0.08]),
    width=st.floats(1.1, 10),
    partners=st.floats(2, 20),
    immunity=st.sampled_from([0, 1, 30]),
    lifetime=st.sampled_from([5, 19, 200]),
)
def test_shortcuts_change_no_verdict_under_other_priors_and_bounds(
    low, width, partners, immunity, lifetime
):
    overrides = {
        "bounds": {"min_prevalence": low, "max_prevalence": low * width},
        "behaviour": {"high_activity_partners": partners, "years_in_population": lifetime},
        "priors.immune_years": immunity,
    }
    sets = np.ascontiguousarray(prior_draws(overrides)[:120])
    bounds = load(PAPER, overrides)[0].bounds
    quick, slow = (rejection.judge(sets, bounds, shortcuts) for shortcuts in (True, False))
    assert np.array_equal(quick.verdicts, slow.verdicts)


def test_each_summary_is_of_what_solve_gives_for_the_first_accepted_draws(calibrated):
    posterior = calibrated.table("posterior", scenario="2")
    solved = ibm.apt.solve(posterior[:SUMMARISED])
    second = {name: calibrated.table(name, scenario="2") for name in calibrated.tables[2:-1]}

    days = 365 / posterior["sigma_male"]
    assert_summarises(second["parameters"], days, parameter="symptomatic_days_male")
    labels = {"control": "without", "sex": "male", "activity": "high"}
    assert_summarises(second["prevalence"], solved["prev_nocontrol_male_high"], **labels)

    faster = rows(second["projections"], intervention="days_faster", amount=3)
    values = solved["reduction5y_3days_faster_female_low"]
    assert_summarises(faster, values, sex="female", activity="low")
    more = rows(second["projections"], intervention="extra_partners_per_case", amount=0.25)
    values = solved.filter(regex="0p25_.*_all").to_numpy().ravel()
    assert_summarises(more, values, sex="pooled", activity="all")

    flows = solved.filter(like="flow_index_male").to_numpy()
    positive = flows * solved.filter(like="positivity_index_male").to_numpy()
    case = rows(second["who_notifies_whom"], sex="male", infection="symptomatic", activity="high")
    for measure, values in {
        "positivity": solved["positivity_index_male_sym_high"],
        "partner_asymptomatic_low": solved["wnw_index_male_sym_high_to_IA_low"],
        "share_of_notified": flows[:, 1] / flows.sum(axis=1),
        "share_of_positive": positive[:, 1] / positive.sum(axis=1),
    }.items():
        assert_summarises(case, values, measure=measure)


def test_a_killed_run_resumes_to_the_same_tables_on_other_workers(calibrated, monkeypatch):
    def saved():
        return len(list(Path("althaus.h5.unfinished").glob("0-*.zip")))

    flags = [f"--draws={DRAWS}", f"--set=method.summarised_draws={SUMMARISED}", "--workers=1"]
    stopped("apt", "calibrate", *flags, function=SAVING, call=3)
    with pytest.raises(ibm.InputError, match=f"draws was {DRAWS} and is now 100"):
        ibm.apt.calibrate(overrides=BRIEF, draws=100, output="althaus.h5", resume=True)

    done, drawn, draw = saved(), [], tasks.draw_batch
    monkeypatch.setattr(tasks, "draw_batch", lambda *given: drawn.append(1) or draw(*given))
    options = {"output": "althaus.h5", "resume": True, "workers": 3}
    assert_same_tables(ibm.apt.calibrate(overrides=BRIEF, draws=DRAWS, **options), calibrated)
    assert (done, len(drawn)) == (2, 7)


def test_tasks_give_the_same_tables_after_a_journey_to_a_cluster_s_worker(monkeypatch):
    def run_elsewhere(self, work, watch, collect):
        for task in work:
            collect(pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(task))())))

    here = ibm.apt.calibrate(draws=1000)
    monkeypatch.setattr("ibm.execution.executors.Threads.run", run_elsewhere)
    assert_same_tables(ibm.apt.calibrate(draws=1000), here)


def test_past_the_limit_accepted_draws_are_counted_but_not_kept(calibrated, monkeypatch):
    monkeypatch.setattr("ibm.partner_therapy.running.MAX_KEPT", 45)
    results = ibm.apt.calibrate(overrides=BRIEF, draws=12_000)
    everything = calibrated.table("posterior").query("draw < 12_000")
    by_scenario = everything.groupby("scenario", observed=True)
    assert results.table("acceptance")["accepted"].tolist() == by_scenario.size().tolist()
    assert results.table("posterior")["draw"].tolist() == by_scenario.head(45)["draw"].tolist()
    assert "scenarios 2 and 3 holds only the first 45" in " ".join(results.warnings)


def test_draws_that_the_integrator_fails_on_are_counted_listed_and_reported(monkeypatch):
    advance, column = runs._kernel.advance, list(INPUTS).index("epsilon")

    def few_steps_for_some(sets, states, years, tolerance, order, most_steps):
        ends, some = (
            advance(sets, states, years, tolerance, order, most_steps),
            sets[:, column] > 0.9,
        )
        ends[some] = advance(sets[some], states[some], years, tolerance, order, 2)
        return ends

    monkeypatch.setattr(runs._kernel, "advance", few_steps_for_some)
    results = ibm.apt.calibrate(overrides={"method.shortcuts": False}, draws=300)
    expected = prior_draws()[:300].query("epsilon > 0.9")
    assert results.table("failures")["draw"].tolist() == expected.index.tolist()
    assert set(results.table("acceptance")["failed"]) == {len(expected)}
    assert f"failed on {len(expected)} of 300 draws" in " ".join(results.warnings)
    quick = ibm.apt.calibrate(draws=300)  # in which a proof can spare a draw the integrator
    assert set() < set(quick.table("failures")["draw"]) <= set(expected.index)


def test_a_rough_solution_that_strays_is_reported(monkeypatch):
    monkeypatch.setattr(rejection, "MARGIN", 1e-6)
    assert "method.shortcuts=false" in " ".join(ibm.apt.calibrate(draws=500).warnings)


def test_projections_from_draws_that_have_not_settled_are_reported(calibrated):
    near_extinction = {"bounds.min_prevalence": 1e-6, "bounds.max_prevalence": 1e-4}
    results = ibm.apt.calibrate(overrides=near_extinction, draws=500)
    assert "have not settled" in " ".join(results.warnings)
    assert "have not settled" not in " ".join(calibrated.warnings)


def test_with_nothing_accepted_the_command_names_the_rules_and_the_file_still_works(
    blank_figures,
):
    done = invoked("apt", "calibrate", "--draws=500", "--set=bounds.min_prevalence.male=0.0215")
    results = ibm.open("althaus.h5")
    rejected = rows(results.table("rejections"), rule="min_prevalence", sex="male")["rejected"]
    assert "No draw was accepted in scenarios 1, 2 and 3" in done.stderr
    assert f"bounds.min_prevalence.male = 0.0215 rejected {rejected.item()}" in done.stderr
    assert results.table("posterior").empty
    assert results.table("projections")["median"].isna().all()
    assert "No draw was accepted" in ibm.report(results).read_text()


def test_an_empty_baseline_leaves_the_other_scenarios_their_figures():
    results = ibm.apt.calibrate(overrides={"bounds.max_high_activity": 0.01}, draws=1000)
    assert "No draw was accepted in scenario 1" in results.warnings[0]
    assert "bounds.max_high_activity.female = 0.01 rejected" in results.warnings[0]
    assert results.plot("falls_by_group").legends[0].get_title().get_text().endswith("scenario 2")
    legend = results.plot("days_faster").legends[0]
    assert [text.get_text() for text in legend.texts] == ["Scenario 2", "Scenario 3"]


def test_an_exported_posterior_solves_to_its_own_prevalences(calibrated):
    ibm.export(calibrated, "posterior", "posterior.csv", scenario="1")
    stored = calibrated.table("posterior", scenario="1").filter(like="prev_")
    pd.testing.assert_frame_equal(ibm.apt.solve("posterior.csv")[stored.columns], stored)


def test_a_format_1_calibration_of_this_model_opens_whole():
    stored = ibm.open(FIXTURES / "format-1-apt-calibrate.h5")
    assert stored.tables == [
        *("acceptance", "rejections", "posterior", "parameters", "prevalence"),
        *("who_notifies_whom", "projections", "routes"),
    ]
    assert all(len(stored.table(name)) for name in stored.tables)
    assert len(stored.table("posterior")) == stored.table("acceptance")["accepted"].sum()
    assert in_xarray(stored.path, "acceptance")["draws"].sel(scenario="1") == 2000
    page = stored_page(stored.path)
    assert "2,000 draws" in page
    assert page.count("<img") == 6
