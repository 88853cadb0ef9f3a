"""The numbers that summaries print, against plain calculations from the tables."""

import re

import numpy as np
import pytest
from scipy import stats

import ibm
from ibm.results.comparison import ratio_of_means

from helpers import FIXTURES, NO_CARE, assert_share, size

ARMS = {
    "usual": {},
    "none": NO_CARE,
    "more": {"care.testing.coverage": 1},
    "condoms": {"infection.transmission": 0} | NO_CARE,
}
# Most are tested, and nobody is infected again soon by a partner, so tests avert infections.
TESTED = size(2300, 2, 1, 2) | {"infection.transmission": 0.5, "care.testing.coverage": 0.6}
TESTED |= {"care.partners.probability": 1, "infection.initial_prevalence": 0.2}


@pytest.fixture(scope="module")
def trial():
    return ibm.replay("britain", TESTED | {"arms": ARMS}, replicates=6)


def cells(text, start):
    [line] = [line.strip() for line in text.splitlines() if line.strip().startswith(f"{start}  ")]
    return re.split(r"\s{2,}", line)[1:]


def page_tables(results):
    """By title, without drawing the figures."""
    sections = results._contents.sections()
    return {table.title: table for section in sections for table in section.tables()}


def means(results, table, column, years, **labels):
    rows = results.table(table, years, sex="all", **labels)
    return rows.groupby("scenario", observed=True)[column].sum() / results.replicates


def test_a_trials_ratios_are_ratios_of_means_and_say_when_tests_are_saved(trial):
    prevalence = means(trial, "prevalence", "prevalence", 2, ages="16-29")
    infections = means(trial, "incidence", "infections", (1, 2), ages="16-59")
    tests = means(trial, "care", "tests", (1, 2))
    reductions = 1 - prevalence / prevalence["usual"]
    averted, extra = infections["usual"] - infections, tests - tests["usual"]
    summary = trial.summary()
    for arm in list(ARMS)[1:]:
        _, reduction, _, cost = cells(summary, arm)
        assert reduction.startswith(f"{reductions[arm]:.1%} (")
        assert cost.startswith(f"{extra[arm] / averted[arm]:,.1f} (")
    assert re.search(f"none saves {-extra['none']:,.0f} tests and has .* more infections", summary)
    assert re.search("condoms saves .* tests and averts", summary)
    assert "more saves" not in summary
    [dots] = [line for line in trial.plot("effects").axes[0].lines if line.get_marker() == "o"]
    np.testing.assert_allclose(dots.get_xdata(), reductions.iloc[1:])


def test_a_stored_sweeps_reduction_is_a_ratio_of_means():
    stored = ibm.open(FIXTURES / "format-1-sweep.h5")
    prevalence = means(stored, "prevalence", "prevalence", 2, ages="16-29")
    reduction = 1 - prevalence["point-1:B"] / prevalence["point-1:A"]
    assert cells(stored.summary(), "point-1:B")[2].startswith(f"{reduction:.1%} (")
    assert stored.plot("effect_response").axes[0].lines[1].get_ydata()[1] == pytest.approx(
        reduction
    )


def test_fiellers_interval_ends_where_a_t_test_just_rejects():
    x, y = np.array([3.0, 5, 4, 9, 7]), np.array([2.0, 3, 2, 4, 5])
    value, *ends = ratio_of_means(x, y)
    assert value == pytest.approx(28 / 16)
    assert [stats.ttest_1samp(x - end * y, 0).pvalue for end in ends] == pytest.approx([0.05] * 2)
    assert list(ratio_of_means(x, y - 3)[1:]) == [-np.inf, np.inf]
    np.testing.assert_array_equal(ratio_of_means(x[:1], y[:1]), [1.5, np.nan, np.nan])


def test_the_interval_holds_the_true_ratio_95_times_in_100():
    noise = np.random.default_rng(1).normal(size=(2, 5, 4000))
    _, low, high = ratio_of_means(30 + 3 * noise[0] + 4 * noise[1], 10 + 2 * noise[1])
    assert_share(((low < 3) & (high > 3)).sum(), 4000, 0.95)


@pytest.mark.parametrize("axes", [False, {"infection.initial_prevalence": [0, 0.3]}])
def test_one_replicate_has_no_interval(axes):
    job = ibm.sweep if axes else ibm.replay
    results = job("britain", size(920, 1, 0, 1) | {"arms": ARMS, "sweep": axes})
    assert "%" in results.summary()
    assert "One replicate gives no interval" in " ".join(results.summary().split())
    assert not re.search(r"\(|interval|median", results.summary().partition("\n\n")[2])
    assert results.table("effects")[["ci_low", "ci_high"]].isna().all(axis=None)


def test_the_start_and_the_end_are_shown_when_they_differ():
    overrides = size(4600, 2, 0, 3) | {"infection.transmission": 0}
    results = ibm.run("britain", overrides | {"care.testing.coverage": [0.1, 0.5, 0.9]})
    tables = page_tables(results)
    for year in (0, 3):
        shares = results.table("prevalence", year, sex="all")["prevalence"]
        assert cells(results.summary(), f"all, year {year}") == [f"{x:.1%}" for x in shares]
    for year in (1, 3):
        care = str(tables["Care in an average year, years 1 to 3"])
        tests = results.table("care", year, sex="all")["tests"].sum()
        assert cells(care, f"all, year {year}")[0] == f"{tests:,}"
    assert len(results.plot("prevalence_by_age").axes[0].lines) == 2


def test_a_steady_prevalence_has_only_its_mean():
    lifelong = {"infection.asymptomatic_days": 365_000, "infection.symptomatic": 0}
    everyone = {"infection.initial_prevalence": {"14+": 1}, "infection.at_debut": 1}
    overrides = size(2300, 10, 5, 2) | NO_CARE | lifelong | everyone | {"infection.transmission": 1}
    prevalence = ibm.run("britain", overrides).summary().split("\n\n")[1]
    assert [line.split("  ")[1] for line in prevalence.splitlines()[2:]] == [
        "male",
        "female",
        "all",
    ]


def test_means_of_events_cover_the_studys_years_only():
    results = ibm.run("britain", size(4600, 2, 0, 1) | {"care.testing.coverage": 0.5})
    tables = {title: str(table) for title, table in page_tables(results).items()}

    def shown(title, row):
        [text] = [text for name, text in tables.items() if name.startswith(title)]
        assert text.splitlines()[0].endswith(", year 1")
        return cells(text, row)

    care = results.table("care", 1, sex="all").set_index("reason")
    assert shown("Care in", "routine")[0] == f"{care['tests']['routine']:,}"
    cases = results.table("cascade", 1)["index_cases"]
    assert shown("Partner notification", "Index cases") == [f"{count:,}" for count in cases]
    formed = results.table("formation", 1, sex="male", ages="16-29")
    assert shown("Partnerships formed", "male 16-29") == [
        f"{row.realised_rate:.2f} ({row.asked_rate:.2f})" for row in formed.itertuples()
    ]
    ended = results.table("durations", 1).groupby("min_days")["partnerships"].sum()
    bars = np.array([each.datavalues for each in results.plot("durations").axes[0].containers])
    np.testing.assert_allclose(bars.sum(axis=0), ended / ended.sum())


def test_the_empty_start_of_a_run_is_left_out_of_mean_partners():
    results = ibm.run("britain", size(920, 0, 0, 1))
    partners = results.table("network", 1, sex="male")["mean_partners"]
    assert cells(results.summary().split("\n\n")[2], "male") == [f"{x:.2f}" for x in partners]
