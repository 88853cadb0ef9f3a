"""Keeping the replicates that come closest to the targets."""

from collections.abc import Sequence

import numpy as np

from ibm.counts import Array, Block
from ibm.execution.journal import Journal
from ibm.results import Header
from ibm.studies.measuring import measure, sum_of_squares
from ibm.studies.targets import Target


def measured(
    journal: Journal, header: Header, point: int, targets: Sequence[Target], years: int = 1
) -> Array:
    """What one sweep point gave, by replicate and target."""
    arms = [(index, each.arm) for index, each in enumerate(header.scenarios) if each.point == point]
    scenarios = [next(index for index, arm in arms if t.arm in ("", arm)) for t in targets]
    rows = []
    for replicate in range(header.replicates):
        counts = {scenario: journal.counts(scenario, replicate) for scenario in set(scenarios)}
        rows.append([measure(counts[s], t, years) for s, t in zip(scenarios, targets, strict=True)])
    return np.array(rows)


def select(journal: Journal, header: Header, targets: Sequence[Target], keep: int) -> Block:
    """All arms of a point keep the same replicates, so that they stay paired."""
    distances, selected = [], []
    for point, arms in enumerate(header.points()):
        distance = sum_of_squares(targets, measured(journal, header, point, targets))
        closest = np.argsort(distance, kind="stable")[:keep]
        distances += [distance] * len(arms)
        selected += [np.isin(np.arange(header.replicates), closest)] * len(arms)
    return Block(
        header.runs(), {"distance": np.array(distances), "selected": np.array(selected, np.int8)}
    )
