"""A quick stand-in for the simulator: Gaussian process regression of many outputs at once.

The outputs share one length scale for each input, and each has its own variance and noise. So one
eigendecomposition serves them all, and gives every run's leave-one-out error. scikit-learn's
regressor has one noise for all outputs, and fitting one to each of 100 outputs takes too long.
"""

import numpy as np

from ibm.counts import Array

MOST_RUNS = 2000  # the cost grows with the cube of the runs, so any more are left out
MOST_RUNS_FOR_SCALES = 400
LENGTH_SCALES = (0.05, 300)  # at the longest, an input has next to no effect
NOISE_RATIOS = np.geomspace(1e-9, 1e3, 73)  # of an output's noise to its signal, as variances
ROWS_AT_ONCE = 2000


class Emulator:
    """Fitted to `inputs` in the unit cube, by run and input, and finite `outputs`, by run and
    output. Nothing here is random.

    Attributes:
        errors: by run and output, the output less what the other runs predict for it. That is the
            error on an unseen run, and it includes the simulator's own chance.
        r_squared: for each output, the share of its variance that is predicted on unseen runs.
            It is NaN for an output that never varies.
    """

    def __init__(self, inputs: Array, outputs: Array) -> None:
        inputs, outputs = inputs[:MOST_RUNS], outputs[:MOST_RUNS]
        varies = np.ptp(outputs, axis=0) > 0
        self._mean, spread = outputs.mean(axis=0), np.where(varies, outputs.std(axis=0), 1)
        standard = (outputs - self._mean) / spread * varies
        some = slice(MOST_RUNS_FOR_SCALES)
        self._scales = _length_scales(inputs[some], standard[some, varies])
        self._inputs = inputs / self._scales
        fit = _Fit(self._inputs, standard)
        self._weights = fit.weights * spread
        self.errors: Array = self._weights / (fit.vectors**2 @ fit.precisions)
        unexplained = np.mean((self.errors / spread) ** 2, axis=0)
        self.r_squared: Array = np.where(varies, 1 - unexplained, np.nan)

    def predict(self, inputs: Array) -> Array:
        """The mean of each output, by row of `inputs`."""
        parts = np.split(inputs / self._scales, range(ROWS_AT_ONCE, len(inputs), ROWS_AT_ONCE))
        predicted = np.vstack([_kernel(part, self._inputs) @ self._weights for part in parts])
        return np.asarray(self._mean + predicted)


class _Fit:
    """To inputs that are divided by their length scales, with each output's most likely noise."""

    def __init__(self, inputs: Array, outputs: Array) -> None:
        self.kernel = _kernel(inputs, inputs)
        values, self.vectors = np.linalg.eigh(self.kernel)
        rotated, runs = self.vectors.T @ outputs, len(inputs)
        precisions = 1 / (values.clip(0)[:, None] + NOISE_RATIOS)
        # By noise ratio and output
        variances = (precisions.T @ rotated**2 / runs).clip(np.finfo(float).tiny)
        deviances = runs * np.log(variances) - np.log(precisions).sum(axis=0)[:, None]
        best = deviances.argmin(axis=0)
        self.deviance = float(deviances.min(axis=0).sum())
        self.variances = variances[best, np.arange(len(best))]
        self.precisions = precisions[:, best]
        self.weights = self.vectors @ (rotated * self.precisions)


def _kernel(rows: Array, columns: Array) -> Array:
    """The squared exponential."""
    exponent = rows @ columns.T
    exponent -= (rows**2).sum(axis=1)[:, None] / 2
    exponent -= (columns**2).sum(axis=1) / 2
    return np.asarray(np.exp(exponent, out=exponent))


def _length_scales(inputs: Array, outputs: Array) -> Array:
    """By maximum marginal likelihood."""
    from scipy.optimize import minimize

    def deviance_and_gradient(log_scales: Array) -> tuple[float, Array]:
        scaled = inputs / np.exp(log_scales)
        fit = _Fit(scaled, outputs)
        inverses = fit.vectors * fit.precisions.sum(axis=1) @ fit.vectors.T
        slopes = (inverses - fit.weights / fit.variances @ fit.weights.T) * fit.kernel
        gradient = 2 * (slopes.sum(axis=1) @ scaled**2 - (scaled * (slopes @ scaled)).sum(axis=0))
        return fit.deviance / outputs.size, gradient / outputs.size

    count = inputs.shape[1]
    start = np.full(count, np.log(count**0.5 / 3))  # about the distance between two runs
    if outputs.size:
        bounds, options = [np.log(LENGTH_SCALES)] * count, {"maxfun": 40, "ftol": 1e-5}
        start = minimize(deviance_and_gradient, start, jac=True, bounds=bounds, options=options).x
    return np.asarray(np.exp(start))
