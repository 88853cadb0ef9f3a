"""A result file as a comparison of arms: which replicates count, and which share parameters."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from ibm.counts import Array
from ibm.errors import InputError, shown
from ibm.parameters import Parameters
from ibm.parameters.values import Between
from ibm.results.comparison import subsets_of
from ibm.results.ensemble import parameter_sets
from ibm.results.reading import ResultFile
from ibm.results.scenarios import parameters_of

_ANY_YEAR = Between(-9999, 9999, whole=True)


class Trial:
    """Refuses a file that does not compare arms from one burn-in."""

    def __init__(self, results: ResultFile) -> None:
        self.results, self.arms = results, results.scenarios
        self.origin = str(results.path or "These results")
        advice = "Compare two or more `[arms]` with `ibm replay`."
        if not self.arms:
            raise InputError(f"{self.origin}: is from `ibm {results.kind}`, with no arms. {advice}")
        if len(self.arms) == 1:
            raise InputError(f"{self.origin}: has only one arm, {self.arms[0]}. {advice}")
        if len(results.header.points()) > 1:
            raise InputError(
                f"{self.origin}: is a sweep, whose points do not share a burn-in. {advice}"
            )
        self.parameters: list[Parameters] = parameters_of(
            results.header.scenarios, results.parameters
        )
        self.timeline = self.parameters[0].timeline
        if not self.timeline.study_years:
            raise InputError(f"{self.origin}: has no study years, in which arms could differ.")

    def year(self, asked: object, where: str) -> int:
        """The study year whose rows a study or calendar year names."""
        given, last = _ANY_YEAR.check(asked, where), self.timeline.study_years
        try:
            year = self.timeline.study_year(given, row=True)
        except ValueError as error:
            raise InputError(f"{where} = {shown(asked)}: {error}.") from None
        if not 1 <= year <= last:
            start = self.timeline.start_year
            dates = f" ({start} to {start + last - 1})" if start else ""
            raise InputError(
                f"{where} = {shown(asked)}: is outside the study of {self.origin}, which has "
                f"years 1 to {last}{dates}."
            )
        return year

    @cached_property
    def replicates(self) -> Array:
        """Those that the study selected, or else all."""
        subsets = subsets_of(self.results)
        return np.flatnonzero(subsets.get("selected", subsets["all"])[0])

    @cached_property
    def sets(self) -> list[Array]:
        """For each parameter set, its replicates. They differ only by chance.

        Those of one row of an ensemble are apart if they drew different probabilities.
        """
        with self.results.opened() as file:
            drawn = file["draws/value"][()]
        numbers, sets = parameter_sets(self.results), defaultdict(list)
        for replicate in self.replicates:
            sets[numbers[replicate], drawn[:, replicate].tobytes()].append(replicate)
        return [np.array(members) for members in sets.values()]

    @property
    def mixes_chance_with_parameters(self) -> bool:
        """Whether the parameters vary, and most sets have no second replicate to average."""
        return len(self.sets) > 1 and 2 * sum(len(each) == 1 for each in self.sets) > len(self.sets)


def averaged(by_replicate: Array, groups: list[Array]) -> Array:
    """With the mean of each group of replicates in place of the first axis."""
    sizes = np.array(list(map(len, groups)))
    totals = np.add.reduceat(
        by_replicate[np.concatenate(groups)], sizes.cumsum() - sizes, dtype=float
    )
    return np.asarray((totals.T / sizes).T)
