"""The optional rules of care, against a recount from the event logs."""

import pandas as pd
import pytest

from helpers import CERTAIN, LOGS, Run, assert_share, counts, differences, rows, size

pytestmark = pytest.mark.statistical

PEOPLE, YEARS = 4600, 4
LAST_DAY = 365 * YEARS
INFECTED_DAYS, IMMUNE_DAYS = 240, 30
# Lengths are fixed and nothing cures, so the logs give everyone's stage from year 2 on.
LOGGED = size(PEOPLE, network=1, study=YEARS) | LOGS | CERTAIN
LOGGED |= {
    "infection": {
        "initial_prevalence": {"16-59": 0.5},
        "at_debut": 0,
        "transmission": 1,
        "symptomatic": 0.3,
        "latent_days": 40,
        "asymptomatic_days": 200,
        "symptomatic_days": 200,
        "immune_days": IMMUNE_DAYS,
    },
    "care": {
        "testing": {"ages": "16-59", "coverage": 0.5},
        "treatment.efficacy": 0,
        "symptoms.probability": 0.5,
        "partners": {"probability": 1, "test_first": True},
    },
    "output": {"log_tests": True, "ages": "16-59", "lorenz_ages": "16-59"},
}
DELAY = 50
DELAYED = {"care.treatment.delay_days": DELAY}


