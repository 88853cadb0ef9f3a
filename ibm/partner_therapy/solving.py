"""Every output of given parameter sets, as one wide table."""

import warnings
from dataclasses import dataclass
from itertools import compress, product

import numpy as np
import pandas as pd

from ibm.counts import Array
from ibm.errors import ModelWarning
from ibm.execution.executors import Threads, Watcher
from ibm.execution.progress import progress_bar
from ibm.partner_therapy import runs
from ibm.partner_therapy.reading import read_sets
from ibm.partner_therapy.runs import ACTIVITIES, CONTROLS, INFECTED_STAGES, KINDS, Change
from ibm.partner_therapy.sets import LEVELS, SEXES
from ibm.tables import TableSource

SETS_A_TASK = 100
FAILURES_NAMED = 10

CHANGES = {
    "phi_plus_0p25": Change("extra_partners_per_case", 0.25),
    "3days_faster": Change("days_faster", 3),
    "no_change": Change("extra_partners_per_case", 0),
}


def _names(start: str, *axes: tuple[str, ...]) -> list[str]:
    return ["_".join(words) for words in product([start], *axes)]


PREVALENCES = _names("prev", CONTROLS, SEXES, ACTIVITIES)
OUTPUTS = [
    *PREVALENCES,
    *_names("positivity_index", SEXES, KINDS, LEVELS),
    *_names("reduction5y", tuple(CHANGES), SEXES, ACTIVITIES),
    *_names("flow_index", SEXES, KINDS, LEVELS),
    *_names("wnw_index", SEXES, KINDS, LEVELS, ("to",), INFECTED_STAGES, LEVELS),
]


@dataclass(frozen=True)
class Solve:
    """Fills in its own rows of the outputs, and marks those that the integrator fails on."""

    sets: Array
    outputs: Array
    failed: Array

    @property
    def steps(self) -> int:
        return len(self.sets)

    def __call__(self, watch: Watcher = lambda sets: None) -> None:
        settled = runs.settle(self.sets)
        self.outputs[:, : len(PREVALENCES)] = settled.reshape(self.steps, -1)
        self.failed[:] = np.isnan(settled).any(axis=(1, 2, 3))
        if (endemic := runs.is_endemic(settled)).any():
            flows, chances, reductions = runs.look_ahead(
                self.sets[endemic], settled[endemic], list(CHANGES.values())
            )
            parts = chances.sum(axis=(4, 5)), reductions, flows, chances
            self.outputs[endemic, len(PREVALENCES) :] = np.hstack(
                [part.reshape(len(part), -1) for part in parts]
            )
            blank = np.asarray(np.isnan(reductions).all(axis=(2, 3)))  # by set and change
            self.failed[endemic] = blank.any(axis=1)
        watch(self.steps)


def solve(source: TableSource, workers: int | None, quiet: bool) -> pd.DataFrame:
    sets, places, labels = read_sets(source, OUTPUTS)
    outputs, failed = np.full((len(sets), len(OUTPUTS)), np.nan), np.zeros(len(sets), bool)
    spans = (slice(first, first + SETS_A_TASK) for first in range(0, len(sets), SETS_A_TASK))
    tasks = (Solve(sets[span], outputs[span], failed[span]) for span in spans)
    with progress_bar("Solving", len(sets), quiet) as advance:
        Threads(workers).run(tasks, advance, lambda nothing: None)
    if lost := list(compress(places, failed)):
        named = "; ".join(lost[:FAILURES_NAMED]) + (
            "; and more" if len(lost) > FAILURES_NAMED else ""
        )
        warnings.warn(
            f"The integrator failed on {len(lost):,} of {len(sets):,} sets, whose missing "
            f"cells are blank: {named}.",
            ModelWarning,
            stacklevel=3,
        )
    return pd.concat([labels, pd.DataFrame(outputs, labels.index, OUTPUTS, copy=False)], axis=1)
