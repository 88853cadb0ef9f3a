"""Power against published examples, SciPy's tests and its own formula."""

import io
import shutil
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ibm
from ibm.trial_power.design import Design
from ibm.trial_power.simulating import Clusters, is_significant, simulated_power

from helpers import FIXTURES, Z, assert_share, in_process

OLD = FIXTURES / "format-1-replay.h5"
TENTH, FIFTH = np.array([0.1]), np.array([0.2])
DESIGN = {"clusters": 26, "sampled": 82, "icc": 0.005, "trials": 200}
TRIALS = 4000


def simulated(design, control, arm):
    clusters = Clusters(np.array(control), design.icc), Clusters(np.array(arm), design.icc)
    return simulated_power(design, clusters[0], clusters, TRIALS, seed=1)


def test_the_examples_of_clusterpower_and_pass():
    assert Design(0, 10, 0.1).clusters_needed(TENTH, FIFTH, 0.8) == pytest.approx(37.28, abs=0.005)
    assert Design(13, 150, 0.05).power(TENTH, FIFTH) == pytest.approx(0.860, abs=0.001)


def test_clusters_have_the_mean_and_the_correlation():
    scores = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)[None]
    prevalences = Clusters(np.array([0.04]), 0.05).at(range(1), scores)
    assert prevalences.mean() == pytest.approx(0.04, rel=0.002)
    assert prevalences.var() / (0.04 * 0.96) == pytest.approx(0.05, rel=0.005)


def test_the_tests_are_students_and_least_squares():
    random = np.random.default_rng(1)
    before = random.poisson(9, (2, 200, 6))
    after = before + random.poisson([[[4]], [[6]]], before.shape)
    by_scipy = stats.ttest_ind(*after, axis=1).pvalue < 0.2
    assert is_significant(after, None, 0.2).tolist() == by_scipy.tolist()
    expected = []
    for x, y in zip(np.hstack(before), np.hstack(after), strict=True):
        terms = np.column_stack([np.repeat([0, 1], 6), np.ones(12), x])
        (effect, *_), [squares], *_ = np.linalg.lstsq(terms, y)
        error = (squares / 9 * np.linalg.inv(terms.T @ terms)[0, 0]) ** 0.5
        expected.append(2 * stats.t.sf(abs(effect) / error, 9) < 0.2)
    assert is_significant(after, before, 0.2).tolist() == expected


@pytest.mark.parametrize("design", [Design(26, 82, 0.005), Design(26, 82, 0.05, baseline=0.8)])
def test_no_effect_raises_a_false_alarm_once_in_twenty(design):
    assert_share(simulated(design, [0.04], [0.04]) * TRIALS, TRIALS, 0.05)


@pytest.mark.parametrize(
    ("design", "control", "arm"),
    [
        (Design(38, 10, 0.1), [0.1], [0.2]),
        (Design(40, 500, 0), [0.04], [0.035]),
        (Design(40, 500, 0.01, baseline=0.8), [0.1], [0.088]),
        (Design(40, 500, 0.01), [0.1, 0.3], [0.1, 0.2]),  # a false alarm, or a certainty
    ],
)
def test_simulation_and_formula_agree(design, control, arm):
    """With 40 clusters, the t-test has about a point less power than the normal formula."""
    formula = design.power(np.array(control), np.array(arm))
    assert 0.5 < formula < 0.85
    assert simulated(design, control, arm) == pytest.approx(
        formula - 0.01, abs=Z * 0.5 / TRIALS**0.5
    )


def test_a_population_without_infection_shows_nothing():
    for design in Design(2, 5, 0.1), Design(2, 5, 0.1, baseline=1):
        assert simulated(design, [0.0], [0.0]) == 0
        assert np.isnan(design.clusters_needed(0 * TENTH, 0 * TENTH, 0.8))


def test_an_earlier_releases_file_gives_the_formulas_answer():
    stored = ibm.open(OLD)
    table = ibm.power(stored, year=1, sex="female", ages="16-19", **DESIGN)
    cells = stored.table("prevalence", 1, sex="female", ages="16-19")
    p = cells.groupby("scenario", observed=True)["prevalence"].mean().to_numpy()
    z = abs(p - p[0]) / np.sqrt((p * (1 - p) + p[0] * (1 - p[0])) * 1.405 / (26 * 82))
    expected = stats.norm.cdf(z - 1.96) + stats.norm.cdf(-z - 1.96)
    np.testing.assert_allclose(table["formula_power"], expected, atol=1e-4)
    np.testing.assert_allclose(table["prevalence"], p)
    assert stored.software["chlamydia-ibm"] == "0.2.0"


def test_the_command_prints_curves_and_the_clusters_needed():
    with h5py.File(shutil.copy(OLD, "known.h5"), "r+") as file:
        file["prevalence/prevalence"][0], file["prevalence/prevalence"][1:] = 0.1, 0.2
    flags = ["power", "known.h5", "--sampled", 10, "--icc", 0.1, "--trials", 200, "--clusters"]
    curve = pd.read_csv(io.StringIO(in_process(*flags, "38, 10,37", "--figure", "curves.svg")))
    arm = curve[3:6]
    assert arm["clusters"].tolist() == [10, 37, 38] and set(arm["clusters_needed"]) == {38}
    assert (arm["formula_power"] > 0.8).tolist() == [False, False, True]
    assert curve["clusters_needed"][:3].isna().all()
    assert "<svg" in Path("curves.svg").read_text()
    in_process(*flags, 37, "-o", "one.csv")
    assert pd.read_csv("one.csv")["power"][1] == arm["power"][4]
    with pytest.raises(ibm.InputError, match="--clusters 1,000: must be a whole number"):
        in_process(*flags, "1,000")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"year": 50}, "year = 50: is outside the study .* years 1 to"),
        ({"year": 0}, "year = 0: is outside"),
        ({"year": 2012}, "calendar year"),
        ({"icc": 3}, r"icc = 3: .*write 0\.03 for 3%"),
        ({"target_power": 80}, "target_power = 80: must be a fraction"),
        ({"baseline_correlation": True}, "baseline_correlation = true: must be a fraction"),
        ({"clusters": [26, 1]}, "clusters = 1: must be a whole number from 2"),
        ({"sampled": []}, r"sampled = \[\]: must be from 1 to 50 sizes"),
        ({"sex": "women"}, "must be male, female or all"),
        ({"ages": "16-24"}, "must be a band .* recorded: 16-19"),
        ({"figure": "curves.docx"}, r"curves\.docx: .*\.png"),
        ({"output": OLD, "overwrite": True}, "is the result file itself"),
        ({"results": FIXTURES / "format-1-run.h5"}, "has only one arm"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.power(**{"results": OLD} | DESIGN | change)
