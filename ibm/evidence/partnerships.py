"""The model of Lewis, White and Price: transmission per partnership, from prevalence by partners.

People gain partners at a rate that is gamma distributed in each sex. Someone with the rate x is
infected at equilibrium with probability x / (x + c), c being clearance over the risk per partner.
"""

from dataclasses import dataclass, field
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import gammaln, logsumexp

from ibm.counts import Array, Block
from ibm.evidence import clearance, priors
from ibm.evidence.sampler import Values
from ibm.evidence.settings import MAX_ASSORTED, Known, TransmissionModel, TransmissionPriors

# The authors' program integrates over rates of partner change up to this, and drops the rest.
PUBLISHED_LIMIT = 50
# Cells are padded to a multiple of this, so that similar surveys share one compilation.
CELLS_A_BLOCK = 16

# The trapezoid rule after the substitution y = exp(s - exp(-s)), for integrals from 0 to infinity.
_STEPS = np.arange(-3.5, 12.1, 0.25)
_NODES = np.exp(_STEPS - np.exp(-_STEPS))
_WEIGHTS = 0.25 * _NODES * (1 + np.exp(-_STEPS))
# Gauss-Legendre after the substitution x = limit * y**3, which smooths the density near 0.
_ROOTS, _ROOT_WEIGHTS = np.polynomial.legendre.leggauss(64)
_RATES = PUBLISHED_LIMIT * ((_ROOTS + 1) / 2) ** 3
_RATE_WEIGHTS = 3 * _RATES * _ROOT_WEIGHTS / (_ROOTS + 1)


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Evidence:
    """The survey, as cells of one sex and one number of new partners, and the clearance studies."""

    sex: Array
    new_partners: Array
    uninfected: Array  # summed weights
    infected: Array
    studies: clearance.Studies
    published: bool = field(metadata={"static": True})


def occupied(survey: Block) -> tuple[Array, ...]:
    """Where the survey has respondents, in the order of the evidence's cells."""
    return np.nonzero(survey.arrays["uninfected"] + survey.arrays["infected"])


def gather(survey: Block, known: Known, published: bool) -> Evidence:
    sex, place = where = occupied(survey)
    columns = (
        sex,
        np.take(survey.axes["new_partners"], place),
        survey.arrays["weighted_uninfected"][where],
        survey.arrays["weighted_infected"][where],
    )
    sex, partners, uninfected, infected = (
        np.pad(column, (0, -len(column) % CELLS_A_BLOCK)) for column in columns
    )
    studies = clearance.prepare(clearance.read_studies(), known.fast_clearance_rate.both())
    return Evidence(sex, partners, uninfected, infected, studies, published)


def densities(chosen: TransmissionPriors, model: TransmissionModel) -> dict[str, Any]:
    mean = priors.rate(chosen.mean_new_partners)
    risks = [priors.share(prior) for prior in chosen.risk_per_partner.both()]
    shared = {
        "mean_new_partners": [mean, mean] if model.unequal_means else mean,
        "activity_rate": [priors.rate(prior) for prior in chosen.activity_rate.both()],
        "fast_clearing_share": [priors.share(prior) for prior in chosen.fast_clearing_share.both()],
        "clearance_rate": [priors.rate(prior) for prior in chosen.clearance_rate.both()],
        "culture_sensitivity": priors.share(chosen.culture_sensitivity),
    }
    if model.assortative:
        return shared | {"risk_per_partner": [[risk] * (MAX_ASSORTED + 1) for risk in risks]}
    # No data bear on the share with symptoms. It is drawn only to predict symptomatic cases.
    symptomatic = [priors.share(prior) for prior in chosen.symptomatic_share.both()]
    return shared | {"risk_per_partner": risks, "symptomatic_share": symptomatic}


def log_likelihood(values: Values, evidence: Evidence) -> jax.Array:
    return (
        log_likelihood_of_partners(values, evidence)
        + log_likelihood_of_infection(values, evidence)
        + clearance.log_likelihood(values, evidence.studies)
    )


