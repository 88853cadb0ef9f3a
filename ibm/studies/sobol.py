"""Sobol' indices of a noisy function, from an emulator of its runs."""

from typing import NamedTuple

import numpy as np

from ibm.counts import Array
from ibm.results.measures import MIN_R_SQUARED, MIN_RUNS_A_KEY
from ibm.studies.emulator import MOST_RUNS, Emulator

LEVELS = (np.arange(1024) + 0.5) / 1024  # the probabilities whose quantiles stand for a key
SAMPLES, SCRAMBLES = 2048, 4  # of the emulator
RESAMPLES = 40
Z = 1.96  # for a 95% interval


class Indices(NamedTuple):
    """Arrays are by order (first, total) and key, and NaN if the emulator cannot be trusted."""

    value: Array
    low: Array
    high: Array
    r_squared: float
    runs: int


def sobol(quantiles: Array, inputs: Array, outputs: Array, seed: int) -> Indices:
    """`quantiles` are by level and key, and `inputs` by run and key. The keys are independent.

    The intervals come from a wild bootstrap of the emulator's errors on unseen runs.
    """
    kept = np.flatnonzero(np.isfinite(outputs))[:MOST_RUNS]
    runs, keys = len(kept), inputs.shape[1]
    blank = np.full((2, keys), np.nan)
    if runs < MIN_RUNS_A_KEY * keys:
        return Indices(blank, blank, blank, np.nan, runs)
    observed = outputs[kept, None]
    units, levels = _scaled(inputs[kept], quantiles), _scaled(quantiles, quantiles)
    emulator = Emulator(units, observed)
    r_squared = float(emulator.r_squared[0])
    if not r_squared >= MIN_R_SQUARED:
        return Indices(blank, blank, blank, r_squared, runs)

    rng = np.random.default_rng(seed)
    signs = rng.choice([-1, 1], (runs, RESAMPLES))
    resampled = Emulator(units, emulator.predict(units) + signs * emulator.errors)
    found = np.array([_indices([emulator, resampled], levels, rng) for _ in range(SCRAMBLES)])
    value, *others = found.mean(axis=0)
    of_sampling = found[:, 0].var(axis=0, ddof=1) / SCRAMBLES
    margin = Z * np.sqrt(np.mean((others - value) ** 2, axis=0) + of_sampling)
    value, low, high = np.clip([value, value - margin, value + margin], 0, 1)
    return Indices(value, low, high, r_squared, runs)


def _scaled(values: Array, quantiles: Array) -> Array:
    """To about 0 to 1, on a log scale for a key whose distribution is less skewed there."""

    def skew(of: Array) -> float:
        return float(abs(np.mean((of - of.mean()) ** 3)) / (of.std() ** 3 or 1))

    columns = []
    for own, levels in zip(values.T, quantiles.T, strict=True):
        is_log = min(own.min(), levels[0]) > 0 and skew(np.log(levels)) < skew(levels)
        scale = np.log if is_log else np.asarray
        low, high = scale(levels[[0, -1]])
        columns.append((scale(own) - low) / (high - low or 1))
    return np.column_stack(columns)


def _indices(emulators: list[Emulator], levels: Array, rng: np.random.Generator) -> Array:
    """By the emulators' outputs, order and key."""
    from scipy import stats  # which is slow to import

    def predict(places: Array) -> Array:
        inputs = np.take_along_axis(levels, places.T.astype(int), axis=0)
        return np.hstack([each.predict(inputs) for each in emulators]).T

    places = [stats.uniform(0, len(levels) - 1e-9)] * levels.shape[1]
    found = stats.sobol_indices(func=predict, n=SAMPLES, dists=places, rng=rng)
    return np.stack([found.first_order, found.total_order], axis=1)
