"""The two models' arithmetic, without sampling."""

from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, linalg, stats
from scipy.special import gammaln

from ibm.evidence import clearance, partnerships, priors, screening
from ibm.evidence.settings import (
    ScreeningModel,
    TransmissionModel,
    screening_settings,
    transmission_settings,
)
from ibm.evidence.steady_state import Rates
from ibm.evidence.surveys import read_transmission

from fitting import shipped

POINT = {
    "mean_new_partners": np.array(0.6),
    "culture_sensitivity": np.array(0.9),
    "activity_rate": np.array([0.5, 0.35]),
    "fast_clearing_share": np.array([0.3, 0.2]),
    "clearance_rate": np.array([0.55, 0.75]),
    "risk_per_partner": np.array([0.02, 0.03]),
}
log_prevalence = jax.jit(partnerships.log_prevalence, static_argnums=3)


@pytest.fixture(autouse=True, scope="module")
def _in_64_bits():
    with jax.enable_x64():
        yield


def evidence_of(survey, published=False):
    model = TransmissionModel(published=published)
    known = transmission_settings(survey, model, None).known
    return partnerships.gather(read_transmission(survey, model), known, published)


def spanning(low, high):
    return st.floats(np.log(low), np.log(high)).map(np.exp)


# The expected values of the next four tests are from a separate implementation of the paper.
@pytest.mark.parametrize(
    ("survey", "expected"), [("natsal2", -3003.42477), ("nhanes", -5226.30015)]
)
def test_likelihood_of_partner_numbers(survey, expected):
    found = jax.jit(partnerships.log_likelihood_of_partners)(POINT, evidence_of(survey))
    assert round(float(found), 5) == expected


@pytest.mark.parametrize(
    ("survey", "published", "expected"),
    [
        ("natsal2", False, -285.20435),
        ("natsal2", True, -285.19928),
        ("nhanes", False, -536.84017),
        ("nhanes", True, -534.69807),
    ],
)
def test_likelihood_of_infection(survey, published, expected):
    found = jax.jit(partnerships.log_likelihood_of_infection)(POINT, evidence_of(survey, published))
    assert round(float(found), 5) == expected


def test_with_unequal_means_each_sex_has_its_own_negative_binomial():
    cells, means = evidence_of("nhanes"), np.array([1.2, 0.58])
    rate = POINT["activity_rate"][cells.sex]
    chances = stats.nbinom.logpmf(cells.new_partners, means[cells.sex] * rate, rate / (1 + rate))
    found = jax.jit(partnerships.log_likelihood_of_partners)(
        POINT | {"mean_new_partners": means}, cells
    )
    assert float(found) == pytest.approx((cells.uninfected + cells.infected) @ chances, rel=1e-10)


def test_assortative_mixing_is_the_main_model_for_each_number_of_partners_up_to_10():
    cells, risks = evidence_of("natsal2"), np.linspace(0.01, 0.22, 22).reshape(2, 11)
    likelihood = jax.jit(partnerships.log_likelihood_of_infection)

    def part(number):
        own = cells.new_partners == number
        only = replace(cells, uninfected=own * cells.uninfected, infected=own * cells.infected)
        return float(likelihood(POINT | {"risk_per_partner": risks[:, number]}, only))

    found = float(likelihood(POINT | {"risk_per_partner": risks}, cells))
    assert found == pytest.approx(sum(map(part, range(11))), rel=1e-10)


def test_likelihood_of_clearance():
    found = jax.jit(clearance.log_likelihood)(POINT, evidence_of("natsal2").studies)
    assert round(float(found), 5) == -73.62494


@pytest.mark.parametrize(
    ("arguments", "expected", "last_digit"),
    [
        ((0.3, 0.5, 25.0, False), 0.0218717695, 1e-10),
        ((0.3, 0.5, 25.0, True), 0.0218717695, 1e-10),
        ((99.16, 1.176, 47.0, False), 0.6406075616, 1e-10),
        ((99.16, 1.176, 47.0, True), 5.113375e-7, 1e-13),
    ],
)
def test_prevalence_integral(arguments, expected, last_digit):
    assert np.exp(log_prevalence(*arguments)) == pytest.approx(expected, abs=last_digit / 2)


@settings(max_examples=40)
@given(spanning(0.01, 10_000), spanning(0.01, 100), spanning(0.1, 10_000))
def test_prevalence_is_the_mean_over_the_gamma_distribution(shape, rate, c):
    def infected(log_x):
        x = np.exp(log_x)
        return x / (x + c) * np.exp(shape * np.log(rate * x) - rate * x - gammaln(shape))

    # Each term has a factor x, so the integrand is shaped like a gamma density of shape + 1.
    ends = np.log(stats.gamma.ppf([1e-20, 1 - 1e-14], shape + 1, scale=1 / rate))
    expected = integrate.quad(infected, *ends, epsabs=0, epsrel=1e-9)[0]
    assert np.exp(log_prevalence(shape, rate, c, False)) == pytest.approx(expected, rel=1e-7)


