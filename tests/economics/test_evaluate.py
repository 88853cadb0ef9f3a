"""`ibm evaluate`, from a result file to its tables, its page and its refusals."""

import contextlib
import shutil
from functools import cache
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ibm
from ibm.economics.loading import load
from ibm.economics.schema import Economics
from ibm.parameters import parse_assignments
from ibm.parameters.shapes import Shape

from helpers import FIXTURES, assert_same_tables, in_process, rows, size, write

FEW = {"analysis.draws": 20}
FIXED = {
    "analysis": {"discount_rate": 0.1, "draws": 1},
    "costs": {"test": {"male": 2, "female": 3}, "treatment": 50, "dose": 7},
    "symptoms": {"qalys_lost": {"male": 0.01, "female": 0.02}},
    "pid": {"probability": 0.2, "timing": "immediate", "ages": "18-44", "cost": 900},
    "pid.qalys_lost": 0.5,
    "epididymitis": {"probability": 0.1, "cost": 300, "qalys_lost": 0.04},
    "programmes": {"letters": {"test": 11, "running": 1000}},
}


def outcome(evaluation, arm, measure):
    return rows(evaluation.table("outcomes", scenario=arm), measure=measure).iloc[0]


def by_hand(trial, arm, years):
    """For each replicate: PID, and the cost and QALYs lost of `FIXED`."""

    read = cache(lambda table: trial.table(table, (1, years), scenario=arm))

    def total(table, column, rate=0.1, ages="16-59", **labels):
        cells = rows(read(table), ages=ages, **labels)
        return (cells[column] / (1 + rate) ** (cells["year"] - 1)).groupby(cells["replicate"]).sum()

    def given(column, sex, source="all"):
        return total("testing", column, ages="14-59", sex=sex, source=source)

    pid, undiscounted = (
        0.2 * total("incidence", "infections", rate, "18-44", sex="female") for rate in (0.1, 0)
    )
    epididymitis = 0.1 * total("episodes", "cleared", sex="male")
    cost = 2 * given("tests", "male") + 3 * given("tests", "female")
    cost += 8 * given("tests", "female", "letters") + (arm == "letters") * (1000 + 1000 / 1.21)
    cost += (
        50 * given("treated", "all") + 7 * given("doses", "all") + 900 * pid + 300 * epididymitis
    )
    male, female = (total("incidence", "symptomatic", sex=sex) for sex in ("male", "female"))
    qalys = 0.01 * male + 0.02 * female + 0.5 * pid + 0.04 * epididymitis
    return {"pid": undiscounted, "cost": cost, "qalys_lost": qalys}


@pytest.mark.parametrize(("last", "years"), [("all", 4), (2032, 3)])
def test_discounted_totals_match_a_plain_sum_of_the_tables(trial, last, years):
    evaluation = ibm.evaluate(trial, FIXED, {"analysis.years": last})
    first = by_hand(trial, "usual", years)
    for arm in trial.scenarios[1:3]:
        for measure, own in by_hand(trial, arm, years).items():
            for name, expected in {
                measure: own,
                f"{measure}_difference": own - first[measure],
            }.items():
                found = outcome(evaluation, arm, name)
                assert found["mean"] == pytest.approx(expected.mean())
                assert found["standard_error"] == pytest.approx(expected.sem())
        items = evaluation.table("costs", scenario=arm)["cost"]
        assert items.sum() == pytest.approx(outcome(evaluation, arm, "cost")["mean"])


def test_chance_alone_has_no_value_of_information_until_it_is_taken_for_parameters(trial):
    assert not ibm.evaluate(trial, FIXED).table("acceptability")["evpi"].any()
    with h5py.File(shutil.copy(trial.path, "apart.h5"), "r+") as file:
        file["draws/value"][:, :, 0] = [0.1, 0.2, 0.3]
    apart = ibm.evaluate("apart.h5", FIXED)
    costs = apart.table("samples", scenario="letters")["cost"]
    np.testing.assert_allclose(costs, by_hand(trial, "letters", 4)["cost"])
    assert any("inflates the value of information" in text for text in apart.warnings)


