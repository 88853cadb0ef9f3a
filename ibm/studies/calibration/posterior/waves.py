"""The method: waves of runs that close in on the posterior, and fresh runs that check it.

Points are rows of normal scores, with a column for each prior. Nothing here knows the simulator,
and the same answers from it lead to the same questions.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Protocol

import numpy as np
from numpy.random import Generator

from ibm.counts import Array
from ibm.errors import InputError
from ibm.results.measures import ratio
from ibm.studies.calibration.posterior.emulated import Emulated
from ibm.studies.calibration.posterior.noise import Observation
from ibm.studies.calibration.posterior.sampling import Gaussian
from ibm.studies.priors import Prior

# Shares of the runs: fresh draws from the posterior, and second runs of some, to measure chance.
FRESH, REPEATED = 0.2, 0.05
FIRST_POWER, LAST_POWER = 0.15, 0.5  # of the likelihood, for the draws that make the next wave
PARTICLES = 1000
FEWEST_VALID = 0.1  # of the draws


class Model(Protocol):
    def is_valid(self, values: Array) -> bool:
        """Whether one value for each prior can be simulated together."""

    def simulate(self, values: Array, fresh: bool) -> Array:
        """By row and observation, and NaN where undefined. No two runs have the same seeds, and
        fresh ones share nothing with the others."""


@dataclass(frozen=True)
class Posterior:
    scores: Array  # by draw and prior
    log_likelihoods: Array  # by draw and observation
    at_the_edge: float  # the share of the draws, of the last wave's region
    fresh: Array  # what the model gave for the first of the draws
    collapsed: Array  # whether each of those runs collapsed, as when infection dies out
    repeats: int  # how many of those were run again
    # On the scale of each observation, as root mean squares over the runs that did not collapse:
    chance: Array  # of the simulator
    expected_error: Array  # of the emulator, chance included, as the likelihood has it
    fresh_error: Array  # likewise, in the fresh runs
    # By wave, and then by run:
    run_scores: list[Array]
    simulated: list[Array]

    @property
    def central(self) -> int:
        """The fresh draw that is nearest to the mean, of those that did not collapse."""
        distances = Gaussian.fitted(self.scores).distances(self.scores[: len(self.fresh)])
        return int(np.lexsort([distances, self.collapsed])[0])


def values_at(priors: Sequence[Prior], scores: Array) -> Array:
    return np.column_stack(
        [prior.values(each) for prior, each in zip(priors, scores.T, strict=True)]
    )


def wave_sizes(runs: int, waves: int) -> list[int]:
    """The first has the whole prior to cover, so it is twice as large."""
    left = runs - int(FRESH * runs) - int(REPEATED * runs)
    later = [left // (waves + 1)] * (waves - 1)
    return [left - sum(later), *later]


@dataclass(frozen=True)
class Inference:
    model: Model
    priors: Sequence[Prior]
    observations: Sequence[Observation]  # the model may give further values after these

    def run(self, runs: int, waves: int, seed: int) -> Posterior:
        random, count = np.random.default_rng(seed), max(PARTICLES, runs // 2)
        sizes = wave_sizes(runs, waves)
        draws = _sobol(len(self.priors), count, random)
        scores: list[Array] = []
        simulated: list[Array] = []
        powers = [*np.geomspace(LAST_POWER, FIRST_POWER, waves - 1)[::-1], 1]
        for size, power in zip(sizes, powers, strict=True):
            scores.append(self._valid(draws, size))
            simulated.append(self._simulate(scores[-1], fresh=False))
            so_far = np.vstack(scores), self._scaled(np.vstack(simulated))
            emulated = Emulated(self.priors, self.observations, draws, *so_far)
            draws, log_likelihoods = emulated.sample(power, count, random)

        points = self._valid(draws, int(FRESH * runs))
        if not np.array_equal(points, draws[: len(points)]):
            draws = self._valid(draws, count)
        repeats = min(len(points), int(REPEATED * runs))
        both = self._simulate(np.vstack([points, points[:repeats]]), fresh=True)
        fresh, again = np.split(self._scaled(both), [len(points)])
        collapsed = emulated.collapsed(fresh)
        persisted = ~(collapsed[:repeats] | emulated.collapsed(again))
        return Posterior(
            scores=draws,
            log_likelihoods=log_likelihoods,
            at_the_edge=emulated.share_at_the_edge(draws),
            fresh=both[: len(points)],
            collapsed=collapsed,
            repeats=repeats,
            chance=_root_mean_square((again - fresh[:repeats])[persisted]) / 2**0.5,
            expected_error=_root_mean_square(emulated.errors),
            fresh_error=_root_mean_square((fresh - emulated.predict(points))[~collapsed]),
            run_scores=scores,
            simulated=simulated,
        )

    def _scaled(self, simulated: Array) -> Array:
        """An undefined value counts as 0, since it is a share of nobody."""
        columns = zip(self.observations, np.nan_to_num(simulated).T, strict=False)
        return np.column_stack([each.scale.of(column) for each, column in columns])

    def _simulate(self, points: Array, fresh: bool) -> Array:
        return self.model.simulate(values_at(self.priors, points), fresh)

    def _valid(self, draws: Array, count: int) -> Array:
        """The first few. A prior gives no weight to values that are not valid together."""
        rows = enumerate(values_at(self.priors, draws))
        kept = list(islice((row for row, values in rows if self.model.is_valid(values)), count))
        if len(kept) < min(count, FEWEST_VALID * len(draws)):
            raise InputError(
                f"calibrate.fit: only {len(kept)} of {len(draws):,} draws have values that are "
                "valid together. Narrow the priors to where they are."
            )
        return draws[kept]


def _sobol(keys: int, count: int, random: Generator) -> Array:
    from scipy.stats import qmc

    with warnings.catch_warnings(action="ignore"):  # that a power of two is more even
        return np.asarray(qmc.MultivariateNormalQMC(np.zeros(keys), rng=random).random(count))


def _root_mean_square(errors: Array) -> Array:
    return np.asarray(np.sqrt(ratio((errors**2).sum(axis=0), np.array(len(errors)))))
