"""Whether a calibration learned anything, and whether what it found fits."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ibm.counts import Array
from ibm.results import ResultFile
from ibm.results.findings import listed
from ibm.results.measures import ratio
from ibm.results.observables import observable

if TYPE_CHECKING:
    import pandas as pd

NOISE_RANGE = 4  # standard errors, which the means of a few dozen evaluations span by chance
# A target is missed by more than a share of its value and an amount, if that is beyond the noise.
MISSES = {"infection": (0.25, 0.002), "network": (0.1, 0.002), "events": (0.25, 0.0002)}
MAX_NAMED = 16  # targets, in one warning
BEYOND_NOISE = 3  # standard errors
GROSS_MISS = 2  # as a factor either way, which no noise excuses
# If the spread grows with the mean, the appendix's objective aims at target / (1 + spread^2),
# where the spread is relative to the mean. These two are about the same pull.
WIDE_SPREAD, NOTABLE_PULL = 0.3, 0.1


class Diagnosis:
    def __init__(self, results: ResultFile, estimates: pd.DataFrame, fit: pd.DataFrame) -> None:
        self._results = results
        self.fits_means = results.header.design()["calibrate"].get("objective") == "mean"
        self._fit, self._estimates = fit, estimates
        log = results.table("evaluations")
        values = results.table("evaluation_values")["value"].to_numpy()
        valid = np.isfinite(log["objective"].to_numpy())
        self._log = log[valid]
        # By evaluation, replicate and target
        self._simulated = values.reshape(len(log), -1, len(self._fit))[valid]
        self.misses = [row for _, row in self._fit.iterrows() if _is_missed(row)]

    @property
    def is_flat(self) -> bool:
        """Whether nothing that was tried moved any target, or only by noise, leaving a miss."""
        evaluations, replicates, _ = self._simulated.shape
        if evaluations <= len(self._estimates):  # too few to have moved every key
            return False
        # Evaluations share their seeds, so only what a replicate does not keep is noise.
        moves = np.nan_to_num(self._simulated) - np.nan_to_num(self._simulated[0])
        errors = np.sqrt(moves[1:].var(axis=1, ddof=1).mean(axis=0) / (2 * replicates))
        by_noise = (np.ptp(moves.mean(axis=1), axis=0) <= NOISE_RANGE * errors).all()
        return bool(not moves.any() or (by_noise and self.misses))

    def warnings(self) -> list[str]:
        flatness = self._flat if self.is_flat else self._idle_keys
        checks = [
            flatness,
            self._driven_by_variance,
            self._undefined,
            self._missed,
            self._unsettled,
        ]
        return [text for check in checks for text in check()]

    def _flat(self) -> Iterator[str]:
        advice = "Fit keys that affect the targets, or use larger steps or more replicates."
        of_infection = self._fit["measure"].map(_needs_infection).to_numpy(bool)
        if of_infection.any() and not np.nan_to_num(self._simulated[..., of_infection]).any():
            advice = "There was no infection in any of them: start where it persists."
        yield (
            f"The objective was flat, so the search learned nothing about "
            f"{listed(self._estimates['parameter'].tolist())}, and the values given are no fit. "
            f"None of its {len(self._log)} evaluations moved a target by more than noise. {advice}"
        )

    def _idle_keys(self) -> Iterator[str]:
        """Each round's first steps change one key at a time, on the same seeds."""
        keys = self._estimates["parameter"].tolist()
        points = self._log[keys].to_numpy()
        outcomes = [simulated.tobytes() for simulated in self._simulated]
        for place, key in enumerate(keys):
            others = [point.tobytes() for point in np.delete(points, place, axis=1)]
            distinct = len(set(others))
            if len(set(zip(others, outcomes, strict=True))) == distinct < len(others):
                yield (
                    f"The objective was flat along {key}: changing it had no effect on any "
                    "target, so its fitted value means nothing."
                )

    def _driven_by_variance(self) -> Iterator[str]:
        """The appendix's objective is the squared bias plus the variance."""
        if self.fits_means or (self._simulated == self._simulated[0]).all():
            return
        weights, observed = self._fit["weight"].to_numpy(), self._fit["observed"].to_numpy()
        means = _mean_of_replicates(self._simulated)
        misses = np.abs(means - observed)
        biases, best = misses**2 @ weights, self._log["objective"].argmin()
        variances = _mean_of_replicates((self._simulated - means[:, None]) ** 2)[best]
        variance, noisiest = variances @ weights, (variances * weights).argmax()
        is_wide = variances[noisiest] ** 0.5 > WIDE_SPREAD * observed[noisiest]
        pull = misses[best, noisiest] - misses[biases.argmin(), noisiest]
        is_pulled = variance > 0 and pull > NOTABLE_PULL * observed[noisiest]
        if is_pulled or (is_wide and variance > biases[best]):
            yield (
                f"Variance between replicates drives the fit. It is "
                f"{variance / (variance + biases[best]):.0%} of the objective at the best point, "
                "and this objective rewards parameters that make replicates alike, such as those "
                'that lower prevalence. Set calibrate.objective = "mean" to fit their mean.'
            )

    def _undefined(self) -> Iterator[str]:
        rows = self._fit[self._fit["fitted"].isna()]
        if names := _first_few([_named(row) for _, row in rows.iterrows()]):
            yield (
                f"Some or all of the check's replicates leave {listed(names)} undefined, so there "
                "is no fitted value. That happens when nobody is infected, or nobody is counted."
            )

    def _missed(self) -> Iterator[str]:
        missed = list(map(against_target, self.misses))
        if missed:
            yield (
                f"The fit missed {len(missed)} of {len(self._fit)} targets: "
                f"{'; '.join(_first_few(missed))}. Try other starts, wider bounds or other keys."
            )

    def _unsettled(self) -> Iterator[str]:
        for _, row in self._estimates[self._estimates["on_bound"] == 1].iterrows():
            yield (
                f"{row['parameter']} ended at {row['value']:g}, on or next to one of its bounds, "
                f"{row['low']:g} and {row['high']:g}. The best fit may lie beyond."
            )
        if self._results.table("calibration")["stopped_by"].item() == "budget":
            yield "The search used all of calibrate.evaluations. A longer one may fit better."


def _is_missed(row: pd.Series[Any]) -> bool:
    low, high = sorted((row["fitted"], row["observed"]))
    share, smallest = MISSES[observable(row["measure"]).of]
    is_large = high - low > max(smallest, share * abs(row["observed"]))
    is_real = high - low > BEYOND_NOISE * row["standard_error"] or high > GROSS_MISS * low
    return bool(is_large and is_real)


def _needs_infection(measure: str) -> bool:
    return observable(measure).of != "network" and measure != "tests"


def _named(row: pd.Series[Any]) -> str:
    year = row.get("calendar_year", row["year"])
    return f"{row['measure']} for {row['sex']} {row['ages']} in year {year}"


def against_target(row: pd.Series[Any]) -> str:
    """A row of the `fit` table, in words."""
    style = observable(row["measure"]).style
    return f"{_named(row)} is {row['fitted']:{style}} against {row['observed']:{style}} observed"


def _first_few(texts: list[str]) -> list[str]:
    more = len(texts) - MAX_NAMED
    return [*texts[:MAX_NAMED], f"{more:,} more in the `fit` table"] if more > 0 else texts


def _mean_of_replicates(values: Array) -> Array:
    """Of those in which a value is defined, and 0 if there are none."""
    return np.nan_to_num(ratio(np.nansum(values, axis=1), (~np.isnan(values)).sum(axis=1)))
