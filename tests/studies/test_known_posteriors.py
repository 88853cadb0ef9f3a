"""The posterior method, on models whose posteriors are known."""

import math

import numpy as np
import pytest
from scipy.integrate import odeint

from ibm.studies.calibration.posterior.emulated import FEWEST_NEAREST
from ibm.studies.calibration.posterior.noise import Normal, Observation, Scale, observation_of
from ibm.studies.calibration.posterior.waves import Inference, values_at
from ibm.studies.priors import read_prior
from ibm.studies.targets import read_targets

from helpers import Z


class Toy:
    def __init__(self, function, is_valid=lambda values: True):
        self.function, self.is_valid, self.runs = function, is_valid, 0

    def simulate(self, values, fresh):
        self.runs += len(values)
        return self.function(values)


def prior(**table):
    return read_prior(table, (-math.inf, math.inf), "prior")


def measured(value, sd):
    return Observation(value, Normal(sd), (value - 1.96 * sd, value + 1.96 * sd), Scale("linear"))


def surveyed(shares, tested):
    labels = {"measure": "prevalence", "sex": "all", "ages": "16-29", "tested": tested}
    rows = [labels | {"value": share, "year": year} for year, share in enumerate(shares)]
    return [observation_of(target, 0) for target in read_targets(rows, "targets", None)]


def draws(model, priors, observations, runs, waves):
    posterior = Inference(model, priors, observations).run(runs, waves, seed=1)
    assert model.runs == runs
    return values_at(priors, posterior.scores)


def assert_close(values, mean, sd, sd_within=0.25):
    assert (np.abs(values.mean(axis=0) - mean) < 0.25 * np.array(sd)).all()
    assert values.std(axis=0) == pytest.approx(sd, rel=sd_within)


def test_a_normal_prior_and_normal_noise_in_ten_dimensions():
    observed = np.random.default_rng(0).normal(0, 0.2**0.5, 10)
    priors = [prior(distribution="normal", mean=0, sd=0.1**0.5)] * 10
    observations = [measured(value, 0.1**0.5) for value in observed]
    values = draws(Toy(lambda values: values), priors, observations, runs=300, waves=2)
    assert_close(values, observed / 2, 0.05**0.5)


def test_an_sir_epidemic_against_the_reference_of_lueckmann_and_others():
    def infected(values):
        infection, recovery = values.T

        def slopes(state, _):
            susceptible, ill = np.exp(state.reshape(2, -1))
            return np.append(-infection * ill, infection * susceptible - recovery)

        start = np.repeat(np.log([1 - 1e-6, 1e-6]), len(values))
        return np.exp(odeint(slopes, start, 17 * np.arange(10))[:, len(values) :].T)

    def lognormal(median, sigma):
        mean = median * math.exp(sigma**2 / 2)
        return prior(distribution="lognormal", mean=mean, sd=mean * math.expm1(sigma**2) ** 0.5)

    observations = surveyed(np.array([0, 1, 352, 40, 3, 0, 0, 0, 0, 0]) / 1000, 1000)
    priors = [lognormal(0.4, 0.5), lognormal(0.125, 0.2)]
    values = draws(Toy(infected), priors, observations, runs=400, waves=4)
    assert_close(values, [0.6325, 0.1695], [0.0126, 0.0122])
    assert np.corrcoef(values.T)[0, 1] == pytest.approx(-0.51, abs=0.1)


def test_chance_that_moves_all_targets_together_does_not_cancel():
    random, targets, chance, noise = np.random.default_rng(0), 20, 0.2, 0.1
    model = Toy(lambda values: random.normal(values[:, :1], chance).repeat(targets, axis=1))
    priors = [prior(distribution="normal", mean=0, sd=1)] * 2
    values = draws(model, priors, [measured(0.5, noise)] * targets, runs=400, waves=2)
    precision = 1 / (chance**2 + noise**2 / targets)
    # The second key has no effect. Chance is measured in few runs; if it cancelled, the first
    # key's standard deviation would be a quarter as large.
    means, sds = [0.5 * precision / (1 + precision), 0], [(1 + precision) ** -0.5, 1]
    assert_close(values, means, sds, sd_within=Z / (2 * FEWEST_NEAREST) ** 0.5)


def test_a_threshold_below_which_infection_dies_out():
    def prevalence(values):
        return (1 - values[:, 1:] / values[:, :1]).clip(0)

    priors = [prior(low=0.1, high=10, scale="log"), prior(low=0.5, high=2, scale="log")]
    values = draws(Toy(prevalence), priors, surveyed([0.05], 2000), runs=400, waves=5)
    grid = np.linspace(0.01, 0.1, 500)  # on which the prior's density is 1 / (1 - prevalence)
    weights = np.exp(100 * np.log(grid / 0.05) + 1899 * np.log1p(-grid))
    mean = np.average(grid, weights=weights)
    assert_close(prevalence(values), mean, np.average((grid - mean) ** 2, weights=weights) ** 0.5)


def test_values_that_are_not_valid_together_get_no_weight():
    model = Toy(lambda values: np.zeros((len(values), 1)), lambda values: values.sum() < 1)
    values = draws(model, [prior(low=0, high=1)] * 2, [measured(0, 1)], runs=100, waves=1)
    assert (values.sum(axis=1) < 1).all()
    assert_close(values, 1 / 3, 18**-0.5)  # as on a triangle