def test_shipped_data_have_the_papers_totals():
    assert shipped("clearance-studies").groupby("sex")["tested"].sum().tolist() == [569, 165]
    for name, totals in {"natsal2": [1548.86, 1583.45], "nhanes": [2420.12, 2401.84]}.items():
        weights = shipped(name).set_index("sex").filter(like="weighted").sum(axis=1)
        assert weights.groupby("sex").sum().tolist() == pytest.approx(totals)


# Uninfected, asymptomatic, symptomatic, prevalence and positivity, from integrating the equations.
EXACT = {
    (0.03, 0.3, 0.69, 0.42, 14): "9858793325 0127342747 0013863928 0141206675 0740294189",
    (0.22, 1.2, 0.23, 0.74, 14): "9170155981 0800734239 0029109780 0829844019 1131046195",
    (0.1, 0, 0.5, 0.5, 10): "9051724138 0905172414 0043103448 0948275862 10000000000",
    (0.1, 0.5, 0, 0.5, 14): "9090909091 0909090909 0000000000 0909090909 0909090909",
    (1, 1, 0.5, 1, 2): "7272727273 1818181818 0909090909 2727272727 3846153846",
    (0.2, 1.2, 0.23, 0.74, 14, 0.01, 0.3): "9331528301 0641542571 0026929128 0668471699 1083202875",
}


@pytest.mark.parametrize("case", EXACT)
def test_steady_state_to_ten_decimals(case):
    rates = Rates(*case)
    found = (*rates.shares(), rates.prevalence(), rates.positivity())
    assert [round(each * 1e10) for each in found] == list(map(int, EXACT[case].split()))


RATE = spanning(0.01, 30)
ANY_RATES = st.builds(Rates, RATE, RATE, st.floats(0.01, 0.99), RATE, RATE, RATE, RATE)


@given(ANY_RATES)
def test_steady_state_is_where_the_equations_lead(rates):
    force, screen, share, clear, treat, _, notified = rates
    flows = np.zeros((3, 3))
    flows[0, 1:] = force * (1 - share), force * share
    flows[1:, 0] = clear + screen + notified, clear + screen + treat
    after_ages = linalg.expm(2000 * (flows - np.diag(flows.sum(axis=1))))[0]
    assert rates.shares() == pytest.approx(after_ages, rel=1e-6)


@given(ANY_RATES, st.floats(0.01, 0.9))
def test_a_contour_has_its_level(rates, level):
    on_prevalence = rates._replace(force_of_infection=rates.force_for_prevalence(level))
    on_positivity = rates._replace(force_of_infection=rates.force_for_positivity(level))
    assert (on_prevalence.prevalence(), on_positivity.positivity()) == pytest.approx((level, level))


chance_of = jax.jit(lambda rates, counts: jax.numpy.exp(screening.log_likelihood(rates, counts)))


@settings(max_examples=30)
@given(ANY_RATES)
def test_the_categories_chances_add_up_to_1(rates):
    names = ["not_tested", *rates.tests()]
    one_in_each = (dict(zip(names, counts, strict=True)) for counts in np.eye(len(names)))
    assert sum(float(chance_of(rates._asdict(), each)) for each in one_in_each) == pytest.approx(1)


def test_shipped_priors_are_the_papers():
    one = transmission_settings("natsal2", TransmissionModel(), None).priors
    other = screening_settings(ScreeningModel(), None).priors
    shares, rates = np.linspace(0.05, 0.95, 19), np.geomspace(0.3, 30, 19)
    for density, x, expected in [
        (priors.share(one.culture_sensitivity), shares, stats.beta(78, 8)),
        (priors.share(one.symptomatic_share.male), shares, stats.beta(11, 5)),
        (priors.share(one.symptomatic_share.female), shares, stats.beta(27, 90)),
        (priors.share(one.risk_per_partner.male), shares, stats.truncexpon(0.001, scale=1000)),
        (priors.rate(one.mean_new_partners), rates, stats.expon(scale=10)),
        (other.density("symptomatic_share", "male"), shares, stats.beta(11, 5)),
        (other.density("symptomatic_share", "female"), shares, stats.beta(27, 90)),
        (other.density("clearance_rate", "male"), rates, stats.lognorm(0.4, scale=0.42)),
        (other.density("clearance_rate", "female"), shares, stats.norm(0.74, 0.07143)),
        (other.density("treatment_rate", "male"), rates, stats.gamma(14)),
        (other.density("force_of_infection", "male"), rates, stats.expon(scale=1000)),
    ]:
        np.testing.assert_allclose(priors.curve(density, x), expected.pdf(x), rtol=1e-3)


@settings(max_examples=20)
@given(st.sampled_from(["gamma", "lognormal", "normal"]), spanning(0.1, 50), st.floats(0.02, 0.15))
def test_a_prior_has_the_mean_and_sd_that_it_was_given(family, mean, variation):
    prior = {"distribution": family, "mean": mean, "sd": mean * variation}
    chosen = screening_settings(ScreeningModel(), {"priors.treatment_rate": prior}).priors
    x = np.linspace(0, 4 * mean, 2001)
    density = priors.curve(chosen.density("treatment_rate", "male"), x)
    moments = [np.trapezoid(density * each, x) for each in (x, (x - mean) ** 2)]
    assert moments == pytest.approx([mean, (mean * variation) ** 2], rel=1e-3)
