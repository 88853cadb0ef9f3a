"""Calendar years, effects by group, figures by choice, and programmes in summaries and pages."""

import io
import re

import h5py
import numpy as np
import pandas as pd
import pytest

import ibm

from helpers import FIXTURES, in_process, rows, size

NAME = "=<b>$x^$"
INVITED = {"action": "test", "who": {"sex": "female", "ages": "16-24"}, "every_years": 1}
BASE = size(2300, 3, 2, 3) | {"infection.initial_prevalence": 0.3}
DATED = BASE | {"timeline.start_year": 2000}


@ibm.intervention(every_days=365, first_day=10)
def men(simulation):
    people = simulation.people
    simulation.test(people.id[(people.id % 2 == 0) & (people.age == 22)])
    simulation.record(NAME, 1)


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    arms = {"usual": {}, "women": {"programmes": {NAME: INVITED}}, "men": {}}
    study = DATED | {"arms": arms, "output.log_tests": True}
    output = tmp_path_factory.mktemp("trial") / "trial.h5"
    return ibm.replay("britain", study, replicates=2, interventions={"men": [men]}, output=output)


def about(results, words):
    return [warning for warning in results.warnings if words in warning]


def test_every_table_with_years_has_the_calendars_too(trial):
    for name in set(trial.tables) - {"draws"}:
        table = trial.table(name)
        assert list(table)[list(table).index("year") + 1] == "calendar_year"
        assert table["calendar_year"].dtype == np.int64
        assert (table["calendar_year"] == table["year"] + 1999).all()
    tests = trial.table("tests", 2001)
    assert len(tests) and tests["day"].between(366, 730).all()


@pytest.mark.parametrize(
    ("asked", "years"), [(2000, [1]), ((0, 2001), [0, 1, 2]), ({1998, 3}, [-1, 3])]
)
def test_years_are_chosen_by_the_calendar(trial, asked, years):
    assert trial.table("gini", asked)["year"].unique().tolist() == years


def test_a_calendar_year_needs_a_calendar_and_a_place_in_the_run(trial, results):
    assert in_process("export", trial.path, "gini", "--years=2002").count(",3,2002,") == 6
    with pytest.raises(ibm.InputError, match=r"no year 2003.* or 1994 to 2002"):
        trial.table("gini", 2003)
    for years in (2000, (2000, 2005)):
        with pytest.raises(ibm.InputError, match=r"2000 is a calendar year.*timeline.start_year"):
            results.table("gini", years)
    assert results.table("gini", (3, 9999))["year"].tolist() == [3, 3, 3]
    assert "calendar_year" not in results.table("gini")


def test_each_point_has_its_own_calendar():
    swept = ibm.sweep("britain", size(92, 1, 0, 1) | {"sweep.timeline.start_year": [1990, 2000]})
    assert swept.table("gini", 1)["calendar_year"].tolist() == [1990, 2000]
    assert swept.table("gini", 2000, scenario="point-1")["year"].tolist() == [1]
    with pytest.raises(ibm.InputError, match="choose a scenario"):
        swept.table("gini", 2000)


@pytest.mark.parametrize(("arm", "sex"), [("women", "female"), ("men", "male")])
def test_a_groups_effects_are_a_recount_of_that_group(trial, arm, sex):
    group = {"sex": sex, "ages": "20-24"}
    found = trial.table("effects", 3, scenario=arm, **group).set_index("measure")["estimate"]

    def mean(table, column, years):
        return (
            trial.table(table, years, **group).groupby("scenario", observed=True)[column].sum() / 2
        )

    prevalence = mean("prevalence", "prevalence", 3)
    infections = mean("incidence", "infections", (1, 3))
    log = rows(trial.table("tests"), sex=sex)
    tests = log[log["age"].between(20, 24)]["scenario"].value_counts() / 2
    assert found["relative_reduction"] == pytest.approx(1 - prevalence[arm] / prevalence["usual"])
    assert found["infections_averted"] == infections["usual"] - infections[arm]
    assert found["extra_tests"] == tests[arm] - tests["usual"] > 50


def test_the_stored_effects_are_everyones_and_count_every_source(trial):
    stored = trial.table("effects")
    pd.testing.assert_frame_equal(trial.table("effects", sex="all").drop(columns="sex"), stored)
    logged = trial.table("tests")["scenario"].value_counts(sort=False) / 2
    assert rows(stored, measure="tests", year=3)["mean"].tolist() == logged.tolist()
    with pytest.raises(ibm.InputError, match=r"ages = .17-21.: .*add it to output.ages"):
        trial.table("effects", ages="17-21")


def test_an_earlier_releases_file_gives_a_bands_effects_without_its_tests():
    effects = ibm.open(FIXTURES / "format-1-replay.h5").table("effects", 1, ages="20-24")
    assert rows(effects, measure="infections_averted")["estimate"].notna().all()
    assert rows(effects, measure="tests")["estimate"].isna().all()


def test_a_source_that_an_arm_lacks_has_the_same_people(trial):
    with h5py.File(trial.path) as file:
        people = file["testing/people"][()]
        assert NAME in file["testing/source"].asstr()[()]
    assert people.min() > 0 and (people == people[..., :1]).all()


