"""Testing and treatment, against the shares that were asked for."""

import pytest

from helpers import NO_INFECTION, SMALL, Run, assert_share, counts, differences, rows, size

pytestmark = pytest.mark.statistical

BUSY = size(23_000, network=2, study=10) | {"care.testing.coverage": 0.5}


def totals(results, **labels):
    return rows(results.table("care"), **{"sex": "all", **labels}).sum(numeric_only=True)


def test_coverage_follows_table_a7_by_sex_and_year():
    care = Run(size(92_000, infection=2, study=6) | NO_INFECTION).table("care")
    table_a7 = {"male": [0.082, 0.058, 0.066, 0.073], "female": [0.180, 0.152, 0.155, 0.170]}
    for sex, (first, *later, last) in table_a7.items():
        for year, coverage in enumerate([first] * 3 + later + [last] * 3, start=-1):
            tests = rows(care, sex=sex, reason="routine", year=year)["tests"].item()
            assert_share(tests, 14_000, coverage)


def test_there_is_no_care_before_infection_is_seeded():
    care = Run(SMALL).table("care")
    assert care[care["year"] <= -3]["tests"].sum() == 0 < rows(care, year=-2)["tests"].sum()


def test_raising_coverage_only_adds_tests():
    # Independent draws would differ by about 15 either way, and these by a handful one way.
    low, high = (
        rows(Run(size(4600, study=30) | {"care.testing.coverage": c}).table("care"), sex="all")
        for c in (0.1, 0.101)
    )
    extra = rows(high, reason="routine")["tests"] - rows(low, reason="routine")["tests"]
    assert extra.min() >= 0
    assert_share(extra.sum(), 30 * 1400, 0.001)


def test_the_recalled_come_back_every_year_for_life():
    overrides = {"care.testing.coverage": [1, 0], "care.testing.annual_recall": 0.4}
    results = Run(size(23_000, study=20) | NO_INFECTION | overrides)
    first_year = totals(results, reason="routine")["tests"]
    recalls = rows(results.table("care", (2, 20)), sex="all", reason="recall")["tests"]
    assert recalls.nunique() == 1
    assert_share(recalls.iloc[0], first_year, 0.4)


def test_specificity_sets_false_positives_and_they_cure_nothing():
    routine = totals(Run(BUSY | NO_INFECTION | {"care.testing.specificity": 0.9}), reason="routine")
    assert_share(routine["positives"], routine["tests"], 0.1)
    assert routine["cures"] == 0


def test_sensitivity_sets_true_positives_and_finds_the_exposed():
    overrides = {"infection.at_debut": 1, "infection.latent_days": 5000, "care.testing.ages": 16}
    overrides |= {"care.testing.sensitivity": 0.7, "care.treatment.efficacy": 0}
    care = Run(size(23_000, infection=1, study=8) | overrides).table("care", (1, 8))
    routine = rows(care, sex="all", reason="routine").sum(numeric_only=True)
    assert_share(routine["positives"], routine["tests"], 0.7)


def test_efficacy_is_the_share_of_the_treated_infections_cured():
    routine = totals(Run(BUSY | {"care.treatment.efficacy": 0.8}), reason="routine")
    assert_share(routine["cures"], routine["treated"], 0.8)


@pytest.mark.parametrize(
    ("early_share", "mean_delay"), [(1, 10.5), (0, 70), (0.4746, 0.4746 * 10.5 + 0.5254 * 70)]
)
def test_retests_come_with_their_probability_and_delay(early_share, mean_delay):
    # Everyone tests positive, in year 1 only. A retest after d days spills into year 2 with
    # probability d / 365; each retest is positive too, and may lead to another.
    overrides = {"care.testing.coverage": [1, 0], "care.testing.specificity": 0}
    overrides |= {"care.testing.ages": "14-50", "care.retest.early_share": early_share}
    overrides |= {"network.partners_last_year": 0}
    results = Run(size(184_000, study=3) | NO_INFECTION | overrides)
    retests = totals(results, reason="retest")["tests"]
    assert_share(retests, totals(results)["positives"], 0.236)
    spilt = retests - totals(results, reason="retest", year=1)["tests"]
    chain = mean_delay / (1 - 0.236)  # the mean time from the first test to any retest
    assert spilt == pytest.approx(retests * chain / 365, abs=4 * (2 * spilt) ** 0.5)


def test_partner_treatment_reaches_its_share_of_current_partners():
    overrides = BUSY | NO_INFECTION | {"care.testing.specificity": 0.5}
    some, everyone = (
        totals(Run(overrides | {"care.partners.probability": p}), reason="partner")
        for p in (0.3, 1)
    )
    assert_share(some["treated"], everyone["treated"], 0.3)
    assert everyone["tests"] == 0


def test_a_cure_gives_immunity_with_its_probability():
    # Infected at debut, cured within two years, and then immune for life or infected again.
    def reinfections(immune):
        overrides = {"infection.immune_after_cure": immune, "infection.immune_days": 365_000}
        incidence = Run(BUSY | overrides).table("incidence")
        return rows(incidence, sex="all", ages="16-59")["reinfections"].sum()

    assert reinfections(1) == 0 < reinfections(0.5) < reinfections(0)


def test_tests_that_never_cure_leave_infection_exactly_as_it_was():
    useless = counts(SMALL | {"care.treatment.efficacy": 0, "care.testing.coverage": 0.8})
    changed = differences(useless, counts(SMALL | {"care.testing.coverage": 0}))
    of_infection = {name for name in changed if not name.startswith(("cascade", "who_", "testing"))}
    assert of_infection == {"care.tests", "care.positives", "care.treated"}
