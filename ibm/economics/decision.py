"""Which arm is worth its cost: the frontier, acceptability and the value of information."""

from collections.abc import Iterable

import numpy as np

from ibm.counts import Array

STATUSES = ("frontier", "dominated", "extendedly_dominated", "tied")
FRONTIER, DOMINATED, EXTENDEDLY_DOMINATED, TIED = range(len(STATUSES))


def frontier(cost: Array, qalys_lost: Array) -> tuple[Array, Array]:
    """Each arm's status, and its ICER against the next cheaper arm on the frontier.

    An arm is `tied` if an earlier one is on the frontier with just the same cost and QALYs.
    """

    def icer(cheaper: int, dearer: int) -> float:
        return float((cost[dearer] - cost[cheaper]) / (qalys_lost[cheaper] - qalys_lost[dearer]))

    status, kept = np.full(len(cost), DOMINATED, np.int8), list[int]()
    for arm in np.lexsort([qalys_lost, cost]):
        if not kept or qalys_lost[arm] < qalys_lost[kept[-1]]:
            while len(kept) > 1 and icer(*kept[-2:]) > icer(kept[-1], arm):
                status[kept.pop()] = EXTENDEDLY_DOMINATED
            kept.append(arm)
    status[kept] = FRONTIER
    for arm in np.flatnonzero(status == DOMINATED):
        twin = np.argmax((cost == cost[arm]) & (qalys_lost == qalys_lost[arm]))
        status[arm] = TIED if status[twin] == FRONTIER else status[twin]
    icers = np.full(len(cost), np.nan)
    icers[kept[1:]] = list(map(icer, kept, kept[1:]))
    return status, icers


def net_benefit(cost: Array, qalys_lost: Array, threshold: float) -> Array:
    """Against the first arm, which is the first along the first axis."""
    return np.asarray(threshold * (qalys_lost[0] - qalys_lost) - (cost - cost[0]))


def acceptability(cost: Array, qalys_lost: Array, thresholds: Iterable[float]) -> dict[str, Array]:
    """By threshold and arm, from arrays by arm and draw. Arms that tie in a draw share it."""
    rows = []
    for threshold in thresholds:
        benefits = net_benefit(cost, qalys_lost, threshold)
        best, means = benefits.max(axis=0), benefits.mean(axis=1)
        wins = benefits == best
        evpi = np.mean(best - benefits[means.argmax()])
        rows.append([(wins / wins.sum(axis=0)).mean(axis=1), means, np.full(len(means), evpi)])
    return dict(zip(("probability", "net_benefit", "evpi"), np.swapaxes(rows, 0, 1), strict=True))
