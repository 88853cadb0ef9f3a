"""The posterior as one wave's emulator has it."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from ibm.counts import Array
from ibm.studies.calibration.posterior.likelihood import Likelihood
from ibm.studies.calibration.posterior.noise import Observation
from ibm.studies.calibration.posterior.sampling import Gaussian, sample
from ibm.studies.emulator import Emulator
from ibm.studies.priors import Prior

REGION = 0.9995  # of a wave's normal approximation, beyond which its emulator is not trusted
INTERIOR = 0.99  # likewise, beyond which a draw is at the region's edge
NEAREST, FEWEST_NEAREST = 1 / 3, 50  # of the runs, by which the emulator's error is judged
# A value is far too low if it is this far below both the data and the best share of the runs.
COLLAPSE, BEST = 1, 0.1  # the first is on a log scale, so it is a factor of e
FEWEST_A_KEY = 2  # of the runs that did not collapse, for them to be fitted alone


class Emulated:
    """Fitted to the runs, of any wave, that are in the region of this wave's `draws`.

    `scores` and `scaled` have a row for each run. The second is on the observations' own scales.
    """

    def __init__(
        self,
        priors: Sequence[Prior],
        observations: Sequence[Observation],
        draws: Array,
        scores: Array,
        scaled: Array,
    ) -> None:
        from scipy.special import chdtri

        self._priors, self._observations = priors, observations
        self._start = Gaussian.fitted(draws)
        self._region = Gaussian.fitted(self._coordinates(draws))
        self._radius = chdtri(len(priors), 1 - REGION)
        coordinates = self._coordinates(scores)
        within = np.flatnonzero(self._is_within(coordinates))[::-1]  # the latest first
        coordinates, scaled = coordinates[within], scaled[within]

        # Extinction is a cliff that would spoil the fit everywhere. So the runs that collapsed are
        # left out of it, and a second emulator says where they are.
        lowest = [each.scale.of(each.interval[0]) - 2 * each.discrepancy for each in observations]
        self._floors = np.minimum(lowest, np.quantile(scaled, 1 - BEST, axis=0)) - COLLAPSE
        fell = (scaled < self._floors).any(axis=0)
        could_fall = self._floors > [each.scale.of(0) for each in observations]
        self._most_too_low = max(fell.sum() / 2, could_fall.sum() / 4)
        collapsed, self._cliff = self.collapsed(scaled), None
        if collapsed.any() and (~collapsed).sum() >= FEWEST_A_KEY * (len(priors) + 1):
            self._cliff = _Turned(coordinates, collapsed[:, None].astype(float))
            coordinates, scaled = coordinates[~collapsed], scaled[~collapsed]
        self._emulator = _Turned(coordinates, scaled)
        self.errors = self._errors_near_the_data(scaled)

    def collapsed(self, scaled: Array) -> Array:
        """Whether each run is far too low in most of the targets that ever were, if those are more
        than a noisy few."""
        return np.asarray((scaled < self._floors).sum(axis=1) > self._most_too_low)

    def share_at_the_edge(self, scores: Array) -> float:
        from scipy.special import chdtri

        distances = self._region.distances(self._coordinates(scores))
        return float(np.mean(distances > chdtri(len(self._priors), 1 - INTERIOR)))

    def predict(self, scores: Array) -> Array:
        return self._emulator.predict(self._coordinates(scores))

    def sample(self, power: float, count: int, random: Generator) -> tuple[Array, Array]:
        """Draws from the prior times a power of the likelihood, and the log-likelihood of each
        observation at each."""
        from scipy.linalg import block_diag

        # A low power widens the emulator's error less than the noise. Otherwise a cliff that
        # makes the error large would stay within every wave.
        likelihood = Likelihood(self._observations, self.errors * power**0.25)
        keys, loadings = len(self._priors), likelihood.loadings / power**0.5

        def by_target(points: Array) -> Array:
            scores, factors = points[:, :keys], points[:, keys:]
            return likelihood.by_target(self.predict(scores) + factors @ loadings)

        def log_density(points: Array) -> Array:
            density = power * by_target(points).sum(axis=1) - (points**2).sum(axis=1) / 2
            coordinates = self._coordinates(points[:, :keys])
            is_possible = self._is_within(coordinates)
            if self._cliff:
                is_possible &= self._cliff.predict(coordinates)[:, 0] < 0.5
            return np.where(is_possible, density, -np.inf)

        mean = np.append(self._start.mean, np.zeros(len(loadings)))
        start = Gaussian(mean, block_diag(self._start.covariance, np.eye(len(loadings))))
        points = sample(log_density, start, count, random)
        return points[:, :keys], by_target(points)

    def _errors_near_the_data(self, scaled: Array) -> Array:
        """Runs are chosen by what the others predict of them. Their own values would favour the
        lucky ones."""
        errors, observations = self._emulator.errors, self._observations
        misses = scaled[: len(errors)] - errors - [o.scale.of(o.value) for o in observations]
        variances = np.mean(errors**2, axis=0) + [o.sd**2 + o.discrepancy**2 for o in observations]
        nearest = np.argsort(misses**2 @ (1 / variances), kind="stable")
        return np.asarray(errors[nearest[: max(FEWEST_NEAREST, int(NEAREST * len(errors)))]])

    def _is_within(self, coordinates: Array) -> Array:
        return np.asarray(self._region.distances(coordinates) < self._radius)

    def _coordinates(self, scores: Array) -> Array:
        columns = zip(self._priors, scores.T, strict=True)
        return np.column_stack([prior.coordinates(column) for prior, column in columns])


class _Turned(Emulator):
    """On new axes, in the order of how much the outputs change along them.

    Whether infection persists depends on one combination of many keys, and an emulator follows
    that best if it is one of its inputs.
    """

    def __init__(self, inputs: Array, outputs: Array) -> None:
        spread = Gaussian.fitted(inputs)
        standard = (outputs - outputs.mean(axis=0)) / outputs.std(axis=0).clip(1e-9)
        slopes = ((inputs - spread.mean) @ spread.whitening).T @ standard
        axes = spread.whitening @ np.linalg.svd(slopes)[0]
        self._axes = axes / np.ptp(inputs @ axes, axis=0)
        self._corner = (inputs @ self._axes).min(axis=0)
        super().__init__(inputs @ self._axes - self._corner, outputs)

    def predict(self, inputs: Array) -> Array:
        return super().predict(inputs @ self._axes - self._corner)
