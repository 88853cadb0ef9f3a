"""Programmes' triggers, conditions and actions, against theory and recounts of the logs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ibm

from helpers import (
    ACTIVITY,
    CARRIERS,
    CERTAIN,
    LOGS,
    NO_CARE,
    NO_INFECTION,
    SMALL,
    Run,
    Z,
    assert_mean,
    assert_share,
    counts,
    differences,
    exposures,
    published,
    rows,
    size,
)

BORN_A_YEAR = 200
LOGGED = size(46 * BORN_A_YEAR, 4, 0, 4) | LOGS | {"output.log_tests": True}
QUIET = LOGGED | NO_CARE | NO_INFECTION | {"care.retest.probability": 0}
on_both_networks = pytest.mark.parametrize("network", [{}, ACTIVITY], ids=["targets", "activity"])


def run(programme, overrides=QUIET, **others):
    programmes = {"offer": {"action": "test"} | programme, **others}
    return Run(overrides | {"programmes": programmes})


def offers(programme, overrides=QUIET, **others):
    return rows(run(programme, overrides, **others).table("tests"), reason="offer")


def assert_poisson(count, mean):
    assert mean >= 100
    assert abs(count - mean) <= Z * mean**0.5, (count, mean)


def by_person(partnerships):
    """A row for each partner of each partnership."""
    log = partnerships.fillna({"end_day": 10**6})
    return pd.concat(log.assign(person=log[side]) for side in ("man", "woman"))


def partners_at(tests, partnerships):
    """At each test, the partners and the new partners of the last 365 days."""
    pairs = tests[["person", "day"]].reset_index().merge(by_person(partnerships), on="person")
    pairs = pairs.query("start_day <= day and end_day > day - 365")
    found = pairs.assign(partners=1, new_partners=pairs["start_day"] > pairs["day"] - 365)
    return found.groupby("index")[["partners", "new_partners"]].sum().reindex(tests.index).fillna(0)


def test_a_rate_gives_each_sex_and_age_a_poisson_number_of_tests():
    rate = {"male": {"16-19": 0.3, "20-24": 2.5}, "female": {"14-39": 1}}
    tests = offers({"rate": rate})
    for sex, bands in rate.items():
        for ages, value in bands.items():
            first, last = map(int, ages.split("-"))
            own = rows(tests, sex=sex)["age"].between(first, last)
            assert_poisson(own.sum(), 4 * value * (last + 1 - first) * BORN_A_YEAR / 2)
    assert tests.groupby("sex")["age"].agg(["min", "max"]).values.tolist() == [[16, 24], [14, 39]]

    stayers = np.arange(30 * BORN_A_YEAR + 1, 48 * BORN_A_YEAR, 2)  # women of age throughout
    times = tests["person"].value_counts().reindex(stayers, fill_value=0)
    assert_mean((times - 4) ** 2, 4)
    assert stats.kstest((tests["day"] - 0.5) / (4 * 365), "uniform").pvalue > 1e-4


def test_a_higher_rate_keeps_every_test_of_a_lower_one():
    low, high = (set(offers({"rate": r})[["person", "day"]].itertuples(False)) for r in (0.4, 1.3))
    assert low < high


def test_the_infected_take_their_relative_share_of_a_total_that_stays():
    # Nothing changes who is infected: a third are, for life, and treatment never works.
    carriers = {"infection.at_debut": 0.3, "infection.asymptomatic_days": 365_000}
    carriers |= {"infection": {"transmission": 0, "symptomatic": 0}, "care.treatment.efficacy": 0}
    programme = {"rate": {"16-19": 2}, "relative_rate.infected": 4}
    results = run(programme, QUIET | size(92_000, 0, 4, 2) | carriers)
    testing = rows(results.table("testing", (1, 2), sex="all", ages="16-19"), source="offer")
    assert_poisson(testing["tests"].sum(), 2 * 2 * 8000)
    infected = (
        results.table("incidence", (-3, 2), sex="all", ages="16-19")["at_debut"].mean() / 2000
    )
    expected = 4 * infected / (4 * infected + 1 - infected)
    assert testing["positivity"].mean() == pytest.approx(expected, abs=Z * 0.004)


def test_relative_rates_follow_new_partners_and_leave_out_the_never_partnered():
    relative = {"new_partner": 3, "never_partnered": 0}
    programme = {"rate": {"16-29": 1}, "relative_rate": relative}
    census = {"action": "test", "every_years": 1, "who": {"ages": "16-29", "ever_partnered": True}}
    results = run(programme, QUIET | ACTIVITY, census=census)
    tests = results.table("tests", (2, 4))
    has_new = partners_at(tests, results.table("partnerships"))["new_partners"] > 0
    offered, share = tests["reason"] == "offer", has_new[tests["reason"] == "census"].mean()
    assert_poisson(offered.sum(), 3 * 14 * BORN_A_YEAR)
    assert has_new[offered].mean() == pytest.approx(3 * share / (1 + 2 * share), abs=Z * 0.006)


@pytest.mark.parametrize(
    ("every", "years", "gap", "in_years"),
    [(1, "all", 365, [1, 2, 3, 4]), (2, "1-3", 730, [2, 4]), (0.2, "2", 73, [3])],
)
def test_rounds_reach_everyone_once_and_exactly_that_far_apart(every, years, gap, in_years):
    tests = offers({"every_years": every, "years": years})
    assert sorted(set(tests["year"])) == in_years
    assert set(tests.groupby("person")["day"].diff().dropna()) == {gap}
    stayers = tests[tests["person"].between(8 * BORN_A_YEAR, 50 * BORN_A_YEAR - 1)]
    assert len(stayers) == 42 * BORN_A_YEAR * len(in_years) * max(1, round(1 / every))


@pytest.mark.parametrize("loyalty", [0, 0.6, 1])
def test_loyalty_is_the_correlation_between_a_persons_answers(loyalty):
    tests = offers({"every_years": 1, "uptake": 0.3, "loyalty": loyalty, "who.ages": "14+"})
    stayers = set(range(8 * BORN_A_YEAR, 50 * BORN_A_YEAR))
    first, last = (set(rows(tests, year=year)["person"]) & stayers for year in (1, 4))
    assert_share(len(first), len(stayers), 0.3)
    assert_share(len(first & last), len(first), loyalty + (1 - loyalty) * 0.3)


def test_a_birthday_offer_comes_after_its_delay_at_the_ages_named():
    tests = offers({"on": "birthday", "who": {"ages": "14-15", "sex": "female"}, "delay_days": 9})
    days_old = 60 * 365 - 1 + 4 * 365 + tests["day"] - tests["person"] * 365 // BORN_A_YEAR
    assert set(days_old) == {14 * 365 + 9, 15 * 365 + 9}
    assert rows(tests, year=3)["sex"].tolist() == ["female"] * BORN_A_YEAR


@on_both_networks
def test_every_new_partnership_brings_both_partners_an_offer(network):
    results = run({"on": "new_partner", "delay_days": 30, "who.ages": "16-50"}, QUIET | network)
    tests = results.table("tests").query("age < 50 and day > 30")
    starts = by_person(results.table("partnerships")).query("0 < start_day <= 4 * 365 - 30")
    expected = starts.assign(day=starts["start_day"] + 30)[["person", "day"]]
    age = (
        60 * 365 - 1 + 4 * 365 + expected["day"] - expected["person"] * 365 // BORN_A_YEAR
    ) // 365
    assert len(tests) > 1000
    assert sorted(tests[["person", "day"]].values.tolist()) == sorted(
        expected[age < 50].values.tolist()
    )


@pytest.mark.parametrize("positive", [0, 1])
def test_an_offer_follows_a_test_unless_another_test_comes_first(positive):
    trigger = ["negative_test", "positive_test"][positive]
    background = {"action": "test", "rate": 1, "specificity": 0.5}
    overrides = QUIET | {"care.partners.probability": 0}
    results = run({"on": trigger, "delay_days": 100}, overrides, background=background)
    tests = results.table("tests").query("age < 59")
    days = tests.drop_duplicates(["person", "day"], keep="last")
    days = days.assign(next=days.groupby("person")["day"].shift(-1).fillna(4 * 365 + 1))
    once = ~tests.duplicated(["person", "day"], keep=False)[days.index]
    due = days[(days["positive"] == positive) & (days["day"] + 100 <= days["next"]) & once]
    due = due.query("age < 58 and day <= 4 * 365 - 100")
    made = set(rows(tests, reason="offer")[["person", "day"]].itertuples(False, None))
    assert len(due) > 1000
    assert set(zip(due["person"], due["day"] + 100, strict=True)) <= made
    gaps = days.assign(gap=days.groupby("person")["day"].diff())
    assert set(rows(gaps, reason="offer")["gap"].dropna()) == {100}


@on_both_networks
@pytest.mark.parametrize(
    ("who", "query"),
    [
        ({"partners": "2+"}, "partners >= 2"),
        ({"partners": 0}, "partners == 0"),
        ({"new_partners": "1-2", "ages": "20-39"}, "1 <= new_partners <= 2 and 20 <= age <= 39"),
    ],
)
def test_conditions_on_partners_pick_exactly_those_whom_the_log_does(network, who, query):
    # A programme's name fixes its days, so without conditions it shows who was asked.
    results = run({"every_years": 1}, QUIET | network)
    everyone = results.table("tests", (2, 4))
    everyone = everyone.join(partners_at(everyone, results.table("partnerships"))).query(query)
    chosen = offers({"every_years": 1, "who": who}, QUIET | network).query("year >= 2")
    assert len(chosen) > 100
    assert chosen[["person", "day"]].values.tolist() == everyone[["person", "day"]].values.tolist()


def test_the_ever_partnered_are_those_with_a_partnership_behind_them():
    overrides = QUIET | size(4600, study=3)
    results = run({"every_years": 1}, overrides)
    first = by_person(results.table("partnerships")).groupby("person")["start_day"].min()
    everyone = results.table("tests")
    ever = everyone["person"].map(first) <= everyone["day"]
    for wanted in (True, False):
        chosen = offers({"every_years": 1, "who.ever_partnered": wanted}, overrides)
        assert chosen["person"].tolist() == everyone["person"][ever == wanted].tolist()


def test_the_core_group_is_its_share_and_has_its_partners():
    classes = {"network.class_activity": {"shares": [0.8, 0.2], "levels": [0, 1]}}
    results = run(
        {"every_years": 1, "who": {"core": True, "ages": "16+"}}, QUIET | ACTIVITY | classes
    )
    core = set(results.table("tests")["person"])
    casual = by_person(rows(results.table("partnerships"), type="casual")).query("start_day > 0")
    assert_share(len(results.table("tests", 2)), 44 * BORN_A_YEAR, 0.2)
    assert (
        set(casual["person"][casual["person"].between(8 * BORN_A_YEAR, 48 * BORN_A_YEAR)]) <= core
    )


def test_time_since_the_last_test_keeps_tests_apart():
    tests = offers({"rate": 3, "who.days_since_test": "200+"})
    gaps = tests.drop_duplicates(["person", "day"]).groupby("person")["day"].diff().dropna()
    assert gaps.min() == 200
    assert_share((gaps == 200).sum(), len(gaps), 1 - np.exp(-3 / 365))


def test_a_route_has_its_own_test_losses_and_delay():
    carriers = {"infection.at_debut": 1, "infection.latent_days": 365_000}
    route = {"sensitivity": 0.7, "specificity": 0.9, "lost_to_follow_up": 0.4, "efficacy": 0}
    route |= {"on": "birthday", "who.ages": "15-16", "years": "0", "treatment_delay_days": 365}
    results = run(route, QUIET | size(92_000, study=2) | carriers | {"output.ages": ["15", "16"]})
    first, second = (rows(results.table("testing", y, sex="all"), source="offer") for y in (1, 2))
    tests, diagnoses = (first.set_index("ages")[name] for name in ("tests", "diagnoses"))
    assert_share(diagnoses["16"], tests["16"], 0.7)
    assert_share(diagnoses["15"], tests["15"], 0.1)
    assert first["treated"].sum() == 0
    assert_share(rows(second, ages="14-59")["treated"].item(), diagnoses["14-59"], 0.6)
    assert rows(results.table("care"), reason="offer")["cures"].sum() == 0


def test_treatment_without_a_test_cures_its_share_and_tells_no_partner():
    carriers = {"infection.at_debut": 1, "infection.latent_days": 365_000}
    programme = {"action": "treat", "on": "birthday", "who.ages": 17, "efficacy": 0.6}
    results = run(programme, QUIET | size(46_000, 0, 1, 2) | carriers)
    care = results.table("care", (1, 2), sex="all").groupby("reason", observed=True).sum(True)
    assert care.loc["offer", "treated"] == care["treated"].sum() == 2000
    assert care["tests"].sum() == 0
    assert_share(care.loc["offer", "cures"], 2000, 0.6)


# Everyone is exposed from outside once a year, and at once susceptible again.
EXPOSED = (
    size(46_000, study=8)
    | NO_CARE
    | NO_INFECTION
    | {"infection.imported_per_year": 1, "output.ages": [str(age) for age in range(16, 24)]}
    | {
        f"infection.{stage}_days": 0
        for stage in ("latent", "asymptomatic", "symptomatic", "immune")
    }
)


def infections_by_age(results):
    """In the last year, of those who have been here since they were 14."""
    table = results.table("incidence", 8, sex="all").set_index("ages")
    return {age: table.loc[str(age), "infections"] for age in range(16, 21)}


def test_importation_has_its_rate_by_sex_and_age():
    rates = {"male": {"16-19": 0.5}, "female": {"18-21": 0.2}}
    table = Run(EXPOSED | {"infection.imported_per_year": rates}).table("incidence", (1, 8))
    totals = table.groupby(["sex", "ages"], observed=True)[["imported", "infections"]].sum()
    assert (totals["imported"] == totals["infections"]).all()
    assert_poisson(totals["imported"]["male", "16-59"], 8 * 4 * 500 * 0.5)
    assert_poisson(totals["imported"]["female", "16-59"], 8 * 4 * 500 * 0.2)
    assert totals["imported"]["male", "20"] == totals["imported"]["female", "17"] == 0


@pytest.mark.parametrize("protection", ["leaky", "all_or_nothing"])
def test_protection_has_its_efficacy_and_wanes(protection):
    vaccine = {"action": "protect", "on": "birthday", "who.ages": 16, "uptake": 0.8}
    vaccine |= {"efficacy": 0.75, "protection": protection}
    vaccine["duration_years"] = {"distribution": "exponential", "mean": 3}
    results = run(vaccine, EXPOSED)
    for age, infections in infections_by_age(results).items():
        still = 3 * (np.exp(-(age - 16) / 3) - np.exp(-(age - 15) / 3))
        mean = 1000 * (1 - 0.8 * 0.75 * still)
        assert infections == pytest.approx(mean, abs=Z * (mean + 250) ** 0.5)  # people differ too
    assert_share(rows(results.table("testing", 8), sex="all", ages="16")["doses"].max(), 1000, 0.8)


@pytest.mark.parametrize(
    ("protection", "spared"), [("leaky", np.exp(-2)), ("all_or_nothing", 0.5 + np.exp(-4) / 2)]
)
def test_only_all_or_nothing_protection_spares_people_for_good(protection, spared):
    vaccine = {"action": "protect", "on": "birthday", "who.ages": 14, "efficacy": 0.5}
    programmes = {"programmes.vaccine": vaccine | {"protection": protection}}
    lasting = {"infection.latent_days": 365_000}
    simulation = ibm.Simulation(published(EXPOSED | programmes | lasting)).run_to(8 * 365)
    people = simulation.people
    cohort = (
        np.flatnonzero(people.age == 19)[:100].tolist()
        + np.flatnonzero(people.age == 20)[-100:].tolist()
    )
    assert_share((~people.infected[cohort]).sum(), 200, spared)  # exposed for 4 years, give or take


def test_protection_from_two_programmes_multiplies():
    dose = {"action": "protect", "on": "birthday", "who.ages": 15, "efficacy": 0.5}
    infections = infections_by_age(run(dose, EXPOSED, second=dose | {"efficacy": 0.4}))
    assert_poisson(sum(infections.values()), 5000 * 0.5 * 0.6)


def test_clearing_an_infection_leaves_partial_immunity_for_life():
    results = Run(EXPOSED | {"infection.susceptibility_after_clearance": 0.3})
    for age, infections in infections_by_age(results).items():
        naive = np.exp(-(age - 16)) - np.exp(-(age - 15))
        assert_poisson(infections, 1000 * (naive + 0.3 * (1 - naive)))


def test_protection_scales_a_couples_daily_risk():
    dose = {"action": "protect", "every_years": 0.5, "who.sex": "female", "efficacy": 0.9}
    risk = {"infection.transmission.male_to_female": 0.2}
    log = exposures(run(dose, size(9200, study=8) | CARRIERS | CERTAIN | risk))
    log = log[log["start_day"] > 183]  # by when every woman has had a dose
    days_at_risk = np.minimum(log["caught"], log["last_day"]) - log["start_day"] + 1
    assert_share((log["caught"] <= log["last_day"]).sum(), days_at_risk.sum(), 0.02)


@on_both_networks
@pytest.mark.parametrize(
    "programme",
    [
        {"action": "test", "rate": 0},
        {"action": "treat", "every_years": 1, "uptake": 0},
        {"action": "protect", "on": "new_partner", "efficacy": 0},
        {"action": "test", "rate": 2, "sensitivity": 0},
    ],
)
def test_a_programme_that_achieves_nothing_moves_no_other_number(network, programme):
    usual = SMALL | LOGS | network | {"care.testing.coverage": 0.4, "output.log_tests": True}
    alone, beside = counts(usual), counts(usual | {"programmes.idle": programme})
    assert {name.partition(".")[0] for name in differences(alone, beside)} <= {
        "care",
        "testing",
        "tests",
    }
    for name, array in alone.blocks["care"].arrays.items():
        assert (array == beside.blocks["care"].arrays[name][..., :-1]).all()


def test_adding_a_programme_moves_none_of_anothers_offers():
    letters = {"every_years": 1, "uptake": 0.3}
    first = {"a": {"action": "test", "rate": 1}}
    alone = offers(letters)
    results = Run(QUIET | {"programmes": first | {"offer": {"action": "test"} | letters}})
    beside = rows(results.table("tests"), reason="offer")
    assert alone[["person", "day"]].values.tolist() == beside[["person", "day"]].values.tolist()
