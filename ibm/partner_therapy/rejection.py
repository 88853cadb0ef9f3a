"""Accepting or rejecting draws, with as little integration as each one needs.

A draw's verdict is the number of rules that it passes before it breaks one.
"""

from itertools import product
from typing import NamedTuple

import numpy as np

from ibm.counts import Array
from ibm.partner_therapy import runs
from ibm.partner_therapy.schema import Bounds
from ibm.partner_therapy.sets import SEXES

RULES = list(product(Bounds.model_fields, SEXES))
# The verdict that each scenario needs.
SCENARIOS = {"1": len(RULES), "2": len(RULES) - 2, "3": len(RULES) - 4}
LOOSEST = min(SCENARIOS.values())
FAILED = -1

# How a draw came by its verdict.
ROUTES = ("proof", "rough", "full")
PROOF, ROUGH, FULL = range(len(ROUTES))

# A rough prevalence is trusted to within this share of itself plus `SMALL_PREVALENCE`.
MARGIN = 0.05
SMALL_PREVALENCE = 0.002
# One draw in this many is solved in full regardless, to show whether that trust is deserved.
AUDIT_EVERY = 100


class Judgement(NamedTuple):
    verdicts: Array
    routes: Array
    settled: Array  # NaN unless solved in full
    margin_used: float  # the most, among draws that were solved both ways


def judge(sets: Array, bounds: Bounds, shortcuts: bool) -> Judgement:
    limits = bound_values(bounds)
    verdicts, routes = np.zeros(len(sets), np.int64), np.full(len(sets), FULL)
    settled = np.full((len(sets), len(runs.CONTROLS), len(SEXES), len(runs.ACTIVITIES)), np.nan)
    rough = settled.copy()
    if shortcuts:
        # The first rule is the lower bound for women, so these draws' verdict is 0.
        routes[runs.ceiling(sets, limits[0])[:, 0] < limits[0]] = PROOF
        rest = np.flatnonzero(routes != PROOF)
        rough[rest] = runs.settle(sets[rest], runs.ROUGH)
        worst, best = (_verdicts(rough[rest], limits, doubt) for doubt in (MARGIN, -MARGIN))
        verdicts[rest] = best
        routes[rest[(worst == best) & (best > FAILED) & (best < LOOSEST)]] = ROUGH
        routes[::AUDIT_EVERY] = FULL

    full = routes == FULL
    settled[full] = runs.settle(sets[full])
    verdicts[full] = _verdicts(settled[full], limits)
    guess, truth = rough[full, 1, :, 0], settled[full, 1, :, 0]
    used = abs(guess - truth) / (MARGIN * (guess + SMALL_PREVALENCE))
    return Judgement(verdicts, routes, settled, float(used[np.isfinite(used)].max(initial=0)))


def bound_values(bounds: Bounds) -> Array:
    return np.array([getattr(getattr(bounds, rule), sex) for rule, sex in RULES])


def _verdicts(settled: Array, limits: Array, doubt: float = 0) -> Array:
    """With `doubt`, a rule must be passed by that margin; or, if negative, broken by it."""
    without, control = settled[:, 0], settled[:, 1]
    values = np.hstack([control[..., 0], control[..., 0], without[..., 0], control[..., 2]])
    room = np.array([-1 if rule.startswith("min") else 1 for rule, _ in RULES]) * (limits - values)
    passed = room > doubt * (values + SMALL_PREVALENCE)
    return np.where(np.isnan(values).any(axis=1), FAILED, passed.cumprod(axis=1).sum(axis=1))
