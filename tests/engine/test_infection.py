"""Transmission and the course of infection, against theory."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from helpers import (
    CARRIERS,
    CERTAIN,
    LOGS,
    NO_CARE,
    Run,
    assert_mean,
    assert_share,
    exposures,
    published,
    replicate_of,
    rows,
    size,
)

pytestmark = pytest.mark.statistical


def test_couple_transmits_at_the_rate_its_acts_imply():
    condom_use, per_act = 0.6, 0.05
    daily = (1 - (1 - 2.16 / 7) * (1 - 1.88 / 7)) * (1 - condom_use) * per_act
    overrides = {
        "behaviour.acts_per_week": {"male": 2.16, "female": 1.88},
        "behaviour.condom_use": condom_use,
        "infection.transmission.male_to_female": per_act,
    }
    log = exposures(Run(size(46_000, study=10) | CARRIERS | overrides))
    days_at_risk = np.minimum(log["caught"], log["last_day"]) - log["start_day"] + 1
    assert_share((log["caught"] <= log["last_day"]).sum(), days_at_risk.sum(), daily)


def test_condom_use_is_one_partners_value_from_table_a4():
    overrides = {"behaviour.acts_per_week": 7, "network.duration_years": 0.5}
    overrides |= {"network.partners_last_year": 0.5}
    log = exposures(Run(size(92_000, study=10) | CARRIERS | overrides))
    for his_ages, her_ages, his, hers in [
        ((16, 19), (16, 19), 0.865, 0.850),
        ((20, 29), (16, 19), 0.734, 0.850),
        ((20, 29), (20, 29), 0.734, 0.624),
    ]:
        some = log[log["man_age"].between(*his_ages) & log["woman_age"].between(*her_ages)]
        assert_share((some["caught"] > some["start_day"]).sum(), len(some), (his + hers) / 2)


def test_a_couple_keeps_one_partners_condom_habit_and_does_not_average():
    habits = {"behaviour.condom_use": {"male": 1, "female": 0}}
    log = exposures(Run(size(23_000, study=6) | CARRIERS | CERTAIN | habits))
    assert not log["caught"].between(log["start_day"] + 1, log["last_day"]).any()
    assert_share((log["caught"] == log["start_day"]).sum(), len(log), 0.5)


@pytest.mark.parametrize("before", [0, 1])
def test_a_couple_keeps_its_condom_habit_when_an_arm_changes_the_table(before):
    # Nobody has sex in year 1. From year 2, a carrier without condoms transmits at once.
    common = size(23_000, study=2) | CARRIERS
    first, later = (
        published(common | {"behaviour": {"acts_per_week": acts, "condom_use": use}})
        for acts, use in ((0, before), (7, 1 - before))
    )
    logs = replicate_of(first, changes={1: later}).finish().logs
    couples, passed = pd.DataFrame(logs["partnerships"]), pd.DataFrame(logs["transmissions"])
    carriers = couples.query(f"man >= {23_000 * 44 // 46} and end_day > 366 and woman_age < 55")
    only_chance = carriers.drop_duplicates("woman", keep=False).query("end_day > start_day")
    formed_before = only_chance["start_day"] <= 365
    caught = only_chance["woman"].isin(passed["infectee"])
    assert min(formed_before.sum(), (~formed_before).sum()) > 30
    assert (caught == (formed_before != before)).all()


def test_acts_follow_current_ages():
    overrides = {
        "behaviour.acts_per_week": {"male": {"16-17": 0, "18-59": 7}, "female": 0},
        "behaviour.condom_use": 0,
    }
    results = Run(size(9200, study=6) | CARRIERS | overrides)
    log = exposures(results)
    assert results.table("transmissions")["infector_age"].min() == 18
    assert ((log["man_age"] < 18) & (log["caught"] <= log["last_day"])).sum() > 20


@pytest.mark.parametrize(
    ("stage", "setting", "reference"),
    [
        ("latent_days", {"low": 12, "high": 28}, stats.uniform(12, 16)),
        ("asymptomatic_days", {"mean": 433, "sd": 7}, stats.gamma(433**2 / 49, scale=49 / 433)),
        ("immune_days", {"mean": 45, "sd": 15}, stats.gamma(9, scale=5)),
    ],
)
def test_stages_last_as_table_a6_says(stage, setting, reference):
    # A carrier reinfects his partner on the day that she is susceptible again, so the time
    # between her infections is the sum of her three stages. Two are held at 10 days.
    days = {f"infection.{name}_days": 10 for name in ("latent", "asymptomatic", "immune")}
    days[f"infection.{stage}"] = {"distribution": reference.dist.name, **setting}
    lasting = {"network.duration_years": 100, "network.partners_last_year": 20}
    log = Run(size(9200, study=8) | CARRIERS | CERTAIN | lasting | days).table("transmissions")
    by_couple = log.groupby(["infector", "infectee"])["day"]
    lengths = (by_couple.shift(-1) - log["day"] - 20)[log["day"] < 6 * 365].dropna()
    assert_mean(lengths, reference.mean())
    rounding = 1 / 6 if stage == "latent_days" else 1 / 12  # the uniform's end days count half
    assert_mean((lengths - reference.mean()) ** 2, reference.var() + rounding)


def test_the_number_infected_is_inflow_times_duration():
    # Little's law, with two debuts a day and no transmission.
    overrides = {"infection.at_debut": 1, "infection.transmission": 0, "output.lorenz_ages": "14+"}
    overrides |= {"infection.symptomatic": 0.25, "infection.symptomatic_days": 100}
    results = Run(size(2 * 46 * 365, infection=2, study=9) | NO_CARE | overrides)
    infected = results.table("lorenz", (0, 9)).groupby("year")["infected"].sum()
    # Only those between 100 and 433 days into the infectious stage are in doubt.
    error = (2 * 333 * 0.25 * 0.75 / len(infected)) ** 0.5
    assert infected.mean() == pytest.approx(2 * (20 + 0.25 * 100 + 0.75 * 433), abs=4 * error)


def test_debut_infection_and_symptoms_have_their_shares():
    overrides = {"infection.symptomatic": {"male": 0.3, "female": 0.15}}
    overrides |= {"infection.latent_days": 0}
    incidence = Run(size(46_000, study=15) | overrides).table("incidence")
    for sex, at_debut, symptomatic in [("male", 0.02, 0.3), ("female", 0.04, 0.15)]:
        totals = rows(incidence, sex=sex, ages="16-59").sum(numeric_only=True)
        assert_share(totals["at_debut"], 15 * 500, at_debut)
        assert_share(totals["symptomatic"], totals["infections"], symptomatic)


def test_a_leaver_infects_nobody_and_is_not_infected():
    overrides = {"infection.initial_prevalence": {"16-59": 0.5}, "infection.asymptomatic_days": 60}
    log = Run(size(9200, 1, study=5) | LOGS | CERTAIN | overrides).table("transmissions")
    assert log["infector_age"].max() == log["infectee_age"].max() == 59
