"""Trials: arms, their paired effects, and selection."""

import csv
import io
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.text import Text
from scipy import stats

import ibm
from ibm.parameters.sources import presets
from ibm.reporting.style import as_svg
from ibm.studies import load_study, make_job

from helpers import (
    FIXTURES,
    LOGS,
    SMALL,
    TINY,
    assert_same_run,
    assert_same_tables,
    in_process,
    in_xarray,
    published,
    replicate_of,
    rows,
    simulate,
    size,
    stored_page,
    write,
)

MORE_CARE = {"care.testing.coverage": 0.6, "care.partners.probability": 0.9}
OTHER_HABITS = {"behaviour.condom_use": 0.9, "network.partners_last_year.female.20-29": 1.0}
ARMS = {
    "usual": {},
    "same": {"care.partners.probability": 0.3},
    "more": MORE_CARE,
    "habits": OTHER_HABITS,
}
TARGETS = [
    {"measure": "prevalence", "sex": "male", "ages": "20-24", "value": 0.1},
    {
        "measure": "prevalence",
        "sex": "all",
        "ages": "16-29",
        "value": 0.02,
        "year": 3,
        "arm": "more",
    },
    {"measure": "gini", "sex": "all", "ages": "18-44", "value": 0.3, "year": -1},
]
SELECT = {"select": {"keep": 3, "targets": TARGETS}}


def replay(overrides, **options):
    return ibm.replay("accept-published", SMALL | {"arms": ARMS} | overrides, **options)


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return replay(LOGS | SELECT, replicates=8, output=tmp_path_factory.mktemp("trial") / "trial.h5")


def test_arms_are_identical_up_to_year_0(trial):
    for name in set(trial.tables) - {"effects", "episodes", "partnerships", "transmissions"}:
        table = trial.table(name, (-6, 0))
        usual, *others = (rows(table, scenario=arm) for arm in ARMS)
        for other in others:
            assert_same_run(other, usual)


def test_an_arm_that_changes_nothing_is_a_plain_run(trial):
    plain = simulate(SMALL | LOGS, replicates=8)
    for name in plain.tables:
        expected = plain.table(name)
        for arm in ("usual", "same"):
            assert_same_run(trial.table(name, scenario=arm), expected)


@pytest.mark.parametrize("arm", ["more", "habits"])
def test_a_forked_arm_equals_an_unforked_run_that_switches_at_year_0(trial, arm):
    changes = {0: published(SMALL | LOGS | ARMS[arm])}
    counts = replicate_of(published(SMALL | LOGS), number=5, changes=changes).finish()
    for name, column in [
        ("prevalence", "infected"),
        ("care", "tests"),
        ("durations", "partnerships"),
    ]:
        stored = rows(trial.table(name, scenario=arm), replicate=5)[column]
        assert stored.tolist() == counts.blocks[name].arrays[column].ravel().tolist()
    log, usual = (
        rows(trial.table("transmissions", scenario=s), replicate=5) for s in (arm, "usual")
    )
    assert log["infectee"].tolist() == counts.logs["transmissions"]["infectee"].tolist()
    assert log["infectee"].tolist() != usual["infectee"].tolist()


def test_a_replicate_burns_in_once(days_simulated):
    replay({}, replicates=2)
    # One arm forks the network, and two have the same parameters, and so one epidemic.
    assert days_simulated.years == (2 * (6 + 2 * 3), 2 * (3 + 3 * 3))


def test_pairing_removes_most_of_the_variance_of_a_difference():
    overrides = size(9200, 5, 5, 10) | {"infection.transmission": 0.12, "select": False}
    results = ibm.replay(
        "accept-trial", overrides | {"arms.C": False, "arms.D": False}, replicates=16
    )
    table = results.table("prevalence", 10, sex="all", ages="16-29")
    a, b = (rows(table, scenario=arm)["prevalence"].to_numpy() for arm in "AB")
    assert np.var(b - a) < (np.var(a) + np.var(b)) / 4


