"""A calibration's two kinds of task, and what each leaves in the journal."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from ibm.counts import Array, Block, Counts
from ibm.execution.executors import VERSION, Watcher, check_version
from ibm.execution.journal import Journal, pack
from ibm.partner_therapy import runs
from ibm.partner_therapy.priors import DRAWS_A_BATCH, draw_batch
from ibm.partner_therapy.rejection import FAILED, LOOSEST, ROUTES, RULES, judge
from ibm.partner_therapy.schema import Calibration

JUDGING, PROJECTING = range(2)  # the stages, as the journal numbers them
DRAWS_A_GLANCE = 1000  # between looks at the progress bar and Ctrl-C


class Finished(NamedTuple):
    stage: int
    number: int
    packed: bytes


class Draws(NamedTuple):
    """Some draws that were solved in full."""

    numbers: Array
    verdicts: Array
    sets: Array
    settled: Array

    def at(self, rows: Array | slice) -> "Draws":
        return Draws(*(column[rows] for column in self))

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))


class Tally(NamedTuple):
    """Of all draws, also those that are not kept."""

    verdicts: Array  # how many had each, without those that failed
    routes: Array
    margin_used: Array

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        verdicts, routes, margins = zip(*parts, strict=True)
        return cls(np.sum(verdicts, axis=0), np.sum(routes, axis=0), np.max(margins, axis=0))


@dataclass(frozen=True)
class Judge:
    """Draw a batch, and keep what any scenario accepts or the integrator fails on."""

    settings: dict[str, Any]  # a `Calibration` in plain types, since its own cannot be pickled
    seed: int
    number: int
    steps: int  # draws
    version: str = VERSION

    def __call__(self, watch: Watcher = lambda draws: None) -> Finished:
        check_version(self.version)
        calibration = Calibration.model_validate(self.settings)
        batch = draw_batch(calibration, self.seed, self.number)[: self.steps]
        kept, tallies = [], []
        for first in range(0, self.steps, DRAWS_A_GLANCE):
            sets = batch[first : first + DRAWS_A_GLANCE]
            verdicts, routes, settled, margin_used = judge(
                sets, calibration.bounds, calibration.method.shortcuts
            )
            numbers = self.number * DRAWS_A_BATCH + first + np.arange(len(sets))
            draws = Draws(numbers, verdicts, sets, settled)
            kept.append(draws.at((verdicts >= LOOSEST) | (verdicts == FAILED)))
            by_verdict = np.bincount(verdicts[verdicts != FAILED], minlength=len(RULES) + 1)
            by_route = np.bincount(routes, minlength=len(ROUTES))
            tallies.append(Tally(by_verdict, by_route, np.array([margin_used])))
            watch(len(sets))
        packed = _packed(draws=Draws.joined(kept), tally=Tally.joined(tallies))
        return Finished(JUDGING, self.number, packed)


@dataclass(frozen=True)
class Project:
    """Find Who-Notifies-Whom and the projections for some accepted draws."""

    draws: Draws
    changes: list[runs.Change]
    number: int
    version: str = VERSION

    @property
    def steps(self) -> int:
        return len(self.draws.numbers)

    def __call__(self, watch: Watcher = lambda draws: None) -> Finished:
        check_version(self.version)
        outlook = runs.look_ahead(self.draws.sets, self.draws.settled, self.changes)
        watch(self.steps)
        return Finished(PROJECTING, self.number, _packed(outlook=outlook))


def judged(journal: Journal, number: int) -> tuple[Draws, Tally]:
    blocks = journal.counts(JUDGING, number).blocks
    return Draws(**blocks["draws"].arrays), Tally(**blocks["tally"].arrays)


def projected(journal: Journal, number: int) -> runs.Outlook:
    return runs.Outlook(**journal.counts(PROJECTING, number).blocks["outlook"].arrays)


def _packed(**records: Draws | Tally | runs.Outlook) -> bytes:
    return pack(Counts({name: Block({}, each._asdict()) for name, each in records.items()}, {}))
