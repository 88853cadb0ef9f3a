"""Sequential Monte Carlo from a normal distribution to any density, with emcee's moves."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from ibm.counts import Array
from ibm.errors import InputError

EFFECTIVE_SHARE = 0.5  # of the particles, that each step of tempering leaves
MOVES_A_STEP = 20
MOVES_AT_THE_END = 40

LogDensity = Callable[[Array], Array]  # of each row, up to a constant


class Gaussian:
    def __init__(self, mean: Array, covariance: Array) -> None:
        self.mean, self.covariance = mean, covariance
        self._root = np.linalg.cholesky(covariance)
        self.whitening = np.linalg.inv(self._root).T

    @classmethod
    def fitted(cls, points: Array) -> Self:
        jitter = 1e-12 * np.eye(points.shape[1])
        return cls(points.mean(axis=0), np.cov(points, rowvar=False) + jitter)

    def distances(self, points: Array) -> Array:
        """Mahalanobis's, squared."""
        return np.asarray((((points - self.mean) @ self.whitening) ** 2).sum(axis=1))

    def log_density(self, points: Array) -> Array:
        return -self.distances(points) / 2

    def draw(self, count: int, random: Generator) -> Array:
        return np.asarray(self.mean + random.normal(size=(count, len(self.mean))) @ self._root.T)


def sample(target: LogDensity, start: Gaussian, count: int, random: Generator) -> Array:
    """Draws from `target`, in random order. `start` should be at least as wide."""

    def between(points: Array) -> Array:
        return (1 - progress) * start.log_density(points) + progress * target(points)

    particles, progress = start.draw(count, random), 0.0
    while progress < 1:
        log_ratios = target(particles) - start.log_density(particles)
        if not np.isfinite(log_ratios).any():
            raise InputError("calibrate.fit: no draw is near the targets. Narrow the priors.")
        step, weights = _next_step(log_ratios - log_ratios.max(), 1 - progress)
        progress = 1 if step == 1 - progress else progress + step
        particles = particles[random.choice(count, count, p=weights / weights.sum())]
        moves = MOVES_A_STEP if progress < 1 else MOVES_AT_THE_END
        particles = _moved(particles, between, moves, random)
    return particles


def _next_step(log_ratios: Array, longest: float) -> tuple[float, Array]:
    step, possible = longest, np.isfinite(log_ratios).sum()
    while True:
        weights = np.exp(step * log_ratios)
        if weights.sum() ** 2 >= EFFECTIVE_SHARE * possible * (weights**2).sum():
            return step, weights
        step *= 0.8


def _moved(particles: Array, density: LogDensity, moves: int, random: Generator) -> Array:
    """Independent proposals mix fast where the density is nearly normal, and differential
    evolution works where it is not."""
    import emcee

    normal = Gaussian.fitted(particles)

    def independent(points: Array, _: Any) -> tuple[Array, Array]:
        proposed = normal.draw(len(points), random)
        return proposed, normal.log_density(points) - normal.log_density(proposed)

    kinds = [emcee.moves.MHMove(independent), emcee.moves.DEMove()]
    sampler = emcee.EnsembleSampler(*particles.shape, density, moves=kinds, vectorize=True)
    seeded = np.random.RandomState(random.integers(2**32)).get_state()
    state = emcee.State(particles, random_state=seeded)
    return np.asarray(
        sampler.run_mcmc(state, moves, store=False, skip_initial_state_check=True).coords
    )
