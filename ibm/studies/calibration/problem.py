"""What is to be fitted to what: checked, and ready for the search."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibm.counts import Array
from ibm.errors import InputError
from ibm.parameters import Parameters
from ibm.parameters.loading import resolve
from ibm.parameters.lookup import number_at, numbers_of, shape_of
from ibm.parameters.sources import as_layers, refuse_overlaps
from ibm.simulation import Schedule
from ibm.studies.measuring import (
    check_targets,
    refuse_targets_at_the_start,
    sum_of_squares,
    sum_of_squares_of_means,
)
from ibm.studies.overrides import Overrides
from ibm.studies.study import Study, checked

FIRST_STEP = 0.1  # of the range between the bounds
NEAR_A_BOUND = 0.02  # likewise
DIGITS = 4  # of the range, to which values are rounded before they are simulated


@dataclass(frozen=True)
class FreeParameter:
    key: str
    low: float
    high: float
    start: float
    step: float

    def at(self, position: float) -> float:
        """The value at a position on a line that bounces between the bounds, which are 0 and 1.

        NLopt's own bounds clip the simplex, which flattens it against a bound for good.
        """
        width = self.high - self.low
        value = self.low + width * (1 - abs(1 - position % 2))
        rounded = round(value, DIGITS - math.floor(math.log10(width)))
        return min(self.high, max(self.low, rounded))

    def position(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)

    def is_on_a_bound(self, value: float) -> bool:
        return not NEAR_A_BOUND < self.position(value) < 1 - NEAR_A_BOUND


class Problem:
    def __init__(self, study: Study) -> None:
        assert study.calibration is not None
        self.study, self.section = study, study.calibration
        self.targets = [*self.section.targets, *self.section.held_back]
        self._where = f"{study.name}: calibrate"
        self.section.refuse_unused(self._where)
        if not (self.section.targets and self.section.fit):
            raise InputError(f"{self._where}: needs both `targets` and a `fit` table.")
        steps, check_replicates = (
            [dict(step) for step in self.section.check.steps],
            study.replicates,
        )
        for step in steps:
            check_replicates = step.pop("replicates", check_replicates)
        self._check = Overrides(tuple(steps))
        self.check_replicates = checked("replicates", check_replicates, f"{self._where}.check")
        if min(study.replicates, self.check_replicates) < 2:
            raise InputError(f"{self._where}: needs 2 replicates or more, to measure the noise.")

        self.free_parameters = [
            self._free_parameter(key, limits) for key, limits in self.section.fit.items()
        ]
        self.start = {free.key: free.start for free in self.free_parameters}
        refuse_overlaps(self.start, f"{self._where}.fit")
        for parameters in (self.parameters(self.start), self.fitted(self.start)):
            check_targets(self.targets, parameters, [], self.section.average_years)
            refuse_targets_at_the_start(self.targets, parameters)
        self.at_the_bounds = [self.parameters(values) for values in self._extremes()]

    @cached_property
    def shares_networks(self) -> bool:
        """Whether no fitted key changes them."""
        return len({Schedule.of(each).networks for each in self.at_the_bounds}) == 1

    def parameters(self, values: Mapping[str, float]) -> Parameters:
        """As the search simulates them."""
        return resolve([*self.study.layers, *as_layers(values, f"{self._where}.fit")])

    def fitted(self, values: Mapping[str, float]) -> Parameters:
        """As the check simulates them, and the parameter file has them."""
        check = self._check.layers(f"{self._where}.check")
        return resolve([*self.study.layers, *check, *as_layers(values, f"{self._where}.fit")])

    def objective(self, simulated: Array) -> float:
        """`simulated` is by replicate and target."""
        if self.section.objective == "mean":
            return sum_of_squares_of_means(self.targets, simulated)
        return float(np.mean(sum_of_squares(self.targets, simulated)))

    def _extremes(self) -> Iterator[dict[str, float]]:
        for free in self.free_parameters:
            yield self.start | {free.key: free.low}
            yield self.start | {free.key: free.high}

    def _free_parameter(self, key: str, limits: Mapping[str, float]) -> FreeParameter:
        where = f"{self._where}.fit.{key}"
        if not limits.get("low", math.inf) < limits.get("high", -math.inf):
            raise InputError(f"{where}: needs both `low` and `high`, with low below high.")
        range_of(key, where)
        low, high = limits["low"], limits["high"]
        start = limits.get("start", number_at(self.study.parameters, key))
        if start is None:
            self.parameters({key: low})  # which names a misspelt key
            raise InputError(
                f"{where}: is not one number, but a table or a distribution, or not yet in use. "
                "Fit a key inside it, or give a `start` to fit one number in its place."
            )
        if not low <= start <= high:
            raise InputError(
                f"{where}: starts at {start:g}, outside its bounds {low:g} to {high:g}."
            )
        step = limits.get("step", FIRST_STEP * (high - low))
        if not (high - low) / 1000 <= step <= (high - low) / 2:
            raise InputError(f"{where}: step = {step:g}: must be 0.1% to 50% of high - low.")
        return FreeParameter(key, low, high, start, step)


def range_of(key: str, where: str) -> tuple[float, float]:
    """The values that a key can take. Refuses one that does not vary smoothly."""
    if not shape_of(key):
        return -math.inf, math.inf
    if (numbers := numbers_of(key)) is None or numbers.whole:
        raise InputError(f"{where}: cannot be fitted, since it takes no fractional numbers.")
    return numbers.low, numbers.high
