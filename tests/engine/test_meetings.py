"""Who meets whom on the activity network, where drawing by rejection is hardest."""

import math

import numpy as np
import pytest
from scipy import stats

from helpers import ACTIVITY, NO_INFECTION, Z, assert_share, counts, size

QUIET = ACTIVITY | NO_INFECTION | {"output.log_partnerships": True}
QUIET |= {"network.casual.duration_days": 1}
PEOPLE, DEBUT, STAY = 240, 16, 8
GAP, GAP_SD = 1, 1.5
# Rates by year of age, which change or vanish in the middle of a simulated year.
RATES = np.array([[0, 1, 0.1, 0.1, 1, 0, 0.5, 1], [1, 0.2, 0, 0, 0.5, 1, 1, 0.1]])
ALIKE = QUIET | {
    "population": {"entry_age": DEBUT, "debut_age": DEBUT, "exit_age": DEBUT + STAY},
    "network.class_activity": {"shares": [1], "levels": [1]},
    "network.age_gap_years": {"mean": GAP, "sd": GAP_SD},
    "output": {"ages": "16+", "lorenz_ages": "16+"},
}


def by_age(rates):
    return {
        sex: {str(age): rate for age, rate in enumerate(row.tolist(), DEBUT)}
        for sex, row in zip(("male", "female"), rates, strict=True)
    }


def assert_fits(observed, expected):
    """By Pearson's test, with the sparse cells pooled."""
    assert observed[expected == 0].sum() == 0
    full = expected > 10
    observed, expected = (np.append(n[full], n[~full].sum()) for n in (observed, expected))
    statistic = ((observed - expected) ** 2 / np.maximum(expected, 1)).sum()
    assert stats.chi2(full.sum()).sf(statistic) > 2 * stats.norm.sf(Z), (observed, expected)


def couples_by_state(log, kind, rates):
    """Observed and expected, by each partner's age and status, given each day's number.

    `rates` is by sex, age and whether in a steady partnership.
    """
    formed, steady = log[log["kind"] == kind], log[log["kind"] == 0]
    observed, expected = np.zeros((2, 2 * STAY, 2 * STAY))
    for day in np.unique(formed["start_day"]):
        person = np.arange(PEOPLE) + math.ceil(day * PEOPLE / (365 * STAY))
        leaving_day = 1 + person * 365 * STAY // PEOPLE
        age, born = STAY + (day - leaving_day) // 365, (leaving_day - 1) // 365
        # The day's steady partnerships form before its casual ones.
        taken = steady[(steady["start_day"] < day + kind) & (day < steady["end_day"])]
        in_steady = np.isin(person, np.append(taken["man"], taken["woman"])).astype(int)
        rate, state = rates[person % 2, age, in_steady], 2 * age + in_steady
        men, women = (np.flatnonzero((person % 2 == sex) & (rate > 0)) for sex in (0, 1))

        weight = np.exp(-(((born[women] - born[men, None] - GAP) / GAP_SD) ** 2) / 2)
        his, hers = rate[men, None], rate[None, women]
        he_seeks = his / his.sum() * hers * weight / (hers * weight).sum(axis=1, keepdims=True)
        she_seeks = hers / hers.sum() * his * weight / (his * weight).sum(axis=0, keepdims=True)
        today = formed[formed["start_day"] == day]
        cells = state[men, None] * 2 * STAY + state[women]
        chances = np.bincount(cells.ravel(), (he_seeks + she_seeks).ravel() / 2, expected.size)
        expected += len(today) * chances.reshape(expected.shape)
        np.add.at(observed, tuple(state[today[who] - person[0]] for who in ("man", "woman")), 1)
    return observed, expected


def test_casual_couples_follow_rates_that_change_with_age_and_status():
    network = {"casual": {"rate": by_age(20 * RATES), "while_steady": 0.3}}
    network |= {"steady": {"rate": 4, "duration_years": 0.25}}
    log = counts(size(PEOPLE, study=6) | ALIKE | {"network": network}).logs["partnerships"]
    observed, expected = couples_by_state(log, 1, RATES[..., None] * [1, 0.3])
    assert observed.sum() > 3000
    assert_fits(observed, expected)


def test_steady_couples_follow_the_rates_when_only_a_few_are_single():
    # So few that most searches give up proposing, and look at everyone.
    rates = 0.5 + RATES
    steady = {
        "rate": by_age(20 * rates),
        "duration_years": {"distribution": "exponential", "mean": 2},
    }
    overrides = {"network.steady": steady, "network.casual.rate": 0}
    run = counts(size(PEOPLE, study=50) | ALIKE | overrides)
    single = run.blocks["formation"].arrays["people"][2:, 2, 0].sum(axis=1)
    assert single.mean() < 0.05 * PEOPLE
    assert_fits(*couples_by_state(run.logs["partnerships"], 0, rates[..., None] * [1, 0]))


@pytest.mark.parametrize("assortativity", [0, 0.4, 1])
def test_classes_mix_by_their_activity_and_one_of_level_0_meets_nobody(assortativity):
    shares, levels = np.array([0.3, 0.68, 0.02]), np.array([0, 25, 150])
    network = {"steady.rate": 0, "age_gap_years.sd": 1000}
    network |= {"class_activity": {"shares": shares.tolist(), "levels": levels.tolist()}}
    network |= {"casual": {"rate": float(shares @ levels), "assortativity": assortativity}}
    log = counts(size(9200, study=1) | QUIET | {"network": network}).logs["partnerships"]
    # A year's partners tell the class of those who were active all year.
    partners = np.bincount(np.append(log["man"], log["woman"]), minlength=9400)
    classes, stayers = np.digitize(partners, [1, 70]), np.arange(200, 8800)
    for index, share in enumerate(shares):
        assert_share((classes[stayers] == index).sum(), len(stayers), share)

    his, hers = (levels * np.bincount(classes[stayers[sex::2]]) for sex in (0, 1))
    his, hers = his / his.sum(), hers / hers.sum()
    mixing = assortativity * np.diag(his + hers) / 2 + (1 - assortativity) * np.outer(his, hers)
    log = log[np.isin(log["man"], stayers) & np.isin(log["woman"], stayers)]
    observed = np.bincount(3 * classes[log["man"]] + classes[log["woman"]], minlength=9)
    assert_fits(observed, len(log) * mixing.ravel())
