"""Short fits of the transmission model. analysis/lewis_transmission.py has those at full size."""

import numpy as np
import pytest
from scipy import stats

import ibm

from fitting import BRIEF, assert_quantiles, draws_of, estimate, saved, shipped, warned
from helpers import Z, assert_same_run, rows

TO_WOMEN, TO_MEN = ("transmission_male_to_female",), ("transmission_female_to_male",)
BRIEFEST = BRIEF | {"sampler.draws": 50}


@pytest.fixture(scope="module")
def natsal():
    return ibm.fit.transmission("natsal2", BRIEF, workers=1)


def test_natsal_gives_the_papers_table_s4(natsal):
    assert_quantiles(natsal, TO_WOMEN, 0.321, 0.184, 0.559)
    assert_quantiles(natsal, TO_MEN, 0.214, 0.051, 0.670)
    assert_quantiles(natsal, ("mean_new_partners",), 0.592, 0.545, 0.646)
    assert_quantiles(natsal, ("clearance_rate", "male"), 0.571, 0.144, 1.54)
    assert_quantiles(natsal, ("clearance_rate", "female"), 0.735, 0.601, 0.884)
    assert_quantiles(natsal, ("prevalence_as_partners", "female"), 0.104, 0.069, 0.148)
    assert_quantiles(natsal, ("prevalence", "female"), 0.020)
    assert not warned(natsal, "diverged")


def test_symptomatic_cases_scale_by_the_odds_or_as_published_by_the_share(natsal, arbitrary_draws):
    nhanes = ibm.fit.transmission("nhanes", BRIEF, published=True, unequal_means=True)
    share = stats.beta(11, 5).rvs((100, 1000), random_state=1)
    arbitrary = stats.uniform(0.1, 0.8).rvs((100, 1000), random_state=1)
    for results, men, mean, factor in [
        (natsal, 12_196_900, ("mean_new_partners",), share / (1 - share)),
        (nhanes, 52_984_487, ("mean_new_partners", "male"), arbitrary),
    ]:
        cases = men * draws_of(results, "risk_per_partner", "male") * draws_of(results, *mean)
        median = results.table("symptomatic_cases", sex="male")["median"].item()
        assert abs((cases * factor < median).mean() - 0.5) <= Z * 0.5 / np.sqrt(500)


def test_predicted_partner_numbers_are_negative_binomial(natsal):
    check = natsal.table("partner_check", sex="male").set_index("new_partners")
    assert check["observed"][0] == pytest.approx(1077.35 / 1583.45)
    expected = stats.nbinom.pmf(range(3), 0.303, 0.510 / 1.510)  # at Table S4's medians
    # Two respondents in 1,268, and the error of a median of 500 draws.
    error = 2 / 1268 + Z * 1.25 * (check["high"] - check["low"])[:3] / 3.92 / np.sqrt(500)
    assert (abs(check["median"][:3] - expected) < error).all()


def test_predicted_infection_covers_the_large_groups_and_rises_with_partners(natsal):
    check = natsal.table("infection_check").query("respondents > 50")
    assert len(check) == 7
    assert check["observed"].between(check["low"], check["high"]).all()
    assert rows(check, sex="male")["median"].is_monotonic_increasing
    assert check["observed"].iloc[0] == pytest.approx(13.57 / 1077.35)


def test_assortative_mixing_gives_each_number_of_partners_its_own_risk(arbitrary_draws):
    results = ibm.fit.transmission("natsal2", BRIEF, assortative=True)
    risks = rows(results.table("summary"), parameter="risk_per_partner")
    assert risks["stratum"].tolist() == 2 * [str(number) for number in range(11)]
    risk = draws_of(results, "risk_per_partner", "female", "0")
    infected_men = risk / draws_of(results, *TO_WOMEN, "all", "0")
    assert stats.kstest(infected_men, stats.beta(1 + 13.57, 1 + 1063.78).cdf).pvalue > 1e-4
    assert results.table("infection_check")["new_partners"].max() == 10
    assert "Assortative mixing" in results.summary()
    assert results.plot("risk").axes[0].get_ylabel() == "Risk per new partner"


def test_workers_and_the_order_of_rows_change_no_number(natsal):
    again = ibm.fit.transmission(saved(shipped("natsal2")[::-1]), BRIEFEST, workers=2)
    first = natsal.table("draws").groupby("chain").head(BRIEFEST["sampler.draws"])
    assert_same_run(again.table("draws"), first)
    assert_same_run(again.table("survey"), natsal.table("survey"))


def test_priors_can_fix_a_value_or_be_very_wide():
    wide = {"distribution": "uniform", "low": 0, "high": 10_000}
    chosen = {"priors.clearance_rate": {"male": 2, "female": wide}}
    results = ibm.fit.transmission("natsal2", BRIEF | chosen)
    assert (draws_of(results, "clearance_rate", "male") == 2).all()
    assert "2.00 (fixed)" in results.summary()
    assert_quantiles(results, ("clearance_rate", "female"), 0.735, 0.601, 0.884)
    # The survey informs only the risk over clearance, which is 0.022 / 0.571 in Table S4.
    risk = estimate(results, "risk_per_partner", "male")
    assert risk.low < 2 * 0.022 / 0.571 < risk.high


def test_priors_that_rule_the_data_out_are_named():
    with pytest.raises(ibm.InputError, match="impossible under these priors"):
        ibm.fit.transmission("natsal2", BRIEF | {"priors.culture_sensitivity": 0})


def test_a_doubtful_survey_fits_with_warnings():
    table = shipped("natsal2").assign(infected=0, weighted_infected=0, weighted_uninfected=0.0)
    table["uninfected"] = table["uninfected"].clip(lower=1)
    table["weighted_uninfected"] = table["uninfected"] / 4
    with pytest.warns(ibm.ModelWarning) as caught:
        results = ibm.fit.transmission(saved(table.replace({"new_partners": {55: 999}})), BRIEFEST)
    assert [str(each.message) for each in caught] == results.warnings
    assert len(warned(results, "no positives")) == 2
    for words in ("mean weight is 0.25", "999 new partners", "are above 1"):
        assert warned(results, words)
    assert np.isfinite(results.table("summary")["high"]).all()
