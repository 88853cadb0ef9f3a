"""Power by simulated trials: draw the clusters, survey them, and test."""

import numpy as np
from scipy.special import betaincinv, ndtr, stdtrit

from ibm.counts import Array
from ibm.results.layout import split
from ibm.trial_power.design import Design

CLUSTERS_A_BATCH = 250_000
_SCORES = np.linspace(-5, 5, 201)


class Clusters:
    """True prevalences: beta around each parameter set's, with the intracluster correlation.

    They are looked up by normal score, so that a cluster's two surveys can be correlated.
    """

    def __init__(self, prevalence: Array, icc: float) -> None:
        self._table = np.repeat(prevalence[:, None], len(_SCORES), axis=1)
        if icc > 1e-9:
            varies = (prevalence > 0) & (prevalence < 1)
            mean, size = prevalence[varies, None], 1 / icc - 1
            self._table[varies] = betaincinv(mean * size, (1 - mean) * size, ndtr(_SCORES))

    def at(self, trials: range, scores: Array) -> Array:
        """By trial and cluster. The trials go round the parameter sets."""
        sets = np.array(trials)[:, None] % len(self._table)
        place = (scores.clip(_SCORES[0], _SCORES[-1]) - _SCORES[0]) / (_SCORES[1] - _SCORES[0])
        below = np.minimum(place.astype(int), len(_SCORES) - 2)
        low, high = self._table[sets, below], self._table[sets, below + 1]
        return np.asarray(np.clip(low + (place - below) * (high - low), 0, 1))


def simulated_power(
    design: Design, start: Clusters, arms: tuple[Clusters, Clusters], trials: int, seed: int
) -> float:
    """The share of trials that find a difference. A baseline survey samples `start`."""
    random = np.random.default_rng([seed, int(design.clusters), design.sampled])

    def surveyed(clusters: Clusters, batch: range, scores: Array) -> Array:
        return random.binomial(design.sampled, clusters.at(batch, scores))

    found = 0
    for batch in split(range(trials), max(1, CLUSTERS_A_BATCH // int(design.clusters))):
        scores = random.standard_normal((2, len(batch), int(design.clusters)))
        after = np.array([surveyed(arm, batch, z) for arm, z in zip(arms, scores, strict=True)])
        before = None
        if (kept := design.baseline) is not None:
            earlier = kept * scores + (1 - kept**2) ** 0.5 * random.standard_normal(scores.shape)
            before = surveyed(start, batch, earlier)
        found += int(is_significant(after, before, design.alpha).sum())
    return found / trials


def is_significant(after: Array, before: Array | None, alpha: float) -> Array:
    """Student's t-test on clusters, of arrays by arm, trial and cluster.

    With a baseline survey, it is the analysis of covariance on that.
    """
    clusters = after.shape[-1]
    difference, residuals = _between_and_within(after)
    freedom, leverage = 2 * clusters - 2, np.full(len(difference), 2 / clusters)
    if before is not None:
        imbalance, deviations = _between_and_within(before)
        spread = (deviations**2).sum(axis=(0, 2))
        spread[spread == 0] = np.inf  # so that a baseline that tells nothing adjusts nothing
        slope = (deviations * residuals).sum(axis=(0, 2)) / spread
        difference -= slope * imbalance
        residuals -= slope[:, None] * deviations
        freedom, leverage = freedom - 1, leverage + imbalance**2 / spread
    error = np.sqrt((residuals**2).sum(axis=(0, 2)) / freedom * leverage)
    return np.asarray(abs(difference) > stdtrit(freedom, 1 - alpha / 2) * error + 1e-9)


def _between_and_within(counts: Array) -> tuple[Array, Array]:
    means = counts.mean(axis=-1)
    return means[1] - means[0], counts - means[..., None]
