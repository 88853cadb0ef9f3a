"""What a simulation gives for a target, and how far off that is."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ibm.counts import SEX_LABELS, Array, Counts
from ibm.errors import InputError, did_you_mean
from ibm.parameters import Parameters
from ibm.ranges import parse_range
from ibm.results.measures import ratio, with_ratios
from ibm.simulation import network_bands
from ibm.studies.targets import NEW_PARTNERS, Target

UNDEFINED_MISS = 1.0  # how far off a value counts when the simulation leaves it undefined

_OF_INFECTION = ("prevalence", "prevalence_with_partner", "gini")
_RATIOS = {"prevalence": ("prevalence", "infected"), "mean_partners": ("network", "total_partners")}


def check_targets(
    targets: list[Target], parameters: Parameters, arms: list[str], average_years: int = 1
) -> None:
    """Refuse a target that these parameters will not record, or can give no value for."""
    timeline, output = parameters.timeline, parameters.output
    network_tables = "the rates" if parameters.network.steady else "network.partners_last_year"
    seen: dict[object, Target] = {}
    for target in targets:
        ages, how = {
            "prevalence": (output.ages, "output.ages"),
            "mean_partners": (network_bands(parameters, target.sex), network_tables),
        }.get(target.measure, ([output.lorenz_ages], "output.lorenz_ages"))
        earlier = seen.setdefault(target.labels(arms[0] if arms else ""), target)
        if earlier is not target:
            problem = f"repeats {target.measure} for {target.sex} {target.ages} ({earlier.place})."
        elif target.ages not in ages:
            problem = f"the ages {target.ages} are not a band of {how}: {', '.join(ages)}."
        elif target.measure == "gini" and target.sex != "all":
            problem = f"the sex must be all for gini, not {target.sex}."
        elif not -timeline.burn_in_years <= target.year <= timeline.study_years:
            years = f"{-timeline.burn_in_years} to {timeline.study_years}"
            problem = f"the year {target.year} is outside the run, {years}."
        elif target.year + average_years - 1 > timeline.study_years:
            problem = (
                f"the {average_years} years of calibrate.average_years, from year {target.year}, "
                f"go past timeline.study_years = {timeline.study_years}."
            )
        elif target.arm and target.arm not in arms:
            hint = did_you_mean(target.arm, arms) if arms else "The study has no arms."
            problem = f"there is no arm {target.arm!r}. {hint}"
        elif not (problem := _why_undefined(target, parameters)):
            continue
        raise InputError(f"{target.place}: {problem}")


def refuse_targets_at_the_start(targets: list[Target], parameters: Parameters) -> None:
    for target in targets:
        if target.year == -parameters.timeline.burn_in_years:
            raise InputError(
                f"{target.place}: the run starts in year {target.year}, when nobody has had a "
                "partner yet. Choose a later year, or raise timeline.network_years."
            )


def _why_undefined(target: Target, parameters: Parameters) -> str:
    """Empty unless the target is about people or infections that cannot exist."""
    timeline, active = parameters.timeline, parameters.population.active_ages
    if not parse_range(target.ages).within(active):
        return (
            f"nobody aged {target.ages} can have had a partner, so {target.measure} is undefined. "
            f"From population.debut_age up to population.exit_age, people are aged {active}."
        )
    if target.measure in _OF_INFECTION and target.year < -timeline.infection_years:
        return (
            f"the year {target.year} is before infection is seeded, in year "
            f"{-timeline.infection_years}. Choose a later one, or raise timeline.infection_years."
        )
    return ""


def measure(counts: Counts, target: Target, average_years: int = 1) -> float:
    """One replicate's value for a target, averaged over its year and those that follow."""
    if target.measure == "gini":
        block = with_ratios(counts.blocks)["gini"]
        by_year = block.arrays["gini"]
    elif target.measure not in _RATIOS:
        block = counts.blocks["new_partners"]
        people, infected = (
            block.arrays[name][:, SEX_LABELS.index(target.sex)] for name in ("people", "infected")
        )
        if match := NEW_PARTNERS.fullmatch(target.measure):
            counted = people[:, int(match[1]) : None if match[2] else int(match[1]) + 1]
        else:
            counted = infected
        by_year = ratio(counted.sum(axis=1), people.sum(axis=1))
    else:
        name, count = _RATIOS[target.measure]
        block = counts.blocks[name]
        axes: dict[str, list[Any]] = block.axes
        cell = np.s_[:, axes["sex"].index(target.sex), axes["ages"].index(target.ages)]
        by_year = ratio(block.arrays[count][cell], block.arrays["people"][cell])
    first = target.year - int(block.axes["year"][0])
    return float(by_year[first : first + average_years].mean())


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
