"""Short fits of the screening model. analysis/lewis_screening.py has those at full size."""

from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import ibm
from ibm.counts import CATEGORIES, STRATA, UNNOTIFIED
from ibm.evidence.steady_state import Rates

from fitting import BRIEF, assert_quantiles, draws_of, estimate, saved, shipped, warned
from helpers import Z, as_flags, assert_same_tables, invoked

# The force of infection and the screening rate from which the synthetic counts were made.
TRUTH = {
    "male": [(0.03, 0.30), (0.03, 0.45), (0.07, 0.60)],
    "female": [(0.035, 0.61), (0.08, 0.89), (0.22, 1.2)],
}
# Their posterior from a separate implementation: the median and the 95% interval.
POSTERIOR = {
    ("male", "0"): [(0.0335, 0.0156, 0.0641), (0.302, 0.247, 0.365)],
    ("male", "1"): [(0.0345, 0.0143, 0.0702), (0.454, 0.373, 0.545)],
    ("male", "2+"): [(0.0766, 0.0394, 0.136), (0.605, 0.499, 0.727)],
    ("female", "0"): [(0.0386, 0.0174, 0.0736), (0.613, 0.535, 0.697)],
    ("female", "1"): [(0.0881, 0.0411, 0.165), (0.897, 0.756, 1.06)],
    ("female", "2+"): [(0.234, 0.134, 0.381), (1.21, 1.01, 1.44)],
}
RATES = ("force_of_infection", "screening_rate")


@pytest.fixture(scope="module")
def synthetic():
    return ibm.fit.screening("screening-synthetic", BRIEF)


@pytest.mark.parametrize("name", ["screening-synthetic", "screening-synthetic-notified"])
def test_the_synthetic_counts_are_those_that_their_rates_imply(name):
    shared = {"male": (0.69, 0.42, 14, 0.005, 0.07), "female": (0.23, 0.74, 14, 0.01, 0.3)}
    for (sex, stratum), counts in shipped(name).set_index(["sex", "new_partners"]).iterrows():
        others = shared[sex] if "notified" in name else shared[sex][:3]
        rates = Rates(*TRUTH[sex][STRATA.index(stratum)], *others)
        people, total = round(counts.sum()), rates.testing_rate()
        assert counts.pop("not_tested") == round(people * np.exp(-total), 4)
        for category, count in counts.items():
            assert count == round(people * -np.expm1(-total) * rates.tests()[category] / total, 4)


def test_the_synthetic_counts_give_the_reference_posterior(synthetic):
    for group, expected in POSTERIOR.items():
        for name, quantiles in zip(RATES, expected, strict=True):
            assert_quantiles(synthetic, (name, *group), *quantiles)
    assert warned(synthetic, "invented")


def test_large_counts_without_noise_give_their_rates_back():
    table = shipped("screening-synthetic")
    table[list(UNNOTIFIED)] *= 100
    results = ibm.fit.screening(saved(table), BRIEF)
    for sex, by_stratum in TRUTH.items():
        for stratum, rates in zip(STRATA, by_stratum, strict=True):
            for name, rate in zip(RATES, rates, strict=True):
                row = estimate(results, name, sex, stratum)
                error = 1.25 * (row.high - row.low) / 3.92 / np.sqrt(row.ess)
                assert abs(row.median - rate) < 0.015 * rate + Z * error


def test_the_command_pools_and_agrees_with_integration_on_a_grid():
    share, clearance, treatment = 0.69, 0.42, 14
    fixed = {"symptomatic_share": share, "clearance_rate": clearance, "treatment_rate": treatment}
    flags = as_flags(BRIEF | {f"priors.{name}": value for name, value in fixed.items()})
    done = invoked("fit", "screening", "screening-synthetic", "--pooled", "--sex=male", *flags)
    assert "Men, all" in done.stdout
    assert done.stderr.startswith("Warning: These counts are invented")
    results = ibm.open("screening-synthetic.h5")

    f, s = np.meshgrid(np.linspace(0.005, 0.1, 400), np.linspace(0.3, 0.55, 400))
    a, b = (1 - share) / (clearance + s), share / (clearance + s + treatment)
    uninfected = 1 / (1 + f * (a + b))
    symptoms = treatment * f * b * uninfected
    tested = (1 - np.exp(-s - symptoms)) / (s + symptoms)
    tests = symptoms, s * (1 - uninfected), s * uninfected
    chances = np.exp(-s - symptoms), *(tested * each for each in tests)
    counts = shipped("screening-synthetic").query("sex == 'male'")[list(UNNOTIFIED)].sum()
    log_density = np.tensordot(counts, np.log(chances), 1) - (f + s) / 1000
    weights = np.exp(log_density - log_density.max())
    positivity = (tests[0] + tests[1]) / sum(tests)
    quantities = f, s, 1 - uninfected, positivity
    for name, values in zip((*RATES, "prevalence", "positivity"), quantities, strict=True):
        expected = np.quantile(values, [0.5, 0.025, 0.975], weights=weights, method="inverted_cdf")
        assert_quantiles(results, (name, "male"), *expected)


