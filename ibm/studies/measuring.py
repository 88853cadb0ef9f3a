"""What a simulation gives for a target, and how far off that is."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ibm.counts import SEX_LABELS, Array, Counts
from ibm.errors import InputError, did_you_mean
from ibm.parameters import Parameters
from ibm.parameters.timeline import Timeline
from ibm.ranges import parse_range
from ibm.results.measures import cumulative_share, gini, ratio
from ibm.results.observables import NEW_PARTNERS, Column, observable
from ibm.results.years import shown_year
from ibm.simulation.schedule import Bands
from ibm.studies.targets import Target

UNDEFINED_MISS = 1.0  # how far off a value counts when the simulation leaves it undefined


def bands_for(targets: Sequence[Target]) -> Bands:
    """What a run must record for these targets."""
    return frozenset(
        (table, target.sex, target.ages)
        for target in targets
        for table in observable(target.measure).tables
    )


def check_targets(
    targets: list[Target], parameters: Parameters, arms: list[str], average_years: int = 1
) -> None:
    """Refuse a target that these parameters can give no value for."""
    seen: dict[object, Target] = {}
    for target in targets:
        year, arm = target.study_year(parameters.timeline), target.arm or next(iter(arms), "")
        earlier = seen.setdefault((target.measure, target.sex, target.ages, year, arm), target)
        if earlier is not target:
            problem = f"repeats {target.measure} for {target.sex} {target.ages} ({earlier.place})."
        elif target.arm and target.arm not in arms:
            hint = did_you_mean(target.arm, arms) if arms else "The study has no arms."
            problem = f"there is no arm {target.arm!r}. {hint}"
        else:
            problem = _wrong_people(target, parameters)
        if problem := problem or _wrong_year(target, parameters.timeline, average_years):
            raise InputError(f"{target.place}: {problem}")


def refuse_targets_at_the_start(targets: list[Target], parameters: Parameters) -> None:
    for target in targets:
        if target.study_year(parameters.timeline) == -parameters.timeline.burn_in_years:
            raise InputError(
                f"{target.place}: the run starts in year {target.year}, when nobody has had a "
                "partner yet. Choose a later year, or raise timeline.network_years."
            )


def _wrong_people(target: Target, parameters: Parameters) -> str:
    population, ranked = parameters.population, parameters.output.lorenz_ages
    measure, ages = observable(target.measure), parse_range(target.ages)
    if not measure.tables and target.ages != ranked:
        return f"the ages {target.ages} are not a band of output.lorenz_ages: {ranked}."
    if target.measure == "gini" and target.sex != "all":
        return f"the sex must be all for gini, not {target.sex}."
    # Programmes may test those who are under the debut age.
    if not ages.within(
        population.all_ages if "testing" in measure.tables else population.active_ages
    ):
        return (
            f"nobody aged {target.ages} can have had a partner, so {target.measure} is undefined. "
            "From population.debut_age up to population.exit_age, people are aged "
            f"{population.active_ages}."
        )
    if ages.first < population.entry_age and measure.tables and measure.of != "infection":
        return (
            f"{target.measure} is of everyone aged {target.ages}, but the run has nobody under "
            f"population.entry_age = {population.entry_age}. Lower that, or narrow the band."
        )
    return ""


def _wrong_year(target: Target, timeline: Timeline, average_years: int) -> str:
    year, of = target.study_year(timeline), observable(target.measure).of
    first, seeding, last = -timeline.burn_in_years, -timeline.infection_years, timeline.study_years
    named = (lambda each: each) if year == target.year else partial(shown_year, timeline=timeline)
    if not first <= year <= last:
        return f"the year {target.year} is outside the run, {named(first)} to {named(last)}."
    if year + average_years - 1 > last:
        return (
            f"the {average_years} years of calibrate.average_years, from year {target.year}, "
            f"go past timeline.study_years = {last}."
        )
    if of != "network" and year < seeding + (of == "events"):
        when = "is before" if year < seeding else f"has no {target.measure}: it ends as"
        return (
            f"the year {target.year} {when} infection is seeded, in year {named(seeding)}. "
            "Choose a later one, or raise timeline.infection_years."
        )
    return ""


class Gauge:
    """Measures some targets in any number of runs, a measure at a time."""

    def __init__(self, targets: Sequence[Target], timeline: Timeline, average_years: int) -> None:
        self._targets = targets
        firsts = [target.study_year(timeline) for target in targets]
        self._years = np.add.outer(firsts, range(average_years))
        self._by_measure: dict[str, list[int]] = defaultdict(list)
        for place, target in enumerate(targets):
            self._by_measure[target.measure].append(place)

    def measure(self, counts: Counts) -> Array:
        """One run's value for each target, averaged over its year and those that follow."""
        values = np.empty(self._years.shape)
        for name, places in self._by_measure.items():
            years, targets = self._years[places], [self._targets[place] for place in places]
            sexes = [[SEX_LABELS.index(target.sex)] for target in targets]
            if (measure := observable(name)).part and measure.whole:
                bands = [target.ages for target in targets]
                part, whole = (
                    _cells(counts, column, years, sexes, bands)
                    for column in (measure.part, measure.whole)
                )
                values[places] = ratio(part, whole)
            else:
                first = int(counts.blocks["lorenz"].axes["year"][0])
                values[places] = _at_lorenz_ages(counts, name)[years - first, sexes]
        return np.asarray(values.mean(axis=1))


def _cells(
    counts: Counts, column: Column, years: Array, sexes: list[list[int]], bands: list[str]
) -> Array:
    block = counts.blocks[column[0]]
    axes: dict[str, list[Any]] = block.axes
    places = [[axes["ages"].index(ages)] for ages in bands]
    cells = block.arrays[column[1]][years - axes["year"][0], sexes, places]
    return np.asarray(cells[..., axes["source"].index("all")] if "source" in axes else cells)


def _at_lorenz_ages(counts: Counts, measure: str) -> Array:
    """By year and sex."""
    arrays = counts.blocks["lorenz" if measure == "gini" else "new_partners"].arrays
    people, counted = arrays["people"], arrays["infected"]
    if measure == "gini":  # which is only of both sexes
        by_year = gini(cumulative_share(people), cumulative_share(counted))
        return by_year[:, None].repeat(len(SEX_LABELS), axis=1)
    if match := NEW_PARTNERS.fullmatch(measure):
        counted = people[..., int(match[1]) : None if match[2] else int(match[1]) + 1]
    return ratio(counted.sum(axis=-1), people.sum(axis=-1))


def sum_of_squares(targets: Sequence[Target], simulated: Array) -> Array:
    """For each replicate, with weights. `simulated` is by replicate and target."""
    misses = np.nan_to_num(simulated - [target.value for target in targets], nan=UNDEFINED_MISS)
    return np.asarray((misses**2 * [target.weight for target in targets]).sum(axis=1))


def sum_of_squares_of_means(targets: Sequence[Target], simulated: Array) -> float:
    """With weights. Undefined values count apart, so that they cannot make up for low ones."""
    undefined = np.isnan(simulated)
    means = ratio(np.nansum(simulated, axis=0), (~undefined).sum(axis=0))
    misses = np.nan_to_num(means - [target.value for target in targets])
    squares = misses**2 + undefined.mean(axis=0) * UNDEFINED_MISS**2
    return float(squares @ [target.weight for target in targets])
