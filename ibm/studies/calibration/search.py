"""Nelder-Mead on a noisy objective: when to restart it, and when to stop."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ibm.counts import Array
from ibm.studies.calibration.problem import FreeParameter

COLLAPSED = 1e-3  # the simplex's size, as a share of each range
SHORTEST_GENERATION = 6
# Stands for the objective where parameters are not valid together. NLopt must never see NaN.
INVALID = 1e30

Values = dict[str, float]


class Evaluation(NamedTuple):
    round: int
    values: Values
    simulated: Array  # by replicate and target; NaN where undefined
    objective: float


@dataclass(frozen=True)
class Outcome:
    log: list[Evaluation]
    stopped_by: str  # noise or budget

    @property
    def best(self) -> Evaluation:
        return best_of(self.log)


class _EndOfRound(Exception):
    pass


def best_of(evaluations: Sequence[Evaluation]) -> Evaluation:
    return min(evaluations, key=lambda evaluation: evaluation.objective)


def search(
    free: Sequence[FreeParameter],
    evaluate: Callable[[Values], tuple[Array, float]],
    weights: Array,
    budget: int,
) -> Outcome:
    """Minimise in rounds, each with a fresh simplex around the best point so far.

    A round ends when its simplex has collapsed, or moves the simulated values by less than
    their noise. That can be a stall, so the search ends only when a whole round does the same.
    Nothing here is random: the same answers from `evaluate` lead to the same questions.
    """
    log: list[Evaluation] = []
    known: dict[tuple[float, ...], float] = {}
    generation = max(SHORTEST_GENERATION, len(free) + 1)
    values = {each.key: each.start for each in free}
    round_number, round_began = 0, 0

    def objective(positions: Array) -> float:
        trial = {each.key: each.at(float(x)) for each, x in zip(free, positions, strict=True)}
        point = tuple(trial.values())
        if point not in known:
            log.append(Evaluation(round_number, trial, *evaluate(trial)))
            known[point] = min(log[-1].objective, INVALID)
            made = len(log) - round_began
            if len(log) >= budget or (
                made >= 2 * generation
                and made % generation == 0
                and within_noise(log[-generation:], best_of(log[:-generation]), weights)
            ):
                raise _EndOfRound
        return known[point]

    while True:
        before = best_of(log) if log else None
        round_number, round_began = round_number + 1, len(log)
        _nelder_mead(objective, free, values, direction=(-1) ** (round_number - 1))
        if len(log) >= budget:
            return Outcome(log, "budget")
        if before and within_noise([best_of(log)], before, weights):
            return Outcome(log, "noise")
        values = best_of(log).values


def within_noise(recent: Sequence[Evaluation], previous: Evaluation, weights: Array) -> bool:
    """Whether the simulated means moved less than they would with another set of seeds."""
    if any(evaluation.objective >= INVALID for evaluation in recent):
        return False
    before = np.nan_to_num(previous.simulated)
    means = np.array([np.nan_to_num(evaluation.simulated).mean(axis=0) for evaluation in recent])
    change = ((means - before.mean(axis=0)) ** 2).mean(axis=0)
    noise = 2 * before.var(axis=0, ddof=1) / len(before)
    return bool(weights @ change <= weights @ noise)


def _nelder_mead(
    objective: Callable[[Array], float],
    free: Sequence[FreeParameter],
    start: Values,
    direction: int,
) -> None:
    import nlopt

    optimiser = nlopt.opt(nlopt.LN_NELDERMEAD, len(free))
    raised: list[BaseException] = []

    def callback(positions: Array, _gradient: Array) -> float:
        # An exception cannot pass through NLopt's C code, so it waits here. Ctrl-C is one.
        try:
            return INVALID if raised else objective(positions.copy())
        except BaseException as error:
            raised.append(error)
            optimiser.force_stop()
            return INVALID

    positions = np.array([each.position(start[each.key]) for each in free])
    steps = direction * np.array([each.step / (each.high - each.low) for each in free])
    # A first step that bounced off a bound could land where it started.
    steps[(positions + steps < 0) | (positions + steps > 1)] *= -1
    optimiser.set_min_objective(callback)
    optimiser.set_initial_step(steps)
    optimiser.set_xtol_abs(COLLAPSED)
    with suppress(nlopt.ForcedStop, nlopt.RoundoffLimited):
        optimiser.optimize(positions)
    if raised and not isinstance(raised[0], _EndOfRound):
        raise raised[0]
