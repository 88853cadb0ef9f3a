"""Drawing parameter sets from the priors."""

import zlib

import numpy as np

from ibm.counts import Array
from ibm.parameters.distributions import Beta, Exponential, Gamma, Uniform, gamma_shape_and_scale
from ibm.parameters.values import YEAR
from ibm.partner_therapy.schema import Behaviour, Calibration, Prior, square_root
from ibm.partner_therapy.sets import INPUTS, SEXES

# Part of what a seed means: changing it changes every draw after the first batch.
DRAWS_A_BATCH = 5000


def draw_batch(calibration: Calibration, seed: int, batch: int) -> Array:
    """Each prior has a random stream of its own, so changing one leaves the others' draws alone."""
    priors = calibration.priors

    def stream(name: str) -> np.random.Generator:
        key = (batch, zlib.crc32(name.encode()))
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))

    def draw(name: str, side: str) -> Array:
        return _sample(getattr(getattr(priors, name), side), stream(f"{name}.{side}"))

    columns = _behaviour(calibration.behaviour, stream("behaviour"))
    columns["epsilon"] = _sample(priors.assortativity, stream("assortativity"))
    for sex, direction in zip(SEXES, ("female_to_male", "male_to_female"), strict=True):
        high = draw("transmission_high", direction)
        with np.errstate(divide="ignore", over="ignore"):  # no time at all is the fastest rate
            columns |= {
                f"b_from_{sex}_low": high + (1 - high) * draw("transmission_low_excess", direction),
                f"b_from_{sex}_high": high,
                f"f_{sex}": draw("symptomatic_share", sex),
                f"sigma_{sex}": YEAR / draw("symptomatic_days", sex),
                f"gamma_{sex}": draw("clearance_rate", sex),
                f"tau_{sex}": draw("testing_rate", sex),
                f"phi_{sex}": draw("partners_treated", sex),
                f"nu_{sex}": YEAR / draw("partner_wait_days", sex),
                f"omega_{sex}": 1 / draw("immune_years", sex),
            }
    return np.column_stack([columns[name].clip(r.low, r.high) for name, r in INPUTS.items()])


def _behaviour(behaviour: Behaviour, random: np.random.Generator) -> dict[str, Array]:
    normal = random.standard_normal((DRAWS_A_BATCH, 3))
    # Not a matrix product, whose rounding depends on the linear algebra library.
    factors = np.exp(np.einsum("ij,nj->in", square_root(behaviour.covariance), normal))
    share = behaviour.high_activity_share
    return {
        "p_high": share * factors[0] / (1 - share + share * factors[0]),
        "c_low": behaviour.low_activity_partners * factors[1],
        "c_high": behaviour.high_activity_partners * factors[2],
        "mu": np.full(DRAWS_A_BATCH, 1 / behaviour.years_in_population),
    }


def _sample(prior: Prior, random: np.random.Generator) -> Array:
    match prior:
        case Uniform(low=low, high=high):
            return random.uniform(low, high, DRAWS_A_BATCH)
        case Beta():
            return random.beta(*prior.shapes(), DRAWS_A_BATCH)
        case Gamma(mean=mean, sd=sd):
            return random.gamma(*gamma_shape_and_scale(mean, sd), DRAWS_A_BATCH)
        case Exponential(mean=mean):
            return random.exponential(mean, DRAWS_A_BATCH)
    return np.full(DRAWS_A_BATCH, prior)
