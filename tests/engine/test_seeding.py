"""Seeded infections are as a survey would find them, by renewal theory."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from helpers import NO_CARE, Run, assert_share, published, replicate_of, rows, size

# Nobody else is ever infected, and none of the seeded leaves.
SEEDED = size(46_000, network=1, study=2) | NO_CARE
SEEDED |= {"infection.initial_prevalence": {"16-49": 1}, "infection.at_debut": 0}
SEEDED |= {"infection.transmission": 0, "infection.latent_days": 0, "infection.symptomatic": 0}


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def test_seeding_has_the_surveys_prevalence_among_the_ever_partnered():
    results = Run(size(92_000, network=2))
    prevalence = results.table("prevalence")
    survey = pd.DataFrame(
        {"male": [0.050, 0.074, 0.037, 0], "female": [0.083, 0.053, 0.012, 0]},
        index=["16-19", "20-24", "25-29", "30-39"],
    )
    for (ages, sex), share in survey.stack().items():
        [band] = rows(prevalence, year=0, sex=sex, ages=ages).itertuples()
        assert_share(band.infected, band.people, share)
    assert rows(prevalence, year=-1)["infected"].sum() == 0
    everyone = results.table("lorenz", 0)["infected"].sum()
    assert everyone == rows(prevalence, year=0, sex="all", ages="18-44")["infected"].item()


@pytest.mark.parametrize(
    ("infection", "courses"),
    [
        ({"asymptomatic_days": exponential(365)}, {stats.expon(scale=365): 1}),
        ({"asymptomatic_days": {"mean": 300, "sd": 600}}, {stats.gamma(0.25, scale=1200): 1}),
        ({"latent_days": 200, "asymptomatic_days": 600}, {stats.randint(800, 801): 1}),
        (
            {"latent_days": exponential(200), "asymptomatic_days": exponential(200)},
            {stats.gamma(2, scale=200): 1},
        ),
        (
            {"symptomatic": 0.8, "symptomatic_days": exponential(40), "asymptomatic_days": 600},
            {stats.expon(scale=40): 0.8, stats.randint(600, 601): 0.2},
        ),
    ],
    ids=["exponential", "skewed", "fixed", "latent", "two courses"],
)
def test_seeded_infections_last_as_prevalent_ones_do(infection, courses):
    # Of infections of length L, E[max(0, L - t)] / E[L] outlast t days: 1/e for the first at 365.
    ranks = (np.arange(20_000) + 0.5) / 20_000
    lengths = [(course.ppf(ranks), share) for course, share in courses.items()]

    def days_beyond(day):
        return sum(share * np.maximum(0, days - day).mean() for days, share in lengths)

    replicate = replicate_of(published(SEEDED | {"infection": infection}))
    seeded = replicate.run_to(365).respondents()["infected"].sum()
    for day in (30, 120, 365, 550):
        left = replicate.run_to(365 + day).respondents()["infected"].sum()
        assert_share(left, seeded, days_beyond(day) / days_beyond(0))


def test_each_stage_is_seeded_by_its_share_times_its_mean_length():
    # Everyone with symptoms is tested on day 1, and only the exposed can fall ill later.
    shares = {"male": 0.6, "female": 0.2}
    infection = {"latent_days": 100, "symptomatic_days": exponential(150), "symptomatic": shares}
    overrides = {"infection": infection, "care.symptoms.probability": 1, "output.log_tests": True}
    results = Run(SEEDED | overrides | {"output.ages": "16-59"})
    for sex, share in shares.items():
        seeded = results.table("prevalence", 0, sex=sex)["infected"].item()
        mean_days = 100 + share * 150 + (1 - share) * 433
        ill = rows(results.table("tests"), sex=sex, day=1, reason="symptoms")
        assert_share(len(ill), seeded, share * 150 / mean_days)
        onsets = results.table("incidence", sex=sex)["symptomatic"].sum()
        assert_share(onsets, seeded, share * 100 / mean_days)