@pytest.mark.parametrize("name", ["incidence", "diagnoses", "positivity"])
def test_a_figure_draws_the_chosen_scenario_and_group_by_the_calendar(trial, name):
    choice = {"scenario": "women", "sex": "female", "ages": "20-24"}
    table = rows(trial.table("testing", (1998, 2002), **choice), source="all")
    infections = trial.table("incidence", (1998, 2002), **choice)["infections"].to_numpy()
    values = {
        "incidence": 100 * infections / table["people"],
        "diagnoses": 100 * table["diagnoses"] / table["people"],
        "positivity": table["positivity"],
    }[name]
    expected = values.groupby(table["calendar_year"]).median().reset_index()
    np.testing.assert_allclose(trial.plot(name, **choice).axes[0].lines[0].get_xydata(), expected)
    by_arm = trial.plot(f"{name}_by_arm", sex="female", ages="20-24")
    np.testing.assert_allclose(by_arm.axes[0].lines[1].get_xydata(), expected)


@pytest.mark.parametrize(
    ("name", "choice", "message"),
    [
        ("lorenz", {"sex": "male"}, "lorenz cannot be drawn by sex. It takes only scenario"),
        ("effects", {"scenario": "men"}, "cannot be drawn by scenario"),
        ("prevalence", {"scenario": "woman"}, "Did you mean women"),
        ("prevalence", {"sex": "F"}, "must be male, female or all"),
    ],
)
def test_a_choice_that_a_figure_cannot_follow_is_refused(trial, name, choice, message):
    with pytest.raises(ibm.InputError, match=message):
        trial.plot(name, **choice)


def test_summary_page_and_parameters_name_programmes_and_interventions_as_text(trial, no_figures):
    summary, page = trial.summary(), ibm.report(trial).read_text("utf-8")
    invited = rows(trial.table("testing", (1, 3), sex="all", ages="14-59"), source=NAME)
    tests = rows(invited, scenario="women")["tests"].mean()
    assert re.search(rf"women: {re.escape(NAME)} +{tests:.0f} ", summary)
    assert "year 2002, paired" in summary and 'who.ages = "16-24"' in summary
    for text in (summary, page):
        assert "In Python: men (every 365 days" in text
    assert "=&lt;b&gt;$x^$" in page and "<b>" not in page
    assert re.match("# .* not in this file:\n# men ", ibm.params(trial.path))
    for table in ("testing", "care", "tests", "recorded", "summary"):
        ibm.export(trial, table, stream := io.StringIO())
        assert f",'{NAME}" in stream.getvalue() and f",{NAME}" not in stream.getvalue()


@pytest.mark.parametrize("kind", ["run", "replay", "sweep"])
def test_the_summary_table_has_every_share_that_is_printed(kind):
    stored = ibm.open(FIXTURES / f"format-1-{kind}.h5")
    numbers = stored.table("summary")[["value", "low", "high"]].to_numpy().ravel()
    printed = set(re.findall(r"-?\d+\.\d%", stored.summary()))
    assert printed and printed <= {f"{number:z.1%}" for number in numbers}


def test_the_summary_tables_mean_is_pooled_over_the_study(results):
    group = {"sex": "female", "ages": "20-24"}
    counts = results.table("prevalence", (0, 3), **group)[["infected", "people"]].sum()
    found = rows(results.table("summary", **group), measure="prevalence", first_year=0, last_year=3)
    assert found["value"].item() == pytest.approx(counts["infected"] / counts["people"])


def test_a_programme_that_reached_nobody_is_warned_of_unless_it_is_off():
    nobody = INVITED | {"who": {"partners": "900+"}}
    arms = {"off": nobody | {"uptake": 0}, "fine": INVITED, "empty": nobody}
    study = {"arms": {arm: {"programmes.p": each} for arm, each in arms.items()}}
    [warning] = about(ibm.replay("britain", size(460, 1, 0, 1) | study), "reached nobody")
    assert warning.startswith("In arm empty: The programme p reached nobody")


@pytest.mark.parametrize(
    "change",
    [
        {"from_year.-4.infection.at_debut": 0.1},
        {"programmes.mass": {"action": "treat", "rate": 5, "years": "-4+"}},
    ],
)
def test_a_deliberate_change_is_not_taken_for_a_short_burn_in(change):
    # Without transmission, prevalence is that of recent debuts.
    settled = size(4600, 0, 20) | {"infection.transmission": 0, "infection.at_debut": 1}
    arms = {"arms": {"A": {"care.retest.probability": 0.1}}}
    results = ibm.replay("britain", settled | change | arms, replicates=2)
    infected = (
        results.table("prevalence", sex="all", ages="16-29").groupby("year")["infected"].sum()
    )
    assert infected[0] < infected[-4] / 2 and not about(results, "burn-in")


def test_a_burn_in_that_had_not_settled_before_a_change_is_warned_of():
    falling = size(4600, 3, 4) | {"infection.transmission": 0, "infection.initial_prevalence": 0.5}
    results = ibm.run("britain", falling | {"from_year.-1.care.retest.probability": 0.5})
    assert about(results, "still falling at year -1, before its timed changes")
