"""Partner notification, against a recount from the event logs."""

import pandas as pd
import pytest

from helpers import ACTIVITY, LOGS, NO_INFECTION, Run, assert_share, rows, size

pytestmark = pytest.mark.statistical

# False positives make index cases of anyone, and partners' tests show who was reached.
TRACKED = size(9200, 5, 1, 4) | ACTIVITY | LOGS | NO_INFECTION
TRACKED |= {"care.testing": {"coverage": 0.5, "specificity": 0.5}, "care.retest.probability": 0}
TRACKED |= {"care.partners": {"probability": 1, "test_first": True}, "output.log_tests": True}
EPIDEMIC = size(23_000, 5, 5, 6) | ACTIVITY | LOGS | {"output.log_tests": True}
EPIDEMIC |= {"infection.transmission": 0.5, "infection.at_debut": 0.2, "care.testing.coverage": 0.3}


def total(results, sex="all", first_year=1):
    years = (first_year, results.parameters.timeline.study_years)
    return results.table("cascade", years, sex=sex).sum(numeric_only=True)


def named(results, look_back_days, most_partners):
    """The partners that each index case of year 2 on should name, by the plain rule."""
    cases = results.table("tests", (2, 4)).query("positive == 1 and reason != 'partner'")
    log = results.table("partnerships").fillna({"end_day": 10**6})
    ties = pd.concat(
        log.assign(person=log[own], partner=log[other], order=range(len(log)))
        for own, other in (("man", "woman"), ("woman", "man"))
    )
    pairs = cases[["person", "day", "sex"]].merge(ties, on="person").query("start_day <= day")
    pairs = pairs[pairs["end_day"] - 1 >= pairs["day"] - look_back_days]
    pairs = pairs[pairs["partner"] >= (6 * 365 + pairs["day"]) * 200 / 365]  # who has not left
    pairs["past"] = pairs["end_day"] <= pairs["day"]
    pairs["latest"] = pairs["end_day"].where(pairs["past"], pairs["start_day"])
    pairs = pairs.sort_values(["past", "latest"], ascending=[True, False])
    pairs = pairs.drop_duplicates(["person", "day", "partner"])
    return pairs.groupby(["person", "day"]).head(most_partners)


@pytest.mark.parametrize(("days", "most"), [(0, 999), (90, 999), (365, 999), (365, 1), (200, 2)])
def test_a_look_back_reaches_exactly_the_partners_of_that_period(days, most):
    changes = {"care.partners.look_back_days": days, "care.partners.most_partners": most}
    results = Run(TRACKED | changes)
    expected, cascade = named(results, days, most), total(results, first_year=2)
    assert cascade["partners"] == cascade["notified"] == cascade["reached"] == len(expected)
    assert cascade["past_notified"] == expected["past"].sum()
    assert (cascade["past_notified"] > 100) == (days > 0)

    tested = results.table("tests", (2, 4)).query("reason == 'partner'")
    reached = set(zip(tested["person"], tested["day"], strict=True))
    missed = set(zip(expected["partner"], expected["day"], strict=True)) - reached
    assert len(missed) <= (0 if most == 999 else 0.005 * len(expected))  # ties on the same day


def test_the_chance_depends_on_the_index_cases_sex_and_the_type():
    chances = {"male": {"steady": 0.8, "casual": 0.1}, "female": {"steady": 0.4, "casual": 0.6}}
    partners = {"probability_by_type": chances, "look_back_days": 365}
    results = Run(TRACKED | {"care.partners": partners})
    expected = named(results, 365, 999)
    for sex, by_type in chances.items():
        each = rows(expected, sex=sex)["type"].map(by_type).astype(float)
        assert_share(total(results, sex, first_year=2)["notified"], len(each), each.mean())


def test_partners_are_reached_after_the_delay():
    prompt, late = (
        Run(TRACKED | {"care.partners.delay_days": days})
        .table("tests")
        .query(f"reason == 'partner' and {days} < day <= {1000 + days} and age < 59")
        for days in (0, 9)
    )
    on_time = set(zip(prompt["person"], prompt["day"] + 9, strict=True))
    assert set(zip(late["person"], late["day"], strict=True)) <= on_time
    assert len(late) > 0.99 * len(prompt) > 1000


@pytest.mark.parametrize("test_first", [False, True])
def test_the_cascade_adds_up_with_the_care_table(test_first):
    results = Run(EPIDEMIC | {"care.partners.test_first": test_first})
    for sex, other in (("male", "female"), ("female", "male")):
        cascade = total(results, sex)
        own, theirs = (results.table("care", (1, 6), sex=each) for each in (sex, other))
        partners = rows(theirs, reason="partner").sum(numeric_only=True)
        assert cascade["index_cases"] == own[own["reason"] != "partner"]["treated"].sum()
        assert cascade["reached"] == partners["tests" if test_first else "treated"]
        assert 0 < cascade["cured"] == partners["cures"] < cascade["reached"]
        assert cascade["positive"] - cascade["cured"] in range(3 * test_first + 1)  # found twice
        assert (partners["tests"] > 0) == test_first
        assert_share(cascade["notified"], cascade["partners"], 0.3)

        pairs = results.table("who_notifies_whom", (1, 6), sex=sex)
        assert pairs["notified"].sum() == cascade["notified"]


def test_only_onward_tracing_makes_index_cases_of_partners():
    def cases(onward):
        changes = {"care.partners": {"trace_onward": onward, "look_back_days": 365}}
        results = Run(EPIDEMIC | changes)
        positive = rows(results.table("tests"), positive=1).drop_duplicates(["person", "day"])
        return total(results)["index_cases"], len(positive), len(rows(positive, reason="partner"))

    for onward in (False, True):
        index_cases, positives, partners = cases(onward)
        assert index_cases == positives
        assert (partners > 100) == onward


def test_index_cases_are_reinfected_only_by_partners_left_untreated():
    def reinfected(probability):
        changes = {"care.partners.probability": probability, "infection.immune_after_cure": 0}
        cascade = total(Run(EPIDEMIC | changes | {"network.casual.while_steady": 0}))
        return cascade["reinfected"] / cascade["index_cured"]

    assert reinfected(1) == 0 < 0.3 * reinfected(0) < reinfected(0.5) < 0.7 * reinfected(0)


def test_the_core_notifies_the_core_under_full_assortativity():
    changes = {"network.steady.rate": 0, "network.casual.assortativity": 1}
    pairs = Run(TRACKED | changes | {"care.partners.look_back_days": 365}).table(
        "who_notifies_whom"
    )
    notified = pairs.groupby(["index_activity", "partner_activity"], observed=True)[
        "notified"
    ].sum()
    assert notified["high", "low"] == notified["low", "high"] == 0
    assert notified["high", "high"] > 100 < notified["low", "low"]


def test_clearing_while_waiting_for_a_useless_treatment_is_no_cure():
    cascade = total(Run(EPIDEMIC | {"care.treatment": {"efficacy": 0, "delay_days": 60}}))
    assert cascade["index_cured"] == cascade["reinfected"] == 0 < cascade["index_cases"]