def test_an_ensembles_rows_are_averaged_and_each_has_its_own_hazard():
    write("rows.csv", "infection.asymptomatic_days.mean\n100\n900")
    study = {"base": "britain", "arms": {"a": {}, "b": {}}, "ensemble.table": "rows.csv"}
    study |= {"infection.symptomatic": 0, "infection.latent_days": 0, **size(2300, 1, 1, 1)}
    results = ibm.replay(study, replicates=4, workers=1)
    evaluation = ibm.evaluate(results, overrides={"pid.probability": 0.2, "analysis.draws": 3})
    assert "4 replicates of 2 parameter sets" in evaluation.summary()
    cells = results.table("episodes", scenario="a", sex="female", ages="16-59").query("days > 0")
    hazard = 0.2 / 0.8 / np.where(cells["replicate"] % 2, 900, 100)
    cases = cells["days"] * hazard * np.exp(-hazard * cells["total_days_since"] / cells["days"])
    expected = cases.groupby(cells["replicate"] % 2).sum() / 2
    found = evaluation.table("samples", scenario="a")["pid"]
    np.testing.assert_allclose(found, np.tile(expected, 2), rtol=0.01)


def test_only_selected_replicates_count():
    study = {"base": "britain", "arms": {"a": {}, "b": {}}, **size(2300, 1, 1, 1)}
    study |= {"replicates": 3, "select": {"targets": "britain-survey", "keep": 1}}
    results = ibm.replay(study, workers=1)
    [kept] = rows(results.table("selection", scenario="a"), selected=1)["replicate"]
    infections = results.table("incidence", 1, scenario="a", sex="all", ages="16-59")["infections"]
    evaluation = ibm.evaluate(results, overrides=FEW)
    assert outcome(evaluation, "a", "infections")["mean"] == infections[kept] != infections.mean()
    assert "One replicate" in evaluation.warnings[0]


def test_an_uncertain_price_has_its_distribution_and_moves_no_other_draw(trial):
    running = {"distribution": "gamma", "mean": 2e6, "sd": 5e5}
    usual, dear = (
        ibm.evaluate(trial, overrides=changes).table("draws")
        for changes in ({}, {"programmes.letters.running": running})
    )
    drawn = rows(dear, parameter="programmes.letters.running")["value"]
    assert (drawn.mean(), drawn.std()) == pytest.approx((2e6, 5e5), rel=0.002)
    assert dear.drop(drawn.index)["value"].tolist() == usual["value"].tolist()
    male, female = (rows(usual, parameter=f"costs.test.{s}")["value"] for s in ("male", "female"))
    assert male.tolist() == female.tolist()


def test_a_distribution_too_skewed_for_its_draws_is_warned_of(trial):
    with pytest.warns(ibm.ModelWarning) as raised:  # the mean changes, and the sd stays
        warnings = ibm.evaluate(trial, overrides={"pid.cost.mean": 3}).warnings
    assert [str(each.message) for each in raised] == warnings
    assert any(text.startswith("The draws of pid.cost miss the mean") for text in warnings)


def test_the_command_writes_a_file_that_export_report_and_params_read(trial, blank_figures):
    printed = in_process("evaluate", trial.path, "--set", "analysis.draws=20", "--seed", 3)
    assert "highest expected net benefit" in printed
    stored = ibm.open("trial-evaluation.h5")
    assert any("doses of school are counted as free" in text for text in stored.warnings)
    frontier = stored.table("frontier").set_index("scenario")
    assert frontier["cost"].is_monotonic_increasing
    assert frontier.loc["same", "cost"] == frontier.loc["usual", "cost"]
    assert "'=<b>$a$</b>," in in_process("export", stored.path, "acceptability")
    page = ibm.report(stored).read_text("utf-8")
    assert page.count("<img") == 3 and "&lt;b&gt;" in page and "<b>" not in page

    again = write("again.toml", in_process("params", stored.path))
    assert ibm.params(again) == Path(again).read_text()
    assert_same_tables(ibm.evaluate(trial, again), stored)
    with pytest.raises(ibm.InputError, match="--overwrite"):
        in_process("evaluate", trial.path)
    with pytest.raises(ibm.InputError, match="the result file itself"):
        ibm.evaluate(trial, output=trial.path, overwrite=True)


