"""Symptoms lead to at most one visit, in their own episode."""

import pandas as pd
import pytest

from helpers import (
    CERTAIN,
    FOREVER,
    NO_CARE,
    Run,
    assert_share,
    published,
    replicate_of,
    rows,
    size,
)

ILL = NO_CARE | {"infection.symptomatic": 1, "infection.latent_days": 0, "infection.at_debut": 0}
ILL |= {"care.retest.probability": 0, "care.partners.probability": 0}
ILL |= {"output": {"log_tests": True, "log_transmissions": True, "ages": "16-59"}}
# The seeded stay ill whatever is done, and nobody else falls ill.
CHRONIC = size(9200, network=1, study=4) | ILL
CHRONIC |= {"infection.initial_prevalence": {"16-49": 1}, "infection.transmission": 0}
CHRONIC |= {"infection.symptomatic_days": FOREVER, "care.treatment.efficacy": 0}
# Couples pass infection back and forth.
RECURRENT = size(4600, network=1, study=2) | ILL | CERTAIN
RECURRENT |= {"infection.initial_prevalence": {"16-49": 0.3}, "infection.transmission": 0.3}
RECURRENT |= {"infection.immune_days": 0, "care.symptoms.probability": 1}


@pytest.mark.parametrize("shares", [(1, 1), (0.6, 0.3)])
def test_those_seeded_with_symptoms_seek_care_once(network, shares):
    shares = dict(zip(("male", "female"), shares, strict=True))
    results = Run(CHRONIC | network | {"care.symptoms": {"probability": shares, "delay_days": 9}})
    visits = results.table("tests")
    assert set(visits["day"]) == {1 + 9}
    assert visits["person"].is_unique
    for sex, share in shares.items():
        seeded = results.table("prevalence", 0, sex=sex)["infected"].item()
        assert_share(len(rows(visits, sex=sex)), seeded, share)


@pytest.mark.parametrize(
    ("probabilities", "shares"),
    [([0, 0.3, 0.8, 1], [0, 0.3, 0.5, 0.2]), ([0.5, 0.2, 0.5, 0.6], [0.5, 0, 0, 0.1])],
)
def test_raising_the_probability_brings_in_only_the_difference(network, probabilities, shares):
    first, *later = (
        published(CHRONIC | network | {"care.symptoms.probability": each}) for each in probabilities
    )
    run = replicate_of(first, changes=dict(enumerate(later, start=1))).finish()
    seeded, visits = run.blocks["prevalence"].arrays["infected"][1, 2, 0], run.logs["tests"]
    assert len(set(visits["person"])) == len(visits)
    for year, share in enumerate(shares):
        assert_share((visits["day"] == 365 * year + 1).sum(), seeded, share)


def test_new_symptoms_lead_to_a_test_with_their_probability(network):
    shares = {"male": 0.6, "female": 0.3}
    overrides = {"infection.initial_prevalence": 0, "infection.at_debut": 1}
    overrides |= {"infection.symptomatic": 0.5, "care.symptoms.probability": shares}
    results = Run(RECURRENT | network | size(23_000, study=4) | overrides)
    for sex, share in shares.items():
        onsets = results.table("incidence", sex=sex)["symptomatic"].sum()
        assert_share(len(rows(results.table("tests"), sex=sex)), onsets, share)


def test_a_visit_after_the_symptoms_end_is_not_made_for_a_later_infection(network):
    overrides = {"infection.symptomatic_days": 20, "care.symptoms.delay_days": 60}
    results = Run(RECURRENT | network | overrides)
    assert results.table("incidence", sex="all")["reinfections"].sum() > 1000
    assert results.table("tests").empty


def test_a_visit_is_made_if_the_symptoms_last_until_it(network):
    delay = {"distribution": "uniform", "low": 0, "high": 80}
    overrides = {"infection.symptomatic_days": 20, "care.symptoms.delay_days": delay}
    results = Run(RECURRENT | network | overrides | {"care.treatment.efficacy": 0})
    episodes = results.table("transmissions").query("20 < day <= 700")
    visits = results.table("tests").sort_values("day")
    made = pd.merge_asof(
        episodes, visits, on="day", left_by="infectee", right_by="person", direction="forward",
        tolerance=19,
    )  # fmt: skip
    assert_share(made["person"].count(), len(episodes), 19.5 / 80)


def test_a_cure_cancels_the_visit_even_if_symptoms_are_back_by_then(network):
    overrides = {"care.testing": {"coverage": 1, "ages": "16-59"}, "care.symptoms.delay_days": 150}
    results = Run(RECURRENT | network | overrides)
    visits = rows(results.table("tests"), reason="symptoms").query("day > 151")
    episodes = results.table("transmissions").eval("onset = day")
    latest = pd.merge_asof(visits, episodes, on="day", left_by="person", right_by="infectee")
    assert (episodes.groupby("infectee")["day"].diff() < 150).sum() > 100 < len(visits)
    assert set(latest["day"] - latest["onset"]) == {150}
