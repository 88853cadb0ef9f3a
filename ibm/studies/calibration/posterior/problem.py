"""A calibration's priors and observations: checked, and ready for the waves."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ibm.counts import Array
from ibm.errors import InputError
from ibm.studies.calibration.posterior.noise import observation_of
from ibm.studies.calibration.posterior.waves import values_at, wave_sizes
from ibm.studies.calibration.problem import FreeParameter, Problem, range_of
from ibm.studies.priors import Prior, read_prior
from ibm.studies.study import Study

EXTREME = 4  # normal scores, at which a prior's values are checked
RUNS_A_KEY, FEWEST_RUNS = 3, 20  # in each wave


class PosteriorProblem(Problem):
    """The priors are in the order of their keys, so the order of a study's lines changes nothing.

    The targets that are held back come last, in `targets` and in `observations`.
    """

    def __init__(self, study: Study) -> None:
        self.priors: dict[str, Prior] = {}
        super().__init__(study)
        section, self.priors = self.section, dict(sorted(self.priors.items()))
        self.observations = [observation_of(each, section.discrepancy) for each in self.targets]
        needed = max(FEWEST_RUNS, RUNS_A_KEY * len(self.priors))
        if (size := wave_sizes(section.runs, section.waves)[-1]) < needed:
            raise InputError(
                f"{self._where}: runs = {section.runs} leaves {size} for each of {section.waves} "
                f"waves, and this fit needs {needed}. Raise `runs`, or lower `waves`."
            )

    def values_at(self, scores: Array) -> dict[str, float]:
        """From one normal score for each prior."""
        return self.named(values_at(list(self.priors.values()), scores[None])[0])

    def named(self, values: Array) -> dict[str, float]:
        """From one value for each prior, in the order of the study."""
        by_key = dict(zip(self.priors, values.tolist(), strict=True))
        return {key: by_key[key] for key in self.start}

    def _free_parameter(self, key: str, limits: Mapping[str, Any]) -> FreeParameter:
        where = f"{self._where}.fit.{key}"
        prior = self.priors[key] = read_prior(limits, range_of(key, where), where)
        low, median, high = prior.values(np.array([-EXTREME, 0, EXTREME])).tolist()
        return super()._free_parameter(key, {"low": low, "high": high, "start": median})
