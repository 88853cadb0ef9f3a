"""The runs that are made of a parameter set, for many sets at a time."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ibm.counts import Array
from ibm.parameters.values import YEAR
from ibm.partner_therapy import _kernel
from ibm.partner_therapy.sets import FASTEST, LEVELS, SEXES, both, changed
from ibm.results.measures import ratio

SETTLING_YEARS = 100
PROJECTED_YEARS = 5
FIRST_PREVALENCE = 0.03
EXTINCT_BELOW = 1e-9
# The kernel keeps its relative accuracy for a group's infections down to here. Fewer count as none.
FEWEST_TRACKED = 1e-50

# The labels of the arrays' axes.
CONTROLS = ("nocontrol", "control")
ACTIVITIES = ("all", *LEVELS)
KINDS = ("sym", "asym")
INFECTED_STAGES = ("IS", "IA", "PS", "PA")


class Accuracy(NamedTuple):
    tolerance: float  # in one step, relative to a group's infections
    order: int
    most_steps: int


FULL = Accuracy(1e-8, order=8, most_steps=50_000)
ROUGH = Accuracy(0.03, order=4, most_steps=500)


class Change(NamedTuple):
    intervention: str
    amount: float


class Outlook(NamedTuple):
    """What holds under control, and what would follow from changing it. Each axis 0 is the set."""

    flows: Array  # by the index case's sex, kind and level
    chances: Array  # by those, and by the partner's stage and level
    reductions: Array  # by change, sex and activity


def _add_partners(sets: Array, extra: float) -> Array:
    return changed(sets, phi=np.minimum(1, sets[:, both("phi")] + extra))


def _multiply_partners(sets: Array, factor: float) -> Array:
    return changed(sets, phi=np.minimum(1, sets[:, both("phi")] * factor))


def _hasten_treatment(sets: Array, days: float) -> Array:
    with np.errstate(divide="ignore", over="ignore"):  # at a rate of 0, the wait stays endless
        wait = YEAR / sets[:, both("nu")] - days
    return changed(sets, nu=YEAR / np.maximum(wait, YEAR / FASTEST))


INTERVENTIONS: dict[str, Callable[[Array, float], Array]] = {
    "extra_partners_per_case": _add_partners,
    "partners_multiplied_by": _multiply_partners,
    "days_faster": _hasten_treatment,
}


def settle(sets: Array, accuracy: Accuracy = FULL) -> Array:
    """Prevalence without control and then with it: by set, control, sex and activity.

    It is NaN where the integrator fails.
    """
    before = _kernel.advance(changed(sets, tau=0, phi=0), _start(sets), SETTLING_YEARS, *accuracy)
    after = _kernel.advance(sets, before, SETTLING_YEARS, *accuracy)
    return np.stack([_prevalence(sets, before), _prevalence(sets, after)], axis=1)


def is_endemic(settled: Array) -> Array:
    return np.asarray(settled[:, 1, :, 0].max(axis=1) >= EXTINCT_BELOW)


def look_ahead(sets: Array, settled: Array, changes: Sequence[Change]) -> Outlook:
    # As in the authors' program, projections start from a run that has always had control, but
    # are compared with the run that began without it.
    present = _kernel.advance(sets, _start(sets), SETTLING_YEARS, *FULL)
    reductions = []
    for intervention, amount in changes:
        improved = INTERVENTIONS[intervention](sets, amount)
        future = _kernel.advance(improved, present, PROJECTED_YEARS, *FULL)
        reductions.append(1 - ratio(_prevalence(sets, future), settled[:, 1]))
    flows, chances = _kernel.who_notifies_whom(sets, present)
    # With no mixing between levels, one may lose its infection, and with it its index cases.
    row, sex, level = np.nonzero(_prevalence(sets, present)[..., 1:] == 0)
    flows[row, sex, :, level], chances[row, sex, :, level] = 0, np.nan
    return Outlook(flows, chances, np.stack(reductions, axis=1))


def ceiling(sets: Array, of_interest: float) -> Array:
    """A proven upper limit to prevalence with control, by set and sex, which needs no run.

    It is tuned to come out below `of_interest` for as many sets as it can.
    """
    # A faster decay holds for fewer sets, and a slower one leaves less room for a late peak.
    decay = np.log(20 / of_interest) / SETTLING_YEARS
    by_group = _kernel.ceiling(sets, SETTLING_YEARS, decay).reshape(-1, len(SEXES), len(LEVELS))
    return np.asarray((by_group * _sizes(sets)).sum(axis=2))


def _sizes(sets: Array) -> Array:
    """By set, either sex, and level."""
    return np.stack([1 - sets[:, :1], sets[:, :1]], axis=2)


def _start(sets: Array) -> Array:
    states = np.zeros((len(sets), len(INFECTED_STAGES) + 1, len(SEXES) * len(LEVELS)))
    states[:, INFECTED_STAGES.index("IA")] = FIRST_PREVALENCE * np.tile(_sizes(sets)[:, 0], 2)
    return states


def _prevalence(sets: Array, states: Array) -> Array:
    infected = states[:, : len(INFECTED_STAGES)].sum(axis=1).reshape(-1, len(SEXES), len(LEVELS))
    infected[infected < FEWEST_TRACKED] = 0
    return np.concatenate([infected.sum(axis=2, keepdims=True), infected / _sizes(sets)], axis=2)