@pytest.mark.parametrize("selection", ["all", "selected"])
def test_effects_are_quantiles_of_replicate_by_replicate_comparisons(trial, selection):
    kept = rows(trial.table("selection"), scenario="more", selected=1)["replicate"]

    def by_arm(name, column, years, **labels):
        table = trial.table(name, years, sex="all", **labels)
        table = table if selection == "all" else table[table["replicate"].isin(kept)]
        return table.groupby(["replicate", "scenario"])[column].sum().unstack()

    prevalence = by_arm("prevalence", "prevalence", 2, ages="16-29")
    infections = by_arm("incidence", "infections", (1, 2), ages="16-59")
    tests = by_arm("care", "tests", (1, 2))
    expected = {
        "prevalence": prevalence["habits"],
        "prevalence_difference": prevalence["habits"] - prevalence["usual"],
        "relative_reduction": 1 - prevalence["habits"] / prevalence["usual"],
        "infections_averted": (averted := infections["usual"] - infections["habits"]),
        "tests": tests["habits"],
        "extra_tests": (extra := tests["habits"] - tests["usual"]),
        "tests_per_infection_averted": extra / averted,
    }
    assert (averted > 0).all()
    effects = rows(trial.table("effects", 2, scenario="habits"), selection=selection)
    assert effects["measure"].tolist() == list(expected)
    for row in effects.itertuples():
        values = expected[row.measure]
        quantiles = values.quantile([0.025, 0.25, 0.5, 0.75, 0.975]).tolist()
        assert [row.low, row.q25, row.median, row.q75, row.high] == pytest.approx(quantiles)
        assert (row.mean, row.replicates) == pytest.approx((values.mean(), len(values)))

    estimates = effects.set_index("measure")
    assert estimates["estimate"].to_dict() == pytest.approx(
        {measure: values.mean() for measure, values in expected.items()}
        | {"relative_reduction": 1 - prevalence["habits"].mean() / prevalence["usual"].mean()}
        | {"tests_per_infection_averted": extra.mean() / averted.mean()}
    )
    assert estimates.loc["infections_averted", ["ci_low", "ci_high"]].tolist() == pytest.approx(
        stats.ttest_1samp(averted, 0).confidence_interval()
    )


def test_tests_that_avert_nothing_cost_infinitely_much():
    arms = {"A": {}, "B": {"care.testing.coverage": 0.9}}
    overrides = SMALL | {"arms": arms, "care.treatment.efficacy": 0}
    results = ibm.replay("accept-published", overrides, replicates=2)
    costs = rows(results.table("effects", 3), measure="tests_per_infection_averted")
    np.testing.assert_array_equal(costs[["low", "median"]], [[np.nan] * 2, [np.inf] * 2])
    assert "avert no infections" in " ".join(results.warnings)
    assert "none averted" in results.summary()


def test_selection_keeps_the_least_sums_of_squares_and_the_file_keeps_all(trial):
    men = trial.table("prevalence", 0, scenario="usual", sex="male", ages="20-24")["prevalence"]
    young = trial.table("prevalence", 3, scenario="more", sex="all", ages="16-29")["prevalence"]
    gini = trial.table("gini", -1, scenario="usual")["gini"]
    distance = (men - 0.1) ** 2 + (young - 0.02) ** 2 + (gini - 0.3) ** 2
    for arm in ARMS:
        selection = trial.table("selection", scenario=arm)
        np.testing.assert_allclose(selection["distance"], distance)
        assert set(rows(selection, selected=1)["replicate"]) == set(distance.nsmallest(3).index)
    assert "can create an effect" in " ".join(trial.warnings)


def test_targets_from_a_european_excel_are_the_same_targets():
    text = (
        "Enquête 2\n\nValue;Year;Measure;Ages;Sex;Arm;Tested\n0,3;-1;Gini;18\u201344;Both;;\n"
        "2,0%;3;Prevalence;16 - 29;all;more;\n10%;;prevalence;20-24;M;;\n"
    )
    Path("targets.csv").write_text(text, "cp1252")
    from_file = load_study("accept-trial", {"select.targets": "targets.csv"}).targets
    assert from_file == load_study("accept-trial", SELECT).targets


@pytest.mark.parametrize(
    ("overrides", "kept"),
    [
        ({}, 100),
        ({"replicates": 200}, 20),
        ({"replicates": 4}, 1),
        ({"replicates": 9, "select.keep": 7}, 7),
    ],
)
def test_the_number_kept_scales_with_the_replicates(overrides, kept):
    assert load_study("accept-trial", overrides).keep == kept


@pytest.mark.parametrize("variant", ["", "-recall"])
def test_a_shipped_trial_draws_around_its_fit_with_table_a6s_relative_spread(variant):
    trial, preset = ibm.load(f"accept-trial{variant}"), ibm.load(f"accept{variant}")
    drawn, fitted = trial.infection.transmission, preset.infection.transmission
    assert ibm.load(trial, {"infection.transmission": fitted}) == preset
    for (_, beta), (_, value), spread in zip(
        drawn, fitted, (0.10 / 0.16, 0.04 / 0.12), strict=True
    ):
        assert (beta.mean, beta.sd) == pytest.approx((value, value * spread), rel=1e-3)


