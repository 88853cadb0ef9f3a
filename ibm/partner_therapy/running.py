"""Taking a calibration from its parameters to its result file."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ibm.counts import Array
from ibm.execution.choosing import open_executor
from ibm.execution.executors import Executor, Work
from ibm.execution.journal import Journal
from ibm.execution.options import Options
from ibm.execution.producing import produce
from ibm.execution.progress import progress_bar
from ibm.parameters.toml import to_toml
from ibm.parameters.values import Between
from ibm.partner_therapy import record
from ibm.partner_therapy.priors import DRAWS_A_BATCH
from ibm.partner_therapy.rejection import FAILED, SCENARIOS
from ibm.partner_therapy.runs import Change, Outlook, look_ahead
from ibm.partner_therapy.schema import Calibration
from ibm.partner_therapy.tasks import (
    JUDGING,
    PROJECTING,
    Draws,
    Finished,
    Judge,
    Project,
    Tally,
    judged,
    projected,
)
from ibm.results import Header, ResultFile, add_blocks, write_header

DRAWS = Between(1, 10**8, whole=True)
# Of each scenario. Later draws are only counted, so that memory stops growing.
MAX_KEPT = 20_000
PROJECTED_A_TASK = 100


def run_calibration(
    name: str, calibration: Calibration, draws: int, seed: int, options: Options
) -> ResultFile:
    header = Header("apt calibrate", name, seed, 1, to_toml(calibration), f"draws = {draws}\n")
    changes = [Change(kind, each) for kind, amounts in calibration.projections for each in amounts]

    def work(journal: Journal, draft: Path) -> None:
        with open_executor(options) as executor:
            journal.begin()
            job = _Job(journal, executor, options.quiet)
            kept, tally = job.judge(name, calibration, draws, seed)
            places = _first_accepted(kept.verdicts, calibration.method.summarised_draws)
            chosen = np.unique(np.concatenate(places))
            summarised = kept.at(chosen)
            outlook = job.project(summarised, changes)
        members = [np.searchsorted(chosen, rows) for rows in places]
        write_header(draft, header)
        add_blocks(draft, record.counts(tally, calibration.bounds))
        accepted = _first_accepted(kept.verdicts, MAX_KEPT)
        add_blocks(draft, record.samples(kept, accepted, calibration, seed))
        add_blocks(draft, record.summaries(summarised.settled, outlook, changes, members))

    return produce(header, options, work)


class _Job:
    def __init__(self, journal: Journal, executor: Executor, quiet: bool) -> None:
        self._journal, self._executor, self._quiet = journal, executor, quiet

    def judge(
        self, name: str, calibration: Calibration, draws: int, seed: int
    ) -> tuple[Draws, Tally]:
        settings = calibration.model_dump(mode="json")
        batches = range(math.ceil(draws / DRAWS_A_BATCH))
        tasks = (
            Judge(settings, seed, batch, min(DRAWS_A_BATCH, draws - batch * DRAWS_A_BATCH))
            for batch in batches
            if not self._journal.has(JUDGING, batch)
        )
        self._run(name, tasks)
        return _gather(judged(self._journal, batch) for batch in batches)

    def project(self, draws: Draws, changes: list[Change]) -> Outlook:
        tasks = [
            Project(draws.at(slice(first, first + PROJECTED_A_TASK)), changes, number)
            for number, first in enumerate(range(0, len(draws.numbers), PROJECTED_A_TASK))
        ]
        if not tasks:
            return look_ahead(draws.sets, draws.settled, changes)  # empty, in the right shapes
        self._run("Projecting", (t for t in tasks if not self._journal.has(PROJECTING, t.number)))
        parts = (projected(self._journal, task.number) for task in tasks)
        return Outlook._make(map(np.concatenate, zip(*parts, strict=True)))

    def _run(self, label: str, tasks: Iterable[Work[Finished]]) -> None:
        tasks = list(tasks)
        with progress_bar(label, sum(task.steps for task in tasks), self._quiet) as advance:
            self._executor.run(tasks, advance, lambda finished: self._journal.add(*finished))


def _gather(batches: Iterable[tuple[Draws, Tally]]) -> tuple[Draws, Tally]:
    """Keep the failed draws and each scenario's, until there are enough of that kind."""
    parts, totals = [], list[Tally]()
    counts = np.zeros(1 + len(SCENARIOS), np.int64)
    for draws, tally in batches:
        wanted = np.array(
            [draws.verdicts == FAILED, *(draws.verdicts >= needed for needed in SCENARIOS.values())]
        )
        parts.append(draws.at(np.flatnonzero(wanted[counts < MAX_KEPT].any(axis=0))))
        counts += wanted.sum(axis=1)
        totals = [Tally.joined([*totals, tally])]
    return Draws.joined(parts), totals[0]


def _first_accepted(verdicts: Array, most: int) -> list[Array]:
    """For each scenario, the rows of its draws."""
    return [np.flatnonzero(verdicts >= needed)[:most] for needed in SCENARIOS.values()]
