"""A two-arm trial of clusters, and its power by formula."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from ibm.counts import Array

MOST_NEEDED = 10**6


@dataclass(frozen=True)
class Design:
    clusters: float  # in each arm
    sampled: int  # in each cluster
    icc: float
    alpha: float = 0.05  # two-sided
    baseline: float | None = None  # the correlation of a cluster's true prevalence between surveys

    def power(self, control: Array, arm: Array) -> float:
        """By the normal approximation, as the mean over pairs of prevalences."""
        inflation = 1 + (self.sampled - 1) * self.icc
        # Between the two surveys' estimates for one cluster, which are of different people
        correlation = (self.baseline or 0) * self.sampled * self.icc / inflation
        variance = (control * (1 - control) + arm * (1 - arm)) * inflation * (1 - correlation**2)
        error = np.sqrt(variance / (self.sampled * self.clusters))
        z, critical = abs(arm - control) / np.maximum(error, 1e-300), ndtri(1 - self.alpha / 2)
        return float(np.mean(ndtr(z - critical) + ndtr(-z - critical)))

    def clusters_needed(self, control: Array, arm: Array, target: float) -> float:
        """In each arm, and not rounded. NaN if no trial reaches that power."""

        def shortfall(clusters: float) -> float:
            return target - replace(self, clusters=clusters).power(control, arm)

        if shortfall(MOST_NEEDED) > 0:
            return np.nan
        return 1 if shortfall(1) <= 0 else float(brentq(shortfall, 1, MOST_NEEDED))
