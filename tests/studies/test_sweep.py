"""Sweeps: their points, what they share, and their columns."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ibm
from ibm.studies import load_study, make_job

from helpers import (
    SMALL,
    TINY,
    Run,
    assert_same_run,
    assert_same_tables,
    in_xarray,
    published,
    rows,
    size,
    write,
)

COVERAGE, PARTNERS = "care.testing.coverage", "care.partners.probability"
LOOK_BACK = "care.partners.look_back_days"


def sweep(axes, arms=False, overrides=SMALL, **options):
    return ibm.sweep(published(overrides), {"sweep": axes, "arms": arms}, **options)


def points(axes, **overrides):
    job = make_job("sweep", load_study("accept-published", {"sweep": axes, **overrides}))
    return [scenario.record.swept for scenario in job.scenarios]


@pytest.mark.parametrize(
    ("key", "values"),
    [
        (COVERAGE, [0.1, [0.1, 0.5], 0.3]),
        ("infection.initial_prevalence", [0.01, 0.3]),
        ("behaviour.condom_use", [0.2, 0.8]),
        ("behaviour.acts_per_week", [1, 5]),
        ("population.size", [460, 920]),
        ("timeline.infection_years", [0, 2]),
        ("timeline.study_years", [1, 3]),
        ("network.partners_last_year.male", [{"16-59": 1}, {"16-29": 2, "30-59": 1}]),
        ("output.ages", [["16-29", "16-24"], ["16-29"]]),
        ("output.lorenz_ages", ["18-44", "16-24"]),
    ],
)
def test_each_point_is_the_plain_run_of_its_values(key, values):
    common = size(920, 1, 1, 2) | {"infection.at_debut": 0.5}
    results = sweep({key: values}, overrides=common, seed=4, workers=1)
    plain = [Run(common | {key: value}, seed=4) for value in values]
    for name in plain[0].tables:
        table = results.table(name)
        for scenario, run in zip(results.scenarios, plain, strict=True):
            assert_same_run(rows(table, scenario=scenario), run.table(name))


@pytest.mark.parametrize(
    ("axes", "years"),
    [
        ({PARTNERS: [0.1, 0.2, 0.3]}, (9, 3 * 6)),
        ({"behaviour.condom_use": [0.1, 0.2], "timeline.study_years": [1, 3]}, (9, 2 * (4 + 6))),
        ({"network.concurrency": [0, 0.1], PARTNERS: [0.1, 0.2]}, (2 * 9, 4 * 6)),
    ],
)
def test_each_network_is_simulated_once(axes, years, days_simulated):
    sweep(axes, workers=1)
    assert days_simulated.years == years


def test_how_a_sweep_is_cut_into_tasks_changes_nothing(monkeypatch):
    arms = {"A": {}, "B": {PARTNERS: 1}}
    whole = sweep({COVERAGE: [0.1, 0.2, 0.3]}, arms, TINY, workers=1)
    monkeypatch.setattr("ibm.studies.tasks.MAX_SCENARIOS_A_TASK", 3)
    assert_same_tables(whole, sweep({COVERAGE: [0.1, 0.2, 0.3]}, arms, TINY, workers=2))


def test_swept_values_are_columns_and_the_figures_draw_them():
    write(
        "mine.toml", f'replicates = 3\n[sweep]\n"{COVERAGE}" = [0, 0.5]\n{PARTNERS} = [0, 0.5, 1]'
    )
    results = ibm.sweep("mine.toml", SMALL)
    table = results.table("prevalence", 3, sex="all", ages="16-29")
    assert list(table)[-2:] == [COVERAGE, PARTNERS]
    medians = table.groupby([PARTNERS, COVERAGE])["prevalence"].median().unstack()
    assert (medians[0.5] < medians[0]).all()
    np.testing.assert_allclose(results.plot("heat_map").axes[0].collections[0].get_array(), medians)
    lines = results.plot("response").axes[0].lines
    np.testing.assert_allclose([line.get_ydata() for line in lines], medians)


def test_a_sweep_can_vary_an_arm_and_pairs_within_each_point():
    arms = {"A": {}, "B": {COVERAGE: 0.5}}
    results = sweep({f"arms.B.{PARTNERS}": [0, 1], "infection.at_debut": [0.1, 0.2]}, arms)
    alone = ibm.replay(
        "accept-published",
        SMALL | {"arms": arms, f"arms.B.{PARTNERS}": 1, "infection.at_debut": 0.2},
    )
    last = rows(results.table("effects"), **{f"arms.B.{PARTNERS}": 1, "infection.at_debut": 0.2})
    assert last["arm"].unique().tolist() == ["A", "B"]
    assert_same_run(last, alone.table("effects"))


def test_a_sobol_sample_puts_one_point_in_each_stratum_and_follows_the_seed():
    axes = {"samples": 16, COVERAGE: {"low": 0.1, "high": 0.5}, PARTNERS: {"low": 0, "high": 1}}
    sample = points(axes)
    cells = {(int((p[COVERAGE] - 0.1) * 10), int(p[PARTNERS] * 4)) for p in sample}
    assert cells == {(x, y) for x in range(4) for y in range(4)}
    assert sample == points(axes) != points(axes, seed=2)


def test_a_sobol_sample_gives_whole_numbers_where_the_key_needs_them():
    axes = {"samples": 8, "timeline.study_years": {"low": 1, "high": 4}}
    sample = points(axes | {"population.size": {"low": 101, "high": 999}})
    assert sorted(point["timeline.study_years"] for point in sample) == [1, 1, 2, 2, 3, 3, 4, 4]


@pytest.mark.parametrize(
    "axes",
    [
        {"samples": 4, COVERAGE: {"low": 0, "high": 1}, PARTNERS: {"low": 0, "high": 1}},
        {
            COVERAGE: [[0.1, 0.2], 0.3],
            "timeline.study_years": [0, 2],
            "care.testing.ages": ["16-24"],
        },
    ],
)
def test_any_sweep_has_a_report_and_opens_in_xarray(axes, reused_figures):
    results = sweep(axes, {"A": {}, "B": {}}, size(920, 1, 1, 1), output="out.h5")
    assert "point-3:B" in ibm.report(results).read_text()
    for name in results.figures[: results.figures.index("prevalence")]:  # those of a sweep
        results.plot(name).savefig(f"{name}.svg")
    people = in_xarray("out.h5", "prevalence")["people"]
    assert people.min() >= 0  # what a scenario lacks is missing, not -1


def test_a_sobol_sample_of_an_arms_key_is_whole_too():
    key = f"arms.B.{LOOK_BACK}"
    sample = points({"samples": 4, key: {"low": 1, "high": 4}}, arms={"B": {}})
    assert sorted(point[key] for point in sample) == [1, 2, 3, 4]


def test_a_narrow_range_is_not_rounded_to_one_point():
    sample = points({"samples": 8, PARTNERS: {"low": 0.5, "high": 0.5000001}})
    assert len({point[PARTNERS] for point in sample}) == 8


@pytest.mark.parametrize(
    "axis", [np.array([0, 1]), range(2), pd.Series([0, 1]), pd.Series([0, 1], index=[7, 3])]
)
def test_an_axis_may_be_any_sequence(axis):
    assert points({PARTNERS: axis}) == [{PARTNERS: 0}, {PARTNERS: 1}]


def test_a_series_of_low_and_high_is_a_range():
    ends = {"low": 0.1, "high": 0.4}
    expected = points({"samples": 2, PARTNERS: ends})
    assert points(pd.Series({"samples": 2, PARTNERS: pd.Series(ends)})) == expected


def test_swept_data_frames_are_recorded_by_their_rows():
    key = "behaviour.condom_use.male"
    frames = [pd.DataFrame({"sex": ["M"], "ages": "16-59", "value": v}) for v in (0.1, "20%")]
    assert points({key: frames}) == [{key: {"16-59": 0.1}}, {key: {"16-59": 0.2}}]


def test_the_shipped_sweep_prints_as_a_file_that_loads_again():
    again = load_study(write("again.toml", ibm.params("coverage-sweep")))
    assert (again.sweep, again.replicates) == (load_study("coverage-sweep").sweep, 20)


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ({PARTNERS: [0.1, 0.5, 1.1]}, r"sweep point 2 .*: care.partners.probability = 1.1: must"),
        ({"care.partner.probability": [0.1]}, "Did you mean care.partners.probability"),
        ({PARTNERS: 0.1}, "must be a list of values, or a range"),
        ({PARTNERS: []}, "must be a list of values"),
        ({PARTNERS: {"low": 0, "high": 1}}, "needs both `samples`"),
        ({"samples": 4, PARTNERS: {"low": 1, "high": 0}}, "low below high"),
        ({"samples": 1, PARTNERS: {"low": 0, "high": 1.001}}, "probability = 1.001: must"),
        ({"samples": 4, LOOK_BACK: {"low": 0.25, "high": 0.75}}, "takes only whole numbers"),
        ({"samples": 4, LOOK_BACK: {"low": 0.5, "high": 1.5}}, "at least two of them"),
        ({"samples": 4, "population.size": {"low": 99, "high": 101}}, "only even numbers"),
        ({PARTNERS: [0.1, None]}, "cannot take the value None"),
        ({COVERAGE: [0], f"{COVERAGE}.male": [1]}, "set the same parameter"),
        ({f"arms.B.{PARTNERS}": [0]}, "there is no arm 'B'"),
        ({"output.log_partnerships": [True, False]}, "for all points or for none"),
        ({"output": [{"log_transmissions": True}, {"ages": "16-29"}]}, "for all points or for"),
        ({"output.ages": [["20-24"], ["16-29"]]}, "must include 16-29, or start with the same"),
        ({"population.size": [100]}, "override: population.size: would have no effect"),
        ({PARTNERS: [0] * 101, COVERAGE: [0] * 100}, "10,100 scenarios.*limit is 10,000"),
        ({}, "its command is `ibm run`"),
    ],
)
def test_a_bad_sweep_is_refused_before_the_first_run(axes, message, days_simulated):
    with pytest.raises(ibm.InputError, match=message):
        ibm.sweep("accept-published", SMALL | {"sweep": axes}, output="out.h5")
    assert days_simulated() == 0
    assert not list(Path().iterdir())


def test_an_override_of_a_pair_is_refused_when_both_halves_are_swept():
    with pytest.raises(ibm.InputError, match="would have no effect"):
        points({f"{COVERAGE}.male": [0], f"{COVERAGE}.female": [0]}, **{COVERAGE: 0.5})


def test_a_users_design_gives_a_point_for_each_row_and_loads_again():
    ages, flag = "care.testing.ages", "care.partners.test_first"
    write("in/design.csv", f"{LOOK_BACK},{ages},{flag}\n30,16-24,TRUE\n0,16-29,false\n")
    study = write("in/mine.toml", f'[sweep]\npoints = "design.csv"\n"{PARTNERS}" = [0.1, 0.2]')
    design = [
        {LOOK_BACK: 30, ages: "16-24", flag: True},
        {LOOK_BACK: 0, ages: "16-29", flag: False},
    ]
    expected = [row | {PARTNERS: value} for row in design for value in (0.1, 0.2)]
    for source in (study, write("again.toml", ibm.params(study))):
        assert [
            each.record.swept for each in make_job("sweep", load_study(source)).scenarios
        ] == expected
    assert points({"points": pd.DataFrame(design)}) == design
    with pytest.raises(ibm.InputError, match=f"row 2, column {LOOK_BACK}: 0.5 must be a whole"):
        points({"points": [{LOOK_BACK: 1}, {LOOK_BACK: 0.5}]})
    with pytest.raises(ibm.InputError, match="set the same parameter"):
        points({"points": design, LOOK_BACK: [1, 2]})