def log_likelihood_of_partners(values: Values, evidence: Evidence) -> jax.Array:
    """Poisson counts at gamma-distributed rates are negative binomial."""
    shape, rate = (each[evidence.sex] for each in _activity(values))
    count = evidence.new_partners
    ways = gammaln(shape + count) - gammaln(shape) - gammaln(count + 1.0)
    log_chance = ways + shape * jnp.log(rate) - (shape + count) * jnp.log1p(rate)
    return jnp.sum((evidence.uninfected + evidence.infected) * log_chance)


def log_likelihood_of_infection(values: Values, evidence: Evidence) -> jax.Array:
    log_infected = _log_prevalence_of_cells(values, evidence)
    log_uninfected = jnp.log(-jnp.expm1(log_infected))
    terms = evidence.infected * log_infected + evidence.uninfected * log_uninfected
    return jnp.sum(terms, where=_has_a_risk(values, evidence))


def log_prevalence(shape: Any, rate: Any, c: Any, published: bool) -> Any:
    """Of people whose rates of partner change x are gamma distributed: the mean of x / (x + c)."""
    shape, rate, c = (jnp.asarray(each, float)[..., None] for each in (shape, rate, c))
    if published:
        log_gamma = shape * jnp.log(rate * _RATES) - gammaln(shape) - rate * _RATES
        return logsumexp(log_gamma + jnp.log(_RATE_WEIGHTS / (_RATES + c)), axis=-1)
    # The mean is shape * U(1, 1 - shape, rate * c). This is the integral that defines U, as
    # libraries' versions fail for large shapes and have no derivatives.
    scale = rate * c + shape + 1
    y = _NODES / scale
    terms = _WEIGHTS * jnp.exp(-rate * c * y - (shape + 1) * jnp.log1p(y))
    return jnp.log((shape / scale)[..., 0] * terms.sum(axis=-1))


def derived(values: Values, evidence: Evidence) -> Values:
    """What follows from one draw."""
    shape, rate = _activity(values)
    of_cells = jnp.exp(_log_prevalence_of_cells(values, evidence))
    quantities = {
        "activity_shape": shape,
        "prevalence_of_cells": jnp.where(_has_a_risk(values, evidence), of_cells, jnp.nan),
    }
    if _is_assortative(values):
        return quantities

    risk = values["risk_per_partner"]
    # Partners are met in proportion to their rate of partner change, which adds 1 to the shape.
    shapes, c = jnp.stack([shape, shape + 1]), values["clearance_rate"] / risk
    everyone, partners = jnp.exp(log_prevalence(shapes, rate, c, evidence.published))
    return quantities | {
        "prevalence": everyone,
        "prevalence_as_partners": partners,
        "transmission_male_to_female": risk[1] / partners[0],
        "transmission_female_to_male": risk[0] / partners[1],
    }


def _activity(values: Values) -> tuple[Any, Any]:
    """The shape and rate of each sex's gamma distribution."""
    return values["mean_new_partners"] * values["activity_rate"], values["activity_rate"]


def _is_assortative(values: Values) -> bool:
    return bool(values["risk_per_partner"].ndim == 2)


def _has_a_risk(values: Values, evidence: Evidence) -> Any:
    return evidence.new_partners <= (MAX_ASSORTED if _is_assortative(values) else np.inf)


def _log_prevalence_of_cells(values: Values, evidence: Evidence) -> Any:
    """A reported count is news about that person's rate, which stays gamma distributed."""
    sex, count = evidence.sex, evidence.new_partners
    shape, rate = (each[sex] for each in _activity(values))
    group = (sex, jnp.minimum(count, MAX_ASSORTED)) if _is_assortative(values) else sex
    c = values["clearance_rate"][sex] / values["risk_per_partner"][group]
    return log_prevalence(shape + count, rate + 1, c, evidence.published)
