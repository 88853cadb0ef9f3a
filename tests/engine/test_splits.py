"""Lengths by sex and age, and behaviour by the type of partnership."""

import numpy as np
import pytest

from helpers import (
    ACTIVITY,
    CARRIERS,
    NO_CARE,
    NO_INFECTION,
    Run,
    assert_share,
    exposures,
    rows,
    size,
)


def test_each_sex_has_its_own_length_of_infection_also_when_seeded():
    lengths = {"infection.asymptomatic_days": {"male": 500, "female": 1000}}
    overrides = {"infection": {"initial_prevalence": {"16+": 1}, "transmission": 0}}
    overrides |= {"infection.latent_days": 0, "infection.symptomatic": 0, "infection.at_debut": 0}
    bands = {"output.ages": ["30-39", "31-40"]}
    table = Run(size(23_000, 1, study=1) | NO_CARE | overrides | lengths | bands).table(
        "prevalence"
    )
    for sex, days in lengths["infection.asymptomatic_days"].items():
        seeded = rows(table, year=0, sex=sex, ages="30-39")["infected"].item()
        assert_share(
            rows(table, year=1, sex=sex, ages="31-40")["infected"].item(), seeded, 1 - 365 / days
        )


def test_a_steady_partnerships_length_follows_both_ages_at_its_start():
    factors = {"male": {"16-29": 1, "30-59": 3}, "female": {"16-24": 0.5, "25-59": 2}}
    steady = {"duration_years": 100 / 365, "duration_by_age": factors}
    overrides = (
        ACTIVITY | NO_INFECTION | {"network.steady": steady, "output.log_partnerships": True}
    )
    log = Run(size(4600, study=3) | overrides).table("partnerships")
    log = rows(log, type="steady", cause="expiry")
    his, hers = np.where(log["man_age"] < 30, 1, 3), np.where(log["woman_age"] < 25, 0.5, 2)
    assert len(set(his + hers)) == 4
    assert (log["end_day"] - log["start_day"] == 50 * (his + hers)).all()


@pytest.mark.parametrize(
    ("casual", "daily"),
    [({"acts_per_day": 0.8}, 0.8 * 0.5), ({"condom_use": 0.1}, 0.2 * 0.9), ({}, 0.2 * 0.5)],
)
def test_casual_partners_can_have_their_own_acts_and_condoms(casual, daily):
    usual = {"acts_per_week": {"male": 1.4, "female": 0}, "condom_use": 0.5, "casual": casual}
    overrides = {key: value for key, value in CARRIERS.items() if not key.startswith("network")}
    overrides |= {"behaviour": usual, "infection.transmission.male_to_female": 0.1}
    results = Run(size(23_000, study=8) | ACTIVITY | overrides)
    log = exposures(results)
    infector = results.table("transmissions").groupby("infectee")["infector"].first()
    log["by_him"] = (log["caught"] <= log["last_day"]) & (log["woman"].map(infector) == log["man"])
    for kind, chance in {"casual": daily, "steady": 0.2 * 0.5}.items():
        own = rows(log, type=kind)
        days_at_risk = np.minimum(own["caught"], own["last_day"]) - own["start_day"] + 1
        assert_share(own["by_him"].sum(), days_at_risk.sum(), chance * 0.1)
