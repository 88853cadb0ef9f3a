"""Keeping the replicates that come closest to the targets."""

from collections.abc import Sequence

import numpy as np

from ibm.counts import Array, Block
from ibm.results import ResultFile, ScenarioRecord
from ibm.studies.targets import MEASURES, Target


def simulated(results: ResultFile, target: Target, arms: Sequence[ScenarioRecord]) -> Array:
    """A target's value in each replicate of one sweep point, whose scenarios are `arms`."""
    scenario = next(each.name for each in arms if target.arm in ("", each.arm))
    labels = {} if target.measure == "gini" else {"sex": target.sex, "ages": target.ages}
    table = results.table(MEASURES[target.measure], target.year, scenario=scenario, **labels)
    return table[target.measure].to_numpy()


def select(results: ResultFile, targets: Sequence[Target], keep: int) -> Block:
    """All arms of a point keep the same replicates, so that they stay paired."""
    distances, selected = [], []
    for arms in results._header.points():
        squares = [(simulated(results, target, arms) - target.value) ** 2 for target in targets]
        distance = np.sum(squares, axis=0)  # NaN, where a band is empty, sorts last
        closest = np.argsort(distance, kind="stable")[:keep]
        distances += [distance] * len(arms)
        selected += [np.isin(np.arange(results.replicates), closest)] * len(arms)
    return Block(
        {"scenario": results.scenarios, "replicate": list(range(results.replicates))},
        {"distance": np.array(distances), "selected": np.array(selected, np.int8)},
    )
