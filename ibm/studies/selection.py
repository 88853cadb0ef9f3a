"""Keeping the replicates that come closest to the targets."""

from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from ibm.counts import Array, Block
from ibm.execution.journal import Journal
from ibm.studies.job import Job, Scenario
from ibm.studies.measuring import Gauge, sum_of_squares
from ibm.studies.targets import Target


def measured(
    journal: Journal,
    job: Job,
    arms: Mapping[int, Scenario],
    targets: Sequence[Target],
    average_years: int = 1,
) -> Array:
    """What one sweep point's arms gave, by replicate and target. Each arm is under its number."""
    values = np.empty((job.study.replicates, len(targets)))
    first = next(iter(arms.values())).record.arm
    for index, arm in arms.items():
        if own := [n for n, each in enumerate(targets) if (each.arm or first) == arm.record.arm]:
            gauge = Gauge([targets[n] for n in own], arm.parameters.timeline, average_years)
            for replicate, row in enumerate(values):
                row[own] = gauge.measure(journal.counts(index, replicate))
    return values


def select(journal: Journal, job: Job) -> Block:
    """All arms of a point keep the same replicates, so that they stay paired."""
    study, distances, selected = job.study, [], []
    for _, point in groupby(enumerate(job.scenarios), lambda each: each[1].record.point):
        arms = dict(point)
        distance = sum_of_squares(study.targets, measured(journal, job, arms, study.targets))
        closest = np.argsort(distance, kind="stable")[: study.keep]
        distances += [distance] * len(arms)
        selected += [np.isin(np.arange(study.replicates), closest)] * len(arms)
    arrays = {"distance": np.array(distances), "selected": np.array(selected, np.int8)}
    return Block(job.header().runs(), arrays)
