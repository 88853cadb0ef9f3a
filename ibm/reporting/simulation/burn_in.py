"""Whether prevalence had settled by year 0."""

import math
from typing import NamedTuple

import numpy as np

from ibm.counts import Array
from ibm.parameters import Parameters
from ibm.parameters.years import by_year

# The trend is that of the burn-in's second half, within these lengths.
MIN_TREND_YEARS, TREND_YEARS = 3, 10
NOTABLE_TREND = 0.1  # over those years, as a share of their mean prevalence
# A settled count of n infected wanders by about this times sqrt(n) a year, as measured on
# `britain`. It wanders smoothly, so one replicate's own scatter does not show it.
WANDER = 1.8
# The spread of a settled replicate's trend on the targets network, whose oscillation does not
# shrink with size. As a share of prevalence, measured on `accept`.
SWING = 0.2
# The shorter a burn-in, the likelier it is to be too short, and the less evidence it takes.
YEARS_A_STANDARD_ERROR, MAX_STANDARD_ERRORS = 5, 4
YEARS_TO_SETTLE = 20  # after a deliberate change


class Trend(NamedTuple):
    years: int
    start: float
    end: float


def last_undisturbed_year(parameters: Parameters) -> int:
    """Year 0, or else the last row before the changes that the burn-in makes on purpose."""
    timeline, (first, later) = parameters.timeline, by_year(parameters)
    changes = set(later)
    for programme in (p for each in (first, *later.values()) for p in each.programmes.values()):
        years = programme.study_years(timeline)
        comes_in_waves = (programme.every_years or 0) > 1
        changes |= set(range(years.first, years.stop) if comes_in_waves else ())
        changes |= {years.first, years.stop}
    end = 0
    for year in sorted(changes, reverse=True):
        if max(-timeline.infection_years, end - YEARS_TO_SETTLE) < year < end:
            end = year
    return end


def trend(infected: Array, people: Array, infection_years: int, oscillates: bool) -> Trend | None:
    """One that is both large and beyond chance. Counts are by replicate and year, to its end."""
    years = min(infection_years, TREND_YEARS, max(MIN_TREND_YEARS, math.ceil(infection_years / 2)))
    infected, people = infected[:, -years - 1 :], people[:, -years - 1 :]
    shares, replicates = infected / np.maximum(1, people), len(infected)
    times = np.arange(years + 1) / years - 0.5
    changes = shares @ times / (times @ times)  # along each replicate's least-squares line
    start, end, level = shares[:, 0].mean(), shares[:, -1].mean(), shares.mean()
    change = changes.mean() * np.sign(end - start)
    if change <= NOTABLE_TREND * level:
        return None

    # A few replicates can agree by chance, so their spread is taken as no less than is usual.
    spread = max(
        changes.std(ddof=1) if replicates > 1 else 0,
        WANDER * math.sqrt(years * level / people.mean()),
        SWING * level if oscillates else 0,
    )
    errors = min(MAX_STANDARD_ERRORS, max(1, infection_years / YEARS_A_STANDARD_ERROR))
    return Trend(years, start, end) if change > errors * spread / math.sqrt(replicates) else None
