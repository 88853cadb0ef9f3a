"""The equations and their integrator, against the authors' program, a plain twin and theory."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import ibm
from ibm.partner_therapy import runs
from ibm.partner_therapy.sets import INPUTS

from apt_helpers import CASES, CASES_FILE, OUTPUTS, TYPICAL, prior_draws
from apt_twin import Twin, share_of_tolerance

SEXES = ("female", "male")


def solved(inputs):
    return ibm.apt.solve(pd.DataFrame([inputs])).iloc[0]


def for_both(**values):
    return {f"{name}_{sex}": value for name, value in values.items() for sex in SEXES}


def between(low, high):
    return st.floats(low, high, allow_subnormal=False)


# Far wider than the priors, and with every rate's 0.
WIDE_SETS = st.fixed_dictionaries(
    {name: between(rule.low, min(rule.high, 3)) for name, rule in INPUTS.items()}
    | {"c_high": between(1, 30), "mu": between(0, 0.3)}
    | for_both(sigma=between(0, 100), nu=between(0, 3650))
)


def test_every_cell_agrees_with_the_authors_program():
    ours = ibm.apt.solve(CASES_FILE)
    assert list(ours) == ["set_id", "regime", *OUTPUTS]
    assert ours[OUTPUTS].isna().equals(CASES[OUTPUTS].isna())
    assert np.nanmax(share_of_tolerance(ours[OUTPUTS], CASES[OUTPUTS])) < 1


@pytest.mark.statistical
def test_accuracy_holds_close_to_extinction():
    sets = prior_draws()[:600]
    ours = ibm.apt.solve(sets)
    row = ours.index[ours["prev_control_female_all"].between(1e-9, 3e-9)][0]
    expected = Twin(sets.loc[row], atol=1e-20).outputs()
    assert share_of_tolerance(ours.loc[row], expected).max() < 1
    # The absolute tolerance would let any such prevalence pass.
    np.testing.assert_allclose(ours.loc[row][:12], expected[:12], rtol=1e-6)


@pytest.mark.statistical
def test_a_set_far_from_the_priors_agrees_with_the_twin():
    inputs = TYPICAL | {"c_low": 2, "c_high": 40, "tau_female": 3, "phi_male": 1}
    inputs |= {"nu_female": 30_000, "nu_male": 2, "omega_male": 0, "gamma_female": 0.01}
    assert share_of_tolerance(solved(inputs), Twin(inputs).outputs()).max() < 1


def test_a_uniform_population_settles_where_sirs_theory_says():
    partners, chance, clearance, testing, waning, turnover = 4, 0.5, 0.7, 0.2, 0.5, 0.05
    inputs = TYPICAL | {"c_low": partners, "c_high": partners, "mu": turnover}
    inputs |= {name: chance for name in INPUTS if name.startswith("b_")}
    ours = solved(inputs | for_both(f=0, phi=0, gamma=clearance, tau=testing, omega=waning))
    for run, cure in {"nocontrol": clearance, "control": clearance + testing}.items():
        susceptible = (cure + turnover) / (partners * chance)
        expected = (1 - susceptible) / (1 + clearance / (waning + turnover))
        np.testing.assert_allclose(ours.filter(like=f"prev_{run}"), expected, rtol=1e-7)


def test_without_transmission_infection_decays_exponentially():
    inputs = TYPICAL | {name: 0 for name in INPUTS if name.startswith("b_")} | {"mu": 0.05}
    ours = solved(inputs | for_both(gamma=0.1, tau=0.2, phi=0))
    np.testing.assert_allclose(ours.filter(like="prev_nocontrol"), 0.03 * np.exp(-15), rtol=1e-6)
    np.testing.assert_allclose(ours.filter(like="prev_control"), 0.03 * np.exp(-50), rtol=1e-6)
    assert ours[12:].isna().all()


def test_a_level_that_loses_its_infection_has_blanks_and_the_other_does_not():
    ours = solved(TYPICAL | {"epsilon": 1, "b_from_male_low": 0} | for_both(gamma=1.5))
    assert (ours.filter(regex="^(prev_control|flow).*low") == 0).all()
    assert ours.filter(regex="^(reduction|positivity).*low|low_to").isna().all()
    assert ours.filter(regex="^(reduction|positivity).*(all|high)|high_to").notna().all()


@settings(max_examples=60)
@given(WIDE_SETS)
def test_prevalences_and_chances_are_probabilities(inputs):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        ours = solved(inputs)
    assert ours[:12].notna().all() or "The integrator failed" in str(raised[0].message)
    assert ours.filter(regex="^(prev|positivity|wnw)").dropna().between(-1e-8, 1 + 1e-8).all()


@pytest.mark.statistical
@settings(max_examples=30)
@given(WIDE_SETS)
def test_exchanging_the_sexes_exchanges_their_outputs(inputs):
    def other(name):
        return (
            name.replace("female", "male") if "female" in name else name.replace("male", "female")
        )

    ours, mirrored = solved(inputs), solved({other(name): x for name, x in inputs.items()})
    np.testing.assert_allclose(ours, mirrored.rename(other)[ours.index], rtol=1e-5, atol=1e-7)


@settings(max_examples=100)
@given(WIDE_SETS, st.sampled_from([1e-6, 1e-3, 0.016, 0.5]))
def test_prevalence_never_exceeds_its_proven_ceiling(inputs, of_interest):
    sets = np.array([[inputs[name] for name in INPUTS]])
    prevalence = runs.settle(sets)[:, 1, :, 0]
    assume(not np.isnan(prevalence).any())  # the integrator can fail this far from the priors
    assert (prevalence <= runs.ceiling(sets, of_interest)).all()


@pytest.mark.statistical
def test_the_ceiling_holds_for_prior_draws_and_rules_out_many():
    sets = np.ascontiguousarray(prior_draws()[:500])
    ceiling = runs.ceiling(sets, 0.016)
    assert (runs.settle(sets)[:, 1, :, 0] <= ceiling).all()
    assert (ceiling[:, 0] < 0.016).mean() > 0.3


def test_a_relative_increase_is_the_absolute_one_that_it_amounts_to_and_both_stop_at_one():
    sets = np.array([[(TYPICAL | for_both(phi=0.5))[name] for name in INPUTS]])
    changes = [("extra_partners_per_case", amount) for amount in (0.125, 0.5, 0.9)]
    changes += [("partners_multiplied_by", amount) for amount in (1.25, 2, 7)]
    [falls] = runs.look_ahead(sets, runs.settle(sets), changes).reductions
    assert np.array_equal(falls[:3], falls[3:])
    assert np.array_equal(falls[1], falls[2])
    assert (falls[0] < falls[1]).all()
