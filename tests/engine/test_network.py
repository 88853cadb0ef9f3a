"""People and partnerships, against the appendix's tables and rules."""

import numpy as np
import pandas as pd
import pytest

from helpers import (
    LOGS,
    NO_INFECTION,
    Run,
    assert_mean,
    assert_share,
    counts,
    published,
    replicate_of,
    rows,
    size,
)

pytestmark = pytest.mark.statistical

ONLY = dict.fromkeys(["much_older", "older", "same_age", "younger", "much_younger"], 0)
# Nobody is ever in surplus, so nothing breaks up.
INSATIABLE = {"network.partners_last_year": 20, "network.concurrency": 0}


def network(people, years, overrides):
    return Run(size(people, study=years) | LOGS | NO_INFECTION | overrides)


def partnerships(years, overrides):
    """The raw log of 4,600 people, in which an open partnership has its expiry as its end."""
    run = counts(size(4600, study=years) | LOGS | NO_INFECTION | overrides)
    return pd.DataFrame(run.logs["partnerships"])


def test_every_year_of_age_holds_an_equal_share_of_each_sex():
    incidence = network(9200, 50, {"output.ages": ["14", "37", "59"]}).table("incidence")
    by_sex = incidence[(incidence["sex"] != "all") & (incidence["ages"] != "16-59")]
    assert set(by_sex["people"]) == {9200 // 2 // 46}


@pytest.mark.parametrize(
    ("his", "hers", "lowest", "highest"),
    [
        ("much_older", "much_younger", 5, 44),
        ("older", "younger", 1, 5),
        ("same_age", "same_age", -1, 1),
        ("younger", "older", -5, -1),
        ("much_younger", "much_older", -44, -5),
    ],
)
def test_mirrored_preferences_pair_within_their_age_gap(his, hers, lowest, highest):
    preferences = {"male": ONLY | {his: 1}, "female": ONLY | {hers: 1}}
    log = partnerships(2, {"network.age_preference": preferences})
    she_is_older_by = (log["man"] - log["woman"]) / 100  # a hundred births a year
    assert len(log) > 1000
    assert lowest < she_is_older_by.min() < max(lowest + 0.1, -30)
    assert min(highest - 0.1, 30) < she_is_older_by.max() < highest


def test_preferences_that_do_not_mirror_never_pair():
    assert partnerships(1, {"network.age_preference": ONLY | {"older": 1}}).empty


def test_nobody_pairs_before_debut():
    log = partnerships(5, {"population.debut_age": 18})
    assert log["man_age"].min() == log["woman_age"].min() == 18


def test_partnerships_expire_after_the_mean_of_two_lengths_from_table_a3():
    # Table A3's shares, on edges a twentieth as long so that all partnerships end in the run.
    edges = np.array([0, 1, 3, 6, 11, 20, 60]) / 20
    men, women = [10.2, 6.2, 11.2, 15.7, 22.7, 34.0], [8.4, 7.3, 11.2, 15.8, 22.9, 34.4]
    log = network(9200, 6, INSATIABLE | {"network.duration_years.edges": edges}).table(
        "partnerships"
    )
    log = log[(log["year"] <= 2) & (log["man_age"] < 55)]
    days = (log["end_day"] - log["start_day"]).to_numpy(float)
    middles, widths = 365 * (edges[1:] + edges[:-1]) / 2, 365 * np.diff(edges)
    means = [np.average(middles, weights=sex) for sex in (men, women)]
    squares = [np.average(middles**2 + widths**2 / 12, weights=sex) for sex in (men, women)]
    assert set(log["cause"]) == {"expiry"}
    assert_mean(days, np.mean(means))
    assert_mean((days - np.mean(means)) ** 2, (sum(squares) - sum(np.square(means))) / 4)


def test_a_partnership_outlives_one_leaver_and_ends_with_the_second():
    log = network(4600, 12, INSATIABLE | {"network.duration_years": 100}).table("partnerships")
    ended = log.dropna()
    younger = ended[["man", "woman"]].max(axis=1)
    assert set(ended["cause"]) == {"both_left"}
    assert (ended["end_day"] == 1 + younger * 365 // 100).all()


def test_a_surplus_of_k_ends_the_first_to_expire_of_k_peoples_partnerships():
    # In year 2 women's target falls. Their partners in the last year are all that they have had.
    common = LOGS | NO_INFECTION | {"network.concurrency": 1}
    common["network.duration_years"] = {"distribution": "uniform", "low": 2, "high": 9}
    first, later = (
        {"network.partners_last_year": {"male": 3, "female": {"16-59": n}}} for n in (2, 1.8)
    )
    before = partnerships(1, common | first)
    first, later = (published(size(4600, study=2) | common | each) for each in (first, later))
    after = pd.DataFrame(replicate_of(first, changes={1: later}).finish().logs["partnerships"])

    before = before.query("woman > 100")  # who are still here on day 366
    broken = after.query("end_day == 366 and cause == 1").merge(before, on=["man", "woman"])
    assert len(broken) == broken["woman"].nunique() == len(before) - round(1.8 * 2200)
    first_expiry = before.query("cause < 0").groupby("woman")["end_day"].min()
    assert (broken["end_day_y"] == broken["woman"].map(first_expiry)).all()


def test_only_the_stated_share_has_concurrent_partners():
    overrides = INSATIABLE | {"network.concurrency": {"male": 0.3, "female": 0.2}}
    overrides |= {"network.age_preference": ONLY | {"same_age": 1}}
    last = rows(network(2300, 1, overrides).table("network"), year=1, ages="30-39")
    for sex, share in {"male": 0.3, "female": 0.2}.items():
        [band] = rows(last, sex=sex).itertuples()
        assert_share(band.concurrent * band.people, band.people, share)


def test_the_yearly_counts_are_what_the_log_implies():
    results = network(4600, 4, {"network.partners_last_year": {"16-59": 1.2}})
    log, day = results.table("partnerships"), 3 * 365
    log = log[(log["start_day"] <= day) & (log["woman"] >= 300)]  # 300 have left by then
    end = log["end_day"].fillna(10**6)
    partners_now = log[end > day].groupby("woman").size()
    [women] = rows(results.table("network"), year=3, sex="female").itertuples()
    assert women.people == 2200
    assert women.mean_partners == (end > day - 365).sum() / 2200
    assert women.new_partners == (log["start_day"] > day - 365).sum() / 2200
    assert women.partnered == len(partners_now) / 2200
    assert women.concurrent == (partners_now > 1).sum() / 2200


def test_the_scarcer_sex_meets_its_targets():
    table = network(23_000, 8, {"network.partners_last_year": {"male": 3, "female": 0.9}})
    women = rows(table.table("network", (3, 8)), sex="female")
    realised = women.groupby("ages")["mean_partners"].mean()
    np.testing.assert_allclose(realised, 0.9, atol=0.03)


def test_the_never_partnered_share_is_held_back_however_high_the_targets():
    overrides = {"network.never_partnered": {"16-19": 0.4}, "network.partners_last_year": 3}
    overrides |= {"network.age_preference": ONLY | {"same_age": 1}}
    ever = rows(network(4600, 8, overrides).table("prevalence", (5, 8)), sex="all", ages="16-19")
    assert (1 - ever["people"] / 400).to_numpy() == pytest.approx(0.4, abs=0.02)
