"""The parameter file of a calibration, and the draws that it gives."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import logit

import ibm
from ibm.parameters.shapes import Shape
from ibm.partner_therapy.loading import PAPER, load, resolved_toml
from ibm.partner_therapy.schema import Priors

from apt_helpers import prior_draws
from helpers import write

# A correct sample fails a test of its distribution about once in 16,000 tries.
RARE = 1 / 16_000


def test_the_preset_draws_from_the_authors_priors():
    draws = prior_draws()
    expected = [
        (draws["epsilon"], stats.uniform()),
        (draws["gamma_female"], stats.gamma(100, scale=0.74 / 100)),
        (draws["gamma_male"], stats.gamma(2, scale=1 / 4.8)),
        (draws["tau_female"], stats.expon(scale=0.3)),
        (draws["tau_male"], stats.expon(scale=0.1)),
    ]
    for sex in ("female", "male"):
        low, high = draws[f"b_from_{sex}_low"], draws[f"b_from_{sex}_high"]
        expected += [
            (high, stats.uniform()),
            ((low - high) / (1 - high), stats.uniform()),
            (draws[f"f_{sex}"], stats.uniform()),
            (365 / draws[f"sigma_{sex}"], stats.uniform(14, 42 - 14)),
            (1 / draws[f"omega_{sex}"], stats.gamma(2, scale=1 / 0.4)),
            (draws[f"phi_{sex}"], stats.beta(5, 5 * 0.47 / 0.53)),
        ]
    for sample, distribution in expected:
        assert stats.kstest(sample, distribution.cdf).pvalue > RARE, sample.name
    correlations = np.corrcoef([sample for sample, _ in expected]) - np.eye(len(expected))
    assert abs(correlations).max() < 4.5 / len(draws) ** 0.5
    assert (draws[["nu_female", "nu_male", "mu"]] == [365 / 3.2, 365 / 3.2, 1 / 19]).all(axis=None)


def test_behaviour_is_drawn_from_the_authors_joint_normal():
    draws = prior_draws()
    sample = np.array([logit(draws["p_high"]), np.log(draws["c_low"]), np.log(draws["c_high"])])
    deviations = sample.T - [-2.627172, -0.895262, 1.627258]
    covariance = np.array([[11978, -2034, -3172], [-2034, 1616, 985], [-3172, 985, 2662]]) / 1e6
    distances = (deviations @ np.linalg.inv(covariance) * deviations).sum(axis=1)
    assert stats.kstest(distances, stats.chi2(3).cdf).pvalue > RARE


def test_batches_and_seeds_share_no_draws():
    batches = [prior_draws(), prior_draws(batch=1), prior_draws({"seed": 2})]
    epsilons = np.concatenate([batch["epsilon"] for batch in batches])
    assert len(set(epsilons)) == len(epsilons)


def test_each_key_changes_its_own_inputs_and_no_others():
    inputs = {
        "behaviour.high_activity_share": ["p_high"],
        "behaviour.low_activity_partners": ["c_low"],
        "behaviour.high_activity_partners": ["c_high"],
        "behaviour.years_in_population": ["mu"],
        "priors.assortativity": ["epsilon"],
        "priors.transmission_high.male_to_female": ["b_from_male_low", "b_from_male_high"],
        "priors.transmission_low_excess.female_to_male": ["b_from_female_low"],
        "priors.symptomatic_share.male": ["f_male"],
        "priors.symptomatic_days.female": ["sigma_female"],
        "priors.clearance_rate.male": ["gamma_male"],
        "priors.immune_years.female": ["omega_female"],
        "priors.testing_rate": ["tau_female", "tau_male"],
        "priors.partners_treated.female": ["phi_female"],
        "priors.partner_wait_days.male": ["nu_male"],
    }
    assert {key.split(".")[1] for key in inputs} >= set(Shape(Priors).fields)
    before = prior_draws()
    for key, columns in inputs.items():
        assert list(before.columns[(prior_draws({key: 0.5}) != before).any()]) == columns


def test_behaviour_can_be_fixed_and_no_immunity_is_the_fastest_loss_of_it():
    draws = prior_draws({"behaviour.covariance": 0, "priors.immune_years": 0})
    assert draws["c_high"].nunique() == 1
    assert set(draws["omega_male"]) == {36_500}


def test_a_file_changes_only_what_it_names_and_prints_as_toml_that_loads_again():
    write("mine.toml", "seed = 7\n[priors]\ntesting_rate.female.mean = 0.6")
    assert load("mine.toml") == load(PAPER, {"priors.testing_rate.female.mean": 0.6, "seed": 7})
    assert load(write("again.toml", resolved_toml("mine.toml"))) == load("mine.toml") != load(PAPER)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"priors.testing_rat": 1}, "Did you mean priors.testing_rate"),
        ({"priors.partners_treated.male": 1.5}, "partners_treated.male = 1.5: must be a number"),
        ({"priors.assortativity.high": 2}, "must not reach above 1"),
        ({"bounds.min_prevalence.male": 0.05}, "must be below bounds.max_prevalence.male"),
        ({"behaviour.covariance": [[1, 2, 0], [2, 1, 0], [0, 0, 1]]}, "positive definite"),
        ({"behaviour.covariance": [1, 1, 1]}, "3 rows of 3"),
        ({"projections.extra_partners_per_case": 25}, "must be a number from 0 to 1"),
        ({"projections.partners_multiplied_by": 0.25}, "must be a number from 1"),
        ({"projections.days_faster": [2, 1]}, "rising order"),
    ],
)
def test_a_bad_setting_is_refused_by_name(overrides, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.apt.calibrate(overrides=overrides)