@pytest.mark.parametrize("name", presets())
def test_everything_shipped_is_valid_and_prints_as_a_file_that_loads_again(name):
    text = ibm.params(name, {"replicates": 2} if load_study(name).ensemble else {})
    assert ibm.params(write("again.toml", text)) == text


def test_the_shipped_trial_has_the_papers_arms():
    header = make_job("replay", load_study("accept-trial")).header()
    changes = {scenario.arm: scenario.arm_changes for scenario in header.scenarios}
    assert changes["A"] == {}
    assert changes["B"]["care.testing.coverage.female"] == [0.177, 0.185, 0.243, 0.255]
    retest = changes["B"]["care.retest.probability"]
    assert retest * changes["B"]["care.retest.early_share"] == pytest.approx(0.185, abs=1e-4)
    assert changes["C"] == changes["B"] | {"care.retest.probability": 2 * retest}
    assert changes["D"] == changes["B"] | {"care.partners.probability": 0.5}


def test_a_study_inherits_arms_and_finds_their_tables_beside_its_own_file():
    write("in/condoms.csv", "sex,ages,value\nall,16-59,90%")
    write(
        "in/parent.toml", '[arms.A]\n[arms."v1.5"]\nbehaviour.condom_use = "condoms.csv"\n[arms.X]'
    )
    write(
        "child.toml",
        'base = "in/parent.toml"\narms.X = false\n[arms.new]\ncare.retest.probability = 1',
    )
    results = ibm.replay("child.toml", size(460) | {"arms.v1.5.care.partners.probability": 1})
    assert results.scenarios == ["A", "v1.5", "new"]
    assert results._file.header.scenarios[1].arm_changes == {
        "behaviour.condom_use.male": {"16-59": 0.9},
        "behaviour.condom_use.female": {"16-59": 0.9},
        "care.partners.probability": 1,
    }


def test_an_arms_tables_are_stored_with_the_results():
    write("condoms.csv", "sex,ages,value\nall,16-59,90%")
    first = replay(TINY | {"arms.more.behaviour.condom_use": "condoms.csv"}, output="first.h5")
    Path("condoms.csv").unlink()
    assert_same_tables(first, ibm.replay(write("again.toml", ibm.params("first.h5"))))


def test_overrides_of_an_arm_replace_its_distributions_and_bands_as_elsewhere():
    write(
        "mine.toml",
        "[arms.B]\ninfection.latent_days.high = 40\nbehaviour.condom_use.male.16-19 = 0",
    )
    gamma = {"distribution": "gamma", "mean": 9, "sd": 3}
    overrides = {f"arms.B.behaviour.condom_use.male.{ages}": 0.5 for ages in ("16-39", "40-59")}
    study = load_study("mine.toml", overrides | {"arms.B.infection.latent_days": gamma})
    assert make_job("replay", study).scenarios[0].record.arm_changes == {
        "behaviour.condom_use.male": {"16-39": 0.5, "40-59": 0.5},
        "infection.latent_days": gamma,
    }


def test_a_trial_can_be_run_again_from_its_result_file():
    trial = replay(size(460, 1, 2, 3) | LOGS | SELECT, replicates=4, output="trial.h5")
    assert_same_tables(trial, ibm.replay(write("again.toml", ibm.params(trial.path))))


