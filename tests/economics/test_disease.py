"""PID against theory, in people who are infected only from outside."""

from functools import cache

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import quad

import ibm
from ibm.economics.hazard import LONGEST_EPISODE, Course, first_cases

from helpers import MEAN_FIELD, Z, rows, size

EDGES = np.array([0, 7, 14, 30, 60, 120, 180, 270, 365, 545, 730, 1095, 1825, 3650])
MEAN, EXPOSURE, YEARS = 300, 0.4, 20  # days, a year, years
LENGTHS = {
    "exponential": {"distribution": "exponential", "mean": MEAN},
    "gamma": {"distribution": "gamma", "mean": MEAN, "sd": 60},
}
YEARLY = {"programmes.yearly": {"action": "test", "every_years": 1}}


@cache
def cohort(lengths, screened=False):
    """Nobody is infected after 39, so that episodes end before people leave."""
    study = MEAN_FIELD | size(4600, 0, 6, YEARS) | (YEARLY if screened else {})
    study |= {
        "base": "britain",
        "arms": {"one": {}, "other": {}},
        "infection.transmission": 0,
        "infection.initial_prevalence": 0,
        "infection.imported_per_year": {"16-39": EXPOSURE},
        "infection.asymptomatic_days": LENGTHS[lengths],
        "care.partners.probability": 0,
    }
    return ibm.replay(study, workers=1)


def pid_per_infection(results, probability, timing="constant"):
    """And the most that its standard error can be, since an episode brings from 0 to 1 case."""
    settings = {"pid.probability": probability, "pid.timing": timing, "analysis.draws": 1}
    outcomes = ibm.evaluate(results, overrides=settings).table("outcomes", scenario="one")
    women = results.table("incidence", (1, YEARS), scenario="one", sex="female", ages="16-59")
    infections = women["infections"].sum()
    return rows(outcomes, measure="pid")["mean"].item() / infections, 0.5 / infections**0.5


@pytest.mark.parametrize("timing", ["constant", "immediate", "end"])
@pytest.mark.parametrize("lengths", LENGTHS)
def test_untreated_infections_cause_pid_with_the_stated_probability(lengths, timing):
    # The hazard of exponential lengths would give 0.62 for the gamma.
    found, error = pid_per_infection(cohort(lengths), 0.5, timing)
    assert found == pytest.approx(0.5, abs=Z * error) and error < 0.007


def test_yearly_screening_prevents_the_share_that_theory_gives():
    clearance = 365 / MEAN
    hazard = clearance  # which makes the probability a half

    def susceptible(time):  # since the last test
        return clearance + EXPOSURE * np.exp(-(clearance + EXPOSURE) * time)

    def prevented(time):
        return susceptible(time) * np.exp(-(clearance + hazard) * (1 - time))

    share = quad(prevented, 0, 1)[0] / quad(susceptible, 0, 1)[0]
    found, error = pid_per_infection(cohort("exponential", screened=True), 0.5)
    assert found == pytest.approx(0.5 * (1 - share), abs=Z * error)


SURVIVAL = {
    "exponential": (LENGTHS["exponential"], stats.expon(scale=MEAN).sf),
    "gamma": (LENGTHS["gamma"], stats.gamma(25, scale=12).sf),
    "fixed": (433, lambda days: days < 433),
    "uniform": ({"distribution": "uniform", "low": 10, "high": 50}, stats.uniform(10, 40).sf),
    "piecewise": (
        {"distribution": "piecewise", "edges": [0, 100, 900], "shares": [0.4, 0.6]},
        lambda days: np.interp(days, [0, 100, 900], [1, 0.6, 0]),
    ),
    "mixture": (
        {"distribution": "mixture", "means": [7, 500], "shares": [0.3, 0.7]},
        lambda days: 0.3 * np.exp(-days / 7) + 0.7 * np.exp(-days / 500),
    ),
}


@pytest.mark.parametrize("family", SURVIVAL)
def test_the_expected_days_of_one_infection_bring_the_probability(family):
    """After 20 days of latency, a quarter of women have symptoms for just 30 days."""
    length, survival = SURVIVAL[family]
    stages = {"latent_days": 20, "symptomatic_days": 30}
    stages["asymptomatic_days"] = {"male": 1, "female": length}
    course = Course.of(ibm.load("britain", {"infection": stages}).infection, "female", 0.25)
    time = np.arange(LONGEST_EPISODE) + 0.5
    infected = 0.75 * survival(np.maximum(time - 20, 0)) + 0.25 * (time < 50)
    probability = np.array([0, 0.001, 0.16, 0.5, 0.9, 1])
    days, since = (
        np.tile(np.add.reduceat(each, EDGES), (len(probability), 1, 1))
        for each in (infected, infected * time)
    )
    cases = first_cases(course.hazard(probability), EDGES, days, since)
    np.testing.assert_allclose(cases[:, 0], probability, rtol=0.003)