def test_the_notification_model_finds_both_modes_and_warns():
    longer = BRIEF | {"sampler.draws": 1000}
    results = ibm.fit.screening("screening-synthetic-notified", longer, notification=True)
    name = "notified_rate_asymptomatic"
    assert_quantiles(results, (name, "female"), 0.34, 0.13, 0.82)
    assert_quantiles(results, (name, "male"), 0.43, 0.024, 2600)
    error = np.sqrt(0.35 * 0.65 / estimate(results, name, "male").ess)
    assert abs((draws_of(results, name, "male") > 10).mean() - 0.35) < Z * error
    [warning] = warned(results, "second mode")
    assert "for men" in warning


def test_the_main_model_counts_notified_partners_as_screens():
    table = shipped("screening-synthetic-notified")
    table[list(CATEGORIES)] = table[list(CATEGORIES)].round()
    apart = ibm.fit.screening(saved(table), BRIEF, sex="female")
    for result in ("positive", "negative"):
        table[f"screen_{result}"] += table.pop(f"notified_{result}")
    together = ibm.fit.screening(saved(table), BRIEF, sex="female")
    assert apart.table("draws").equals(together.table("draws"))


def test_a_sex_alone_has_the_same_draws_unless_the_seed_differs(synthetic):
    quantity = "force_of_infection", "female", "1"
    for seed in (1, 2):
        alone = ibm.fit.screening("screening-synthetic", BRIEF, sex="F", seed=seed)
        same = draws_of(alone, *quantity) == draws_of(synthetic, *quantity)
        assert same.mean() == (seed == 1)


def test_a_sparse_survey_fits_with_warnings_and_an_empty_stratum_repeats_its_prior():
    table = shipped("screening-synthetic").drop(index=1)
    table.loc[table["sex"] == "male", ["symptomatic_positive", "screen_positive"]] = 0
    table.loc[5, "not_tested"] = 0
    results = ibm.fit.screening(saved(table), BRIEF)
    assert warned(results, "no positives among men")
    assert not warned(results, "no positives among women")
    assert warned(results, "no men whose number of new partners is 1")
    assert warned(results, "screening_rate.female.2+ below 10")
    prior = stats.expon(scale=1000).ppf([0.5, 0.025, 0.975])
    assert_quantiles(results, ("force_of_infection", "male", "1"), *prior)
    assert len(results.plot("positivity_contours").axes) == 2


def test_poor_sampling_is_reported():
    careless = {"sampler.draws": 20, "sampler.target_acceptance": 0.5}
    assert warned(ibm.fit.screening("screening-synthetic", BRIEF | careless), "mixed poorly")


def test_an_output_is_kept_or_resumed_but_never_silently_replaced(synthetic):
    synthetic.save("fit.h5")
    before = Path("fit.h5").read_bytes()
    with pytest.raises(ibm.InputError, match="--overwrite"):
        ibm.fit.screening("screening-synthetic", BRIEF, output="fit.h5")
    with pytest.raises(ibm.InputError, match="pooled"):
        ibm.fit.screening("screening-synthetic", BRIEF, pooled=True, output="fit.h5", resume=True)
    resumed = ibm.fit.screening("screening-synthetic", BRIEF, output="fit.h5", resume=True)
    assert_same_tables(resumed, synthetic)
    assert Path("fit.h5").read_bytes() == before


@pytest.mark.filterwarnings(r"ignore:\s*ArviZ is undergoing:FutureWarning")
def test_arviz_reads_the_posterior_and_agrees_with_the_summary(synthetic):
    import arviz

    synthetic.save("fit.h5")
    fit = arviz.from_netcdf("fit.h5")
    assert fit.sample_stats["diverging"].dtype == bool
    assert fit.posterior["prevalence"].dims == ("chain", "draw", "sex", "stratum")
    for stratum in STRATA:
        values = fit.posterior["prevalence"].sel(sex="female", stratum=stratum).to_numpy()
        row = estimate(synthetic, "prevalence", "female", stratum)
        assert row.median == pytest.approx(np.median(values))
        assert row.r_hat == pytest.approx(arviz.rhat(values), abs=1e-4)
        assert row.ess == pytest.approx(arviz.ess(values), rel=0.05)