def target(**cells):
    return {"select": {"keep": 1, "targets": [TARGETS[0], TARGETS[1] | cells]}}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"arms.last.care.retest.probability": 2}, "arm 'last': care.retest.probability = 2"),
        ({"arms.last.care.retest.probabilty": 1}, "arm 'last'.*Did you mean"),
        ({"arms.last.population.size": 100}, "population.size cannot change at year 0"),
        ({"arms.last.timeline.study_years": 9}, "timeline.study_years cannot change"),
        ({"arms.last.output.ages": "16-19"}, "output.ages cannot change"),
        ({"arms.last.network.concurrency": 0}, "network.concurrency cannot change"),
        ({"arms.last.infection.initial_prevalence": 0}, "initial_prevalence cannot change"),
        ({"arms.last.network.partners_last_year.male.16-59": 1}, "must keep the bands 16-19"),
        ({"arms.last.seed": 2}, "belongs to a study as a whole"),
        ({"arms.last": 3}, "must be a table of overrides"),
        ({"arms": {"a\0b": {}}}, "printable"),
        ({"arms": [1]}, "must be a table"),
        ({"select.keep": 1}, "needs both"),
        ({"select.kep": 1}, "Did you mean keep"),
        ({"select": {"keep": 2, "targets": TARGETS}}, "is more than replicates = 1"),
        (target(arm="moer"), "row 2: there is no arm 'moer'. Did you mean more"),
        (
            target(measure="gini", ages="16-28"),
            "row 2: the ages 16-28 are not a band of output.lor",
        ),
        (target(year=4), "the year 4 is outside the run, -6 to 3"),
        (target(year=-4), "row 2: the year -4 is before infection is seeded, in year -3"),
        (target(ages="60-69") | {"output.ages": ["20-24", "60-69"]}, "nobody aged 60-69"),
        (target(ages="14-15") | {"output.ages": ["20-24", "14-15"]}, "nobody aged 14-15"),
        (
            target(measure="new_partners_0", ages="18-44", year=-6)
            | {"replicates": 2, "select.keep": 1},
            "the run starts in year -6",
        ),
        (target(value=4.6), "write 4.6% or 0.046"),
        (target(measure="cures"), "must be one of prevalence"),
        (
            target(sex="male", ages="20-24", year=0, arm="usual"),
            "repeats prevalence for male 20-24",
        ),
        ({"sweep": {"infection.at_debut": [0]}}, "its command is `ibm sweep`"),
    ],
)
def test_a_bad_study_is_refused_before_the_first_run(overrides, message, days_simulated):
    with pytest.raises(ibm.InputError, match=message):
        replay(overrides, output="out.h5")
    assert days_simulated() == 0
    assert not list(Path().iterdir())


def test_run_refuses_arms_and_does_not_ignore_them():
    with pytest.raises(ibm.InputError, match="its command is `ibm replay`"):
        ibm.run("accept-trial")


def test_arm_names_stay_text_in_the_file_the_csv_and_the_page(monkeypatch):
    names = ["<b>=1+1/é", "=1+1", '_a,"$\\frac$" 试']
    results = ibm.replay(
        "accept-published", TINY | {"arms": {n: {} for n in names}}, output="out.h5"
    )
    with h5py.File("out.h5") as file:
        assert list(file["effects/scenario"].asstr()) == names
    median = in_xarray("out.h5", "effects")["median"]
    assert median.dims == ("scenario", "selection", "year", "measure")

    ibm.export(results, "gini", stream := io.StringIO(), years=0)
    cells = [row["scenario"] for row in csv.DictReader(io.StringIO(stream.getvalue()))]
    assert cells == [names[0], "'=1+1", names[2]]

    def if_it_names_an_arm(figure):
        return as_svg(figure) if any("frac" in t.get_text() for t in figure.findobj(Text)) else b""

    monkeypatch.setattr("ibm.reporting.page.as_svg", if_it_names_an_arm)
    page = ibm.report(results).read_text("utf-8")
    assert re.search(r"base64,\w", page)
    assert "&lt;b&gt;=1+1/é" in page
    assert "<b>" not in page
    assert len(results.plot("arms").legends[0].texts) == 3


def test_the_arms_figure_draws_all_replicates_and_the_selected(trial):
    table = trial.table("prevalence", (-3, 3), scenario="more", sex="all", ages="16-29")
    kept = rows(trial.table("selection", scenario="more"), selected=1)["replicate"]
    for axes, some in zip(
        trial.plot("arms").axes, (table, table[table["replicate"].isin(kept)]), strict=True
    ):
        np.testing.assert_allclose(
            axes.lines[2].get_ydata(), some.groupby("year")["prevalence"].median()
        )


def test_the_command_prints_effects_with_and_without_selection():
    printed = in_process(
        "replay",
        "accept-trial",
        "--replicates=10",
        "--set=population.size=460",
        "--set=timeline={network_years=1, infection_years=1}",
    )
    assert "All 10 replicates, year 10" in printed
    assert "The 1 selected, year 10" in printed
    assert ibm.open("accept-trial.h5").scenarios == ["A", "B", "C", "D"]


def test_a_format_1_sweep_with_arms_opens_whole():
    stored = ibm.open(FIXTURES / "format-1-sweep.h5")
    assert stored.scenarios == ["point-0:A", "point-0:B", "point-1:A", "point-1:B"]
    assert {"effects", "selection"} <= set(stored.tables)
    for name in stored.tables:
        assert set(stored.table(name)["timeline.study_years"]) == {1, 2}
    assert "2 points, 2 arms" in stored_page(stored.path)
