"""The likelihood of the targets, given what the emulator predicts and how wrong it can be.

The emulator's errors move together: a run with more infection by chance has more in every band.
Taken as independent, they would cancel, and the posterior would be too narrow. So they are split
into a few common factors, which are sampled along with the parameters, and a part of each target's
own, which is integrated out here together with the discrepancy.
"""

from collections.abc import Sequence

import numpy as np

from ibm.counts import Array
from ibm.studies.calibration.posterior.noise import Observation

MOST_FACTORS = 6
KNOTS = 301  # of each target's table, which is finest at the observed value
REACH = 30  # of the table, either way


class Likelihood:
    """All values are on the targets' own scales. `errors` are by run and target.

    Attributes:
        loadings: by factor and target, the error that one standard deviation of the factor adds.
    """

    def __init__(self, observations: Sequence[Observation], errors: Array) -> None:
        self.loadings, own_variances = _factors(errors)
        self._centres = np.array([each.scale.of(each.value) for each in observations])
        self._widths = np.array([each.sd for each in observations])
        self._ends = np.arcsinh(REACH / self._widths.clip(max=1))
        knots = self._centres + self._widths * np.sinh(np.linspace(-self._ends, self._ends, KNOTS))
        self._tables = np.array(list(map(_integrated, observations, knots.T, own_variances)))

    def by_target(self, predicted: Array) -> Array:
        """The log-likelihood, by row and target like `predicted`."""
        places = np.arcsinh((predicted - self._centres) / self._widths) / self._ends
        places = ((places + 1) * (KNOTS - 1) / 2).clip(0, KNOTS - 1.001)
        below = places.astype(int)
        cells = below + KNOTS * np.arange(len(self._tables))
        left, right = self._tables.take(cells), self._tables.take(cells + 1)
        return np.asarray(left + (places - below) * (right - left))


def _factors(errors: Array) -> tuple[Array, Array]:
    """Loadings, and the variance that is left to each target. Principal components of the
    correlations count if they are larger than independent errors would give (Marchenko-Pastur)."""
    runs, targets = errors.shape
    sizes = np.sqrt(np.mean(errors**2, axis=0)).clip(1e-12)
    _, singular, components = np.linalg.svd(errors / sizes, full_matrices=False)
    variances = singular**2 / runs
    count = min(MOST_FACTORS, (variances > (1 + (targets / runs) ** 0.5) ** 2).sum())
    rest = variances[count:].sum() / (targets - count)
    loadings = np.sqrt(variances[:count, None] - rest) * components[:count]
    return loadings * sizes, (1 - (loadings**2).sum(axis=0)).clip(0) * sizes**2


def _integrated(observation: Observation, knots: Array, variance: float) -> Array:
    """The log-likelihood at each knot, averaged over a normal error."""
    exact = observation.noise.log_likelihood(observation.value, observation.scale.back(knots))
    variance = max(variance + observation.discrepancy**2, 1e-24)
    weights = np.log(np.gradient(knots)) - np.subtract.outer(knots, knots) ** 2 / (2 * variance)
    return _log_sums(weights + exact - exact.max()) - _log_sums(weights)


def _log_sums(logs: Array) -> Array:
    largest = logs.max(axis=1)
    return np.asarray(largest + np.log(np.exp((logs - largest[:, None]).clip(-50)).sum(axis=1)))