def test_programmes_merge_by_name():
    write("base.toml", "[programmes.a]\ntest = 1\ndose = 2\n[programmes.b]\nrunning = 3")
    changes = {"programmes.a.test.male": 4, "programmes.b": False}
    [only] = load({"base": "base.toml"}, changes).programmes.values()
    assert (only.test.both(), only.dose.both(), only.treatment) == ((4, 1), (2, 2), None)


def test_lengths_that_change_are_warned_of():
    arms = {"a": {}, "b": {"from_year.1.infection.asymptomatic_days": 50}}
    results = ibm.replay({"base": "britain", "arms": arms, **size(2300, 1, 1, 2)}, workers=1)
    assert any("differs between arms" in t for t in ibm.evaluate(results, overrides=FEW).warnings)


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("costs.test=-5", r"costs\.test\.male = -5: must be a number from 0"),
        ("pid.cost={distribution='uniform', low=-1, high=5}", r"pid\.cost\.low = -1"),
        ("analysis.discount_rate=3", r"discount_rate = 3: .*write 0\.03 for 3%"),
        ("analysis.discount_rate=3%", r"discount_rate = '3%': .*write 0\.03 for 3%"),
        ("pid.probability=16", r"pid\.probability = 16: must be a fraction"),
        ("pid.timing=late", r"pid\.timing = 'late': must be 'constant', 'immediate' or 'end'"),
        ("pid.ages=16-44", r"pid\.ages = '16-44': must be a band .* 18-44"),
        ("programmes.leters.test=3", r"programmes\.leters: no arm .* Did you mean letters\?"),
        ("programmes.letters.tests=3", r"Did you mean programmes\.letters\.test\?"),
        ("analysis.years=5", r"analysis\.years = 5: is outside .* 1 to 4 \(2030 to 2033\)"),
        ("analysis.currency=GBP", r"still in 2019 US\$.*analysis\.threshold, costs\.test\.male"),
    ],
)
def test_a_bad_value_is_named(trial, assignment, message):
    with pytest.raises(ibm.InputError, match=message):
        in_process("evaluate", trial.path, "--set", assignment)
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        ("run", "has only one arm"),
        ("sweep", "is a sweep"),
        ("apt-calibrate", "is from `ibm apt calibrate`, with no arms"),
        ("evaluate", "is from `ibm evaluate`, with no arms"),
        ("replay", r"no table `episodes`.* ibm 0\.\d\.0\. Run its study again"),
    ],
)
def test_a_file_that_cannot_be_evaluated_is_named(stored, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.evaluate(FIXTURES / f"format-1-{stored}.h5")


KEYS = [".".join(path) for path, _ in Shape(Economics).walk()]
KEYS += ["programmes.a", "programmes.a.test", "programmes.a.dose.male", "pid.cost.sd", "seed"]
PIECES = [*"{}[]=,.\"' -01%\n", "false", "0.5", "1e400", "nan", "16-29", "all", "male", "mean"]
PIECES += ['{distribution="gamma"', "{distribution=[]}", '{distribution="beta",mean=0.1,sd=0.01}']
TEXTS = st.lists(st.sampled_from(PIECES), min_size=1, max_size=4).map("".join)


def loads_again_or_is_refused(source, assignments=()):
    with contextlib.suppress(ibm.InputError):
        economics = load(source, parse_assignments(assignments))
        text = ibm.params(source, parse_assignments(assignments))
        try:
            assert load(write("again.toml", text)) == economics
        except ibm.InputError as error:
            pytest.fail(str(error))


@settings(max_examples=150)
@given(st.lists(st.tuples(st.sampled_from(KEYS), TEXTS).map("=".join), min_size=1, max_size=2))
def test_any_assignments(assignments):
    loads_again_or_is_refused("us-2019", assignments)


@settings(max_examples=60)
@given(st.integers(0, 900), st.integers(0, 12), TEXTS)
def test_a_damaged_file(at, cut, piece):
    text = ibm.params("us-2019")
    loads_again_or_is_refused(write("damaged.toml", text[:at] + piece + text[at + cut :]))