def age_on(person, day):
    return (60 * 365 + (365 + day) - (1 + person * 46 * 365 // PEOPLE)) // 365


def visits(table, later=0):
    """Each (person, day), so many days later, that falls in the run and before they leave."""
    pairs = zip(table["person"], table["day"] + later, strict=True)
    return {(person, day) for person, day in pairs if day <= LAST_DAY and age_on(person, day) < 60}


def days_since_infection(results, table):
    infections = results.table("transmissions").eval("caught = day")
    table = table.astype({"day": infections["day"].dtype, "person": infections["infectee"].dtype})
    latest = pd.merge_asof(table, infections, on="day", left_by="person", right_by="infectee")
    return (latest["day"] - latest["caught"]).to_numpy()


def treated_aged(tests, first, last):
    """The positive tests of those who are of these ages at treatment."""
    positive = rows(tests, positive=1)
    ages = age_on(positive["person"].astype(int), positive["day"] + DELAY)
    assert (ages.between(first, last) != positive["age"].between(first, last)).sum() > 5
    return positive[ages.between(first, last)]


@pytest.mark.parametrize("detects_immune", [False, True])
def test_the_immune_test_positive_only_if_tests_detect_them(network, detects_immune):
    results = Run(LOGGED | network | {"care.testing.detects_immune": detects_immune})
    tests = results.table("tests", (2, YEARS))
    days = days_since_infection(results, tests)
    assert ((days >= INFECTED_DAYS) & (days < INFECTED_DAYS + IMMUNE_DAYS)).sum() > 100
    assert (tests["positive"] == (days < INFECTED_DAYS + detects_immune * IMMUNE_DAYS)).all()


def test_the_immune_are_found_with_the_sensitivity_and_cared_for_but_not_cured(network):
    # The seeded are all immune for life within a few days, and nobody else is infected.
    infection = {"initial_prevalence": {"16-59": 1}, "transmission": 0, "immune_days": 365_000}
    infection |= {f"{stage}_days": 1 for stage in ("latent", "asymptomatic", "symptomatic")}
    infection |= {"immune_after_cure": 1}  # some are treated in those days
    overrides = {f"infection.{key}": value for key, value in infection.items()}
    overrides |= {"care.testing.detects_immune": True, "care.testing.sensitivity": 0.7}
    overrides |= {"care.treatment.efficacy": 1, "care.retest.probability": 1}
    results = Run(LOGGED | network | overrides)
    couples = results.table("partnerships").query("start_day <= 0")
    tests = results.table("tests", (2, YEARS))
    immune = tests[tests["person"].isin([*couples["man"], *couples["woman"]])]
    results_of_visits = immune.drop_duplicates(["person", "day"])["positive"]  # one draw each
    assert_share(results_of_visits.sum(), len(results_of_visits), 0.7)
    assert set(immune["reason"]) == {"routine", "retest", "partner"}
    care = results.table("care", (2, YEARS), sex="all")
    assert care["treated"].sum() == len(visits(rows(tests, positive=1)))
    assert care["cures"].sum() == 0


@pytest.mark.parametrize("count_immune", [False, True])
def test_the_immune_count_as_infected_only_if_asked(network, count_immune):
    overrides = {"output.count_immune": count_immune, "output.behaviour": True}
    results = Run(LOGGED | network | overrides)
    everyone = pd.DataFrame({"person": range(500, 500 + PEOPLE), "day": LAST_DAY})
    days = days_since_infection(results, everyone)
    expected = (days < INFECTED_DAYS + count_immune * IMMUNE_DAYS).sum()
    assert (days < INFECTED_DAYS).sum() + 30 < (days < INFECTED_DAYS + IMMUNE_DAYS).sum()
    assert results.table("lorenz", YEARS)["infected"].sum() == expected
    for table in ("prevalence", "behaviour"):
        assert results.table(table, YEARS, sex="all")["infected"].sum() == expected


def test_counting_the_immune_changes_nothing_but_the_counts_of_the_infected(network):
    common = LOGGED | network | {"care.treatment.efficacy": 1}
    changed = differences(counts(common), counts(common | {"output.count_immune": True}))
    assert changed == {f"{table}.infected" for table in ("prevalence", "lorenz", "new_partners")}


def test_a_recall_comes_a_year_after_the_last_test_of_any_kind(network):
    recall = {"care.testing.annual_recall": 1, "care.testing.recall_after_any_test": True}
    tests = Run(LOGGED | network | recall).table("tests")
    days = tests.drop_duplicates(["person", "day"])
    until_next = days.groupby("person")["day"].shift(-1) - days["day"]
    last_for_a_year = days[~(until_next < 365)]
    assert last_for_a_year["reason"].nunique() == 5
    recalls = rows(tests, reason="recall")
    assert visits(recalls) == visits(last_for_a_year, later=365)
    assert len(visits(recalls)) == len(recalls) > 1000


def test_otherwise_recalls_come_on_the_anniversaries_of_the_first_routine_test(network):
    tests = Run(LOGGED | network | {"care.testing.annual_recall": 1}).table("tests")
    first = rows(tests, reason="routine").drop_duplicates("person")
    anniversaries = set().union(*(visits(first, later=365 * n) for n in range(1, YEARS)))
    assert visits(rows(tests, reason="recall")) == anniversaries


def test_those_who_come_back_after_any_test_are_the_share_asked_for(network):
    recall = {"care.testing.annual_recall": 0.4, "care.testing.recall_after_any_test": True}
    once = {"care.testing.coverage": [1, 0], "infection.initial_prevalence": 0}
    tests = Run(LOGGED | network | recall | once).table("tests").query("person >= 500")
    times = tests["person"].value_counts()
    assert set(times) == {1, YEARS}
    assert_share((times == YEARS).sum(), len(times), 0.4)


def test_only_those_of_the_retest_ages_at_treatment_are_retested(network):
    retest = {"ages": "20-29", "probability": 1, "early_share": 1, "early_days": "15"}
    tests = Run(LOGGED | network | DELAYED | {"care.retest": retest}).table("tests")
    expected = visits(treated_aged(tests, 20, 29), later=DELAY + 15)
    assert visits(rows(tests, reason="retest")) == expected


def test_only_those_of_the_index_ages_at_treatment_have_partners_notified(network):
    results = Run(LOGGED | network | DELAYED | {"care.partners.index_ages": "20-29"})
    tests, couples = results.table("tests"), results.table("partnerships")
    own_accord = tests[tests["reason"] != "partner"]
    cases = visits(treated_aged(own_accord, 20, 29), later=DELAY)
    # Someone is diagnosed once a day, so a test as a partner adds nothing to one of their own.
    assert results.table("cascade", sex="all")["index_cases"].sum() == len(cases)

    cases = pd.DataFrame(list(cases), columns=["index", "day"])
    ties = pd.concat(
        cases.merge(couples.assign(person=couples[other]), left_on="index", right_on=own)
        for own, other in (("man", "woman"), ("woman", "man"))
    ).fillna({"end_day": LAST_DAY + 1})
    expected = visits(ties.query("start_day <= day < end_day"))
    assert visits(rows(tests, reason="partner")) == expected
    everyone = visits(rows(tests, positive=1), later=DELAY)
    assert results.table("care", sex="all")["treated"].sum() == len(everyone)
