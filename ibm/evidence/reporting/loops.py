"""The outline of a posterior of two parameters."""

import numpy as np
from contourpy import contour_generator
from scipy.stats import gaussian_kde

from ibm.counts import Array

MAX_SMOOTHED = 4000


def enclosing(draws: Array) -> list[Array]:
    """The pieces of the contour of a kernel density that holds 95% of the draws, as points."""
    draws = draws[:, :: -(-draws.shape[1] // MAX_SMOOTHED)]
    if np.ptp(draws, axis=1).min() == 0:  # one was fixed, so they have no area
        return [np.quantile(draws, [0.025, 0.975], axis=1)]
    density, margin = gaussian_kde(draws), draws.std(axis=1)
    sides = np.linspace(draws.min(axis=1) - margin, draws.max(axis=1) + margin, 60).T
    x, y = np.meshgrid(*sides)
    heights = density([x.ravel(), y.ravel()]).reshape(x.shape)
    level = np.quantile(density(draws), 0.05)
    return [np.asarray(piece) for piece in contour_generator(x, y, heights).lines(level)]
