"""The activity network, against the rates and distributions that were asked for."""

import numpy as np
import pytest
from scipy import stats

from helpers import ACTIVITY, NO_INFECTION, Run, Z, assert_mean, assert_share, rows, simulate, size

pytestmark = pytest.mark.statistical

QUIET = ACTIVITY | NO_INFECTION | {"output.log_partnerships": True}
CASUAL_ONLY = QUIET | {"network.steady.rate": 0, "network.casual.rate": 1}


def formed(overrides):
    return Run(QUIET | overrides).table("partnerships", (1, 1000))


@pytest.fixture(scope="module")
def log():
    return formed(size(23_000, 10, study=8))


def test_nobody_has_two_steady_partners(log):
    steady = rows(log, type="steady").fillna({"end_day": 10**6})
    for person in ("man", "woman"):
        next_start = steady.groupby(person)["start_day"].shift(-1).dropna()
        assert len(next_start) > 1000
        assert (next_start >= steady["end_day"][next_start.index]).all()


def test_lengths_follow_their_distributions(log):
    early = log[(log["year"] <= 6) & (log["man_age"] < 50)]
    days = (early["end_day"] - early["start_day"]).fillna(10**6).astype(int)
    casual, steady = (days[early["type"] == kind] for kind in ("casual", "steady"))
    assert_mean(casual, 13.33 + stats.expon(scale=13.33).cdf(0.5))  # none lasts under a day
    within_a_year = 0.75 * stats.expon(scale=0.7).cdf(1) + 0.25 * stats.expon(scale=20).cdf(1)
    assert_share((steady <= 365).sum(), len(steady), within_a_year)


def test_the_age_gap_is_normal_away_from_the_edges():
    log = formed(size(46_000, study=3) | CASUAL_ONLY | {"network.gamma_activity.shape": 1000})
    middle = log[log["woman_age"].between(33, 38)]
    gaps = (middle["woman"] - middle["man"]) / 1000  # a thousand are born each year
    assert_mean(gaps, 2)
    assert_mean((gaps - 2) ** 2, 4**2 + 1 / 6)  # birthdays within a cohort add 1/12 each


def test_unequal_rates_meet_at_their_geometric_mean():
    rates = {
        "network.casual.rate": {"male": 2, "female": 0.5},
        "network.gamma_activity.shape": 1000,
    }
    results = simulate(size(23_000, study=4) | CASUAL_ONLY | rates)
    men = rows(results.table("formation", (1, 4)), sex="male", type="casual")
    assert men["asked_rate"].mean() == pytest.approx(2, rel=0.01)
    assert_share(men["formed"].sum(), 365 * men["people"].sum(), 1 / 365)
    assert any("geometric mean" in warning for warning in results.warnings)


def test_the_single_form_steady_partnerships_at_their_rate():
    # A two-state chain, whose share single is 1 / (1 + rate x length).
    overrides = {"network.steady": {"rate": 2, "duration_years": 0.25}, "network.casual.rate": 0}
    table = Run(size(23_000, 3, study=4) | QUIET | overrides).table("formation", (1, 4))
    steady = rows(table, sex="male", type="steady")
    assert_share(steady["people"].sum(), 4 * 11_000, 1 / (1 + 2 * 0.25))
    assert steady["formed"].sum() == pytest.approx(4 * 11_000 * 2 / 1.5, abs=Z * 60_000**0.5)


def test_new_partners_are_negative_binomial():
    shapes = {"male": 0.5, "female": 0.2}
    overrides = {"network.gamma_activity.shape": shapes, "network.age_gap_years.sd": 1000}
    log = formed(size(92_000, study=1) | CASUAL_ONLY | overrides)
    for person, sex in (("man", "male"), ("woman", "female")):
        staying = log[log[person].between(2000, 87_999)]  # past debut and present all year
        people = np.bincount(staying[person].value_counts())
        for count in (1, 2, 5):
            chance = stats.nbinom(shapes[sex], shapes[sex] / (shapes[sex] + 1)).pmf(count)
            assert_share(people[count], 43_000, chance)


def test_a_steady_partnership_scales_the_casual_rate():
    def casual_partnerships(factor):
        overrides = {"network.steady": {"rate": 100, "duration_years": 1000}}
        overrides |= {"network.casual": {"rate": 1, "while_steady": factor}}
        overrides |= {"network.gamma_activity.shape": 1000, "network.age_gap_years.sd": 1000}
        return len(rows(formed(size(23_000, 1, study=2) | overrides), type="casual"))

    assert casual_partnerships(0) < 0.02 * 22_000
    assert_share(casual_partnerships(2), 730 * 11_000, 2 / 365)


def yearly(people, first_year, years, replicates):
    """Each replicate's mean of some statistics of the network."""
    overrides = size(people, first_year, study=years) | ACTIVITY | NO_INFECTION
    results = simulate(overrides, replicates=replicates, workers=1)
    network = results.table("network", (0, years), sex="male")
    means = network.groupby(["replicate", "year", "ages"], observed=True)
    return means[["partnered", "new_partners", "concurrent"]].mean().unstack()


def test_the_network_is_stationary_and_does_not_depend_on_size():
    # Sampling error falls with the root of the size, so the small runs give that of the large.
    small, large = yearly(6900, 50, 20, replicates=10), yearly(69_000, 50, 20, replicates=1)
    by_replicate = small.groupby("replicate").mean()
    limit = stats.t(9).isf(stats.norm.sf(Z)) * by_replicate.std()
    assert ((large.mean() - by_replicate.mean()).abs() <= limit * (2 / 10) ** 0.5).all()

    late = small.index.get_level_values("year") > 10
    drift = small[late].groupby("replicate").mean() - small[~late].groupby("replicate").mean()
    assert (stats.ttest_1samp(drift, 0).pvalue > 2 * stats.norm.sf(Z)).all()
    # Nor does it swing by more than a sample of the smallest band's 7,500 men would.
    assert (np.ptp(large["partnered"], axis=0) < 2 * Z * (0.25 / 7500) ** 0.5).all()
