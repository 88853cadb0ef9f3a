"""Schmid & Kretzschmar's mechanisms, against their text and theory."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

from helpers import (
    ACTIVITY,
    CARRIERS,
    CERTAIN,
    NO_CARE,
    Run,
    Z,
    assert_share,
    counts,
    exposures,
    published,
    rows,
    size,
)

pytestmark = pytest.mark.statistical

BY_DURATION = {"behaviour.acts_by_duration": True, "behaviour.condom_use_by_duration": True}
DAYS = [13.33, 30, 91, 182]


def acts(days):
    return (0.38 + 0.62 * np.exp(-0.0038 * days)) / 1.6


def condom_use(days, initial=0.7984, decay=0.0074):
    return 0.16 + (initial - 0.16) * np.exp(-decay * days)


def condom_points():
    """From the survey's figures: 56% always use condoms and 14% never, and of those who always
    do, 8% stop in the first month, 35% in the next two, and 35% in the three after."""
    always, sometimes = 0.56, 1 - 0.56 - 0.14
    stopping = [0, 0.08 * (30 - 13.33) / 30, 0.35, 0.35]  # since the survey's 13.33 days
    # Those who stop use condoms half the time for one period, and then never.
    return [
        (always + sometimes / 2) * (1 - stopped) + always / 2 * now
        for now, stopped in zip(stopping, np.cumsum(stopping), strict=True)
    ]


def test_the_condom_points_follow_from_the_survey():
    assert np.round(100 * np.array(condom_points())).tolist() == [71, 69, 53, 28]
    assert round(0.29 * 0.56, 2) == 0.16  # the floor: those who use them against pregnancy


def test_the_default_condom_curve_is_the_least_squares_fit_to_them():
    fitted, _ = curve_fit(condom_use, DAYS, np.round(condom_points(), 2), [0.8, 0.01])
    curve = published(BY_DURATION).behaviour.condom_use_by_duration
    assert [curve.initial, curve.decay_per_day] == pytest.approx(fitted, rel=0.002)


def assert_hazard(log, chance_on_day, edges):
    """Transmissions in each span of days into a partnership, against the days at risk in it."""
    at_risk = (np.minimum(log["caught"], log["last_day"]) - log["start_day"]).astype(int)
    day = np.arange(edges[-1])
    expected = chance_on_day(day) * (at_risk.to_numpy()[:, None] >= day).sum(axis=0)
    expected = np.add.reduceat(expected, edges[:-1])
    observed = np.histogram(at_risk[log["caught"] <= log["last_day"]] + 0.5, edges)[0]
    assert expected.min() > 30
    assert (abs(observed - expected) <= Z * expected**0.5).all(), (observed, expected)


def test_risk_follows_acts_and_condoms_through_a_partnership():
    overrides = CARRIERS | BY_DURATION | {"infection.transmission.male_to_female": 0.02}
    log = exposures(Run(size(46_000, study=10) | overrides))
    assert_hazard(log, lambda d: acts(d) * (1 - condom_use(d)) * 0.02, [0, 14, 60, 180, 500])


def test_transmission_per_day_is_higher_in_the_first_two_weeks():
    overrides = {key: value for key, value in CARRIERS.items() if key != "infection.transmission"}
    overrides["infection.transmission_per_day"] = {"male_to_female": 0.01, "female_to_male": 0}
    overrides["infection.early_transmission.factor"] = 5
    log = exposures(Run(size(46_000, study=10) | overrides))
    assert_hazard(log, lambda day: np.where(day < 14, 0.05, 0.01), [0, 13, 14, 16, 200])


@pytest.mark.parametrize("form", ["infector", "both"])
def test_dilution_divides_the_risk_by_a_power_of_the_partners(form):
    overrides = CARRIERS | CERTAIN | {"network.concurrency": 0.5, "network.partners_last_year": 2}
    overrides |= {"behaviour.dilution": {"exponent": 0.7, "form": form}}
    results = Run(
        size(46_000, study=10) | overrides | {"infection.transmission.male_to_female": 0.5}
    )
    everyone = results.table("partnerships").fillna({"end_day": 10**6})
    log = exposures(results)

    def partners(person):
        """On each partnership's first day."""
        pairs = log.reset_index().merge(everyone, on=person, suffixes=("", "_other"))
        now = pairs.query("start_day_other <= start_day < end_day_other")
        return now.groupby("index").size().reindex(log.index)

    his, hers = partners("man"), partners("woman")
    chance = 0.5 * (his if form == "infector" else np.maximum(his, hers)) ** -0.7
    # Her other partners are too old to be carriers, so only he can have infected her.
    carriers = everyone[everyone["man"] >= 46_000 * 44 // 46]
    rivals = log.reset_index().merge(carriers, on="woman", suffixes=("", "_other"))
    rivals = rivals.query("start_day_other <= start_day < end_day_other and man != man_other")
    for group in ((his > 1) & (his >= hers), hers > his):
        kept = group & ~log.index.isin(rivals["index"])
        assert_share(
            (log["caught"] == log["start_day"])[kept].sum(), kept.sum(), chance[kept].mean()
        )


@pytest.mark.parametrize(("years", "least_gap"), [(False, 30), (2, 30 + 730), ("lifelong", None)])
def test_clearing_an_asymptomatic_infection_gives_its_immunity(years, least_gap):
    def gaps(symptomatic):
        overrides = size(4600, 2, 1, 8) | NO_CARE | CERTAIN | {"output.log_transmissions": True}
        overrides["infection"] = {
            "transmission": 1,
            "at_debut": 0.5,
            "latent_days": 0,
            "asymptomatic_days": 30,
            "symptomatic_days": 30,
            "immune_days": 0,
            "symptomatic": symptomatic,
            "acquired_immunity_years": years,
        }
        overrides["network"] = {"concurrency": 0.5, "partners_last_year": 4}
        log = pd.DataFrame(counts(overrides).logs["transmissions"])
        return log.groupby("infectee")["day"].diff().dropna()

    asymptomatic = gaps(0)
    assert (
        asymptomatic.empty
        if least_gap is None
        else least_gap <= asymptomatic.min() < least_gap + 100
    )
    assert gaps(1).min() == 30


def test_acts_and_days_single_agree_with_the_partnership_log():
    overrides = size(4600, 5, study=1) | ACTIVITY | BY_DURATION
    results = Run(overrides | {"output": {"behaviour": True, "log_partnerships": True}})
    log = results.table("partnerships").fillna({"end_day": 366})
    # Men aged 18 to 44 at the end, with 100 people born a year.
    men = np.arange(100 * (6 + 15), 100 * (6 + 42), 2)
    day = np.arange(1, 366)
    together = np.zeros((men.max() + 1, 365), bool)
    total_acts = 0
    for couple in log[log["man"].isin(men)].itertuples():
        days = day[(day >= couple.start_day) & (day < couple.end_day)]
        together[couple.man, days - 1] = True
        still_here = couple.woman >= np.ceil((5 * 365 + days) * 100 / 365)
        total_acts += acts(days - couple.start_day)[still_here].sum()

    table = rows(results.table("behaviour"), sex="male")
    assert table["people"].sum() == len(men)
    assert table["people"] @ table["days_single"] == pytest.approx((~together[men]).sum())
    assert table["people"] @ table["acts"] == pytest.approx(total_acts, rel=1e-5)
    assert rows(table, partners=0)[["acts", "days_single"]].values.tolist() == [[0, 365]]


def test_the_default_chance_per_day_is_about_that_of_a_young_couple():
    unprotected = (1 - (1 - 2.16 / 7) * (1 - 1.99 / 7)) * (1 - (0.734 + 0.624) / 2)
    chances = published({"infection.transmission_per_day": True}).infection.transmission_per_day
    expected = {"male_to_female": 0.16 * unprotected, "female_to_male": 0.12 * unprotected}
    assert dict(chances) == pytest.approx(expected, abs=0.001)
