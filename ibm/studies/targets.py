"""Targets: observed values that simulated ones are compared with, matched by label."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ibm import tables
from ibm.counts import SEX_LABELS, Array, Counts
from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters import Parameters
from ibm.parameters.schema import MOST_YEARS
from ibm.parameters.sources import shipped
from ibm.parameters.values import Between
from ibm.results.measures import ratio, with_ratios
from ibm.simulation import network_bands

MEASURES = ("prevalence", "mean_partners", "gini", "prevalence_with_partner")
REQUIRED = ("measure", "sex", "ages", "value")
_DECISIVE = ("year", "arm", "weight")
OPTIONAL = (*_DECISIVE, "tested", "source")

UNDEFINED_MISS = 1.0  # how far off a value counts when the simulation leaves it undefined

_RATIOS = {"prevalence": ("prevalence", "infected"), "mean_partners": ("network", "total_partners")}
# The share with this many new partners, or with at least this many, of those with any partner.
_NEW_PARTNERS = re.compile(r"new_partners_(0|[1-9][0-9]{0,3})(\+?)")
_WEIGHT = Between(1e-9, 10**9)
_VALUES = {"mean_partners": Between(0, 20), "gini": Between(-1, 1)}


@dataclass(frozen=True)
class Target:
    measure: str
    sex: str
    ages: str
    value: float
    year: int
    arm: str  # empty for the first arm
    weight: float
    tested: int  # the size of the survey's sample, or 0
    source: str
    place: str = field(compare=False)  # for messages

    def as_row(self) -> dict[str, Any]:
        row = asdict(self)
        return {name: row[name] for name in REQUIRED + OPTIONAL if name in REQUIRED or row[name]}

    def labels(self, first_arm: str = "") -> tuple[str, str, str, int, str]:
        return self.measure, self.sex, self.ages, self.year, self.arm or first_arm


def read_targets(source: object, origin: str, folder: Path) -> list[Target]:
    """From a shipped name, a path, or a list of rows. Sorted, so that row order changes nothing."""
    known = shipped("params", "*.csv")
    if isinstance(source, str) and source in known:
        rows: Iterable[tables.Row] = tables.read_rows(known[source], REQUIRED, _DECISIVE)
    elif isinstance(source, str | os.PathLike):
        rows = tables.read_rows(folder / os.path.expanduser(source), REQUIRED, _DECISIVE)  # noqa: PTH111
    elif isinstance(source, list) and source and all(isinstance(row, Mapping) for row in source):
        rows = [_as_row(row, number, origin) for number, row in enumerate(source, start=1)]
    else:
        raise InputError(
            f"{origin} = {shown(source)}: must be a table's path, a list of rows, or one of: "
            f"{', '.join(known)}."
        )
    return sorted(map(_read_target, rows), key=Target.labels)


def check_targets(
    targets: list[Target], parameters: Parameters, arms: list[str], average_years: int = 1
) -> None:
    """Refuse a target that names something which these parameters will not record."""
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
        else:
            continue
        raise InputError(f"{target.place}: {problem}")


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
        if match := _NEW_PARTNERS.fullmatch(target.measure):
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


def _as_row(row: Mapping[str, Any], number: int, origin: str) -> tables.Row:
    for column in row.keys() - {*REQUIRED, *OPTIONAL}:
        hint = did_you_mean(str(column), REQUIRED + OPTIONAL)
        raise InputError(f"{origin}, row {number}: there is no column {column!r}. {hint}")
    return tables.Row(origin, number, {column: str(cell) for column, cell in row.items()})


def _read_target(row: tables.Row) -> Target:
    def whole(low: int, high: int) -> Any:
        return lambda text: Between(low, high, whole=True)(tables.as_number(text or "0"))

    measure = row.read("measure", _as_measure)
    rule = _VALUES.get(measure)
    return Target(
        measure=measure,
        sex=row.read("sex", tables.as_sex),
        ages=str(row.read("ages", tables.as_ages)),
        value=row.read("value", (lambda t: rule(tables.as_number(t))) if rule else tables.as_share),
        year=row.read("year", whole(-MOST_YEARS, MOST_YEARS)),
        arm=row.read("arm", str),
        weight=row.read("weight", lambda text: _WEIGHT(tables.as_number(text or "1"))),
        tested=row.read("tested", tables.as_count),
        source=row.read("source", str),
        place=row.place,
    )


def _as_measure(text: str) -> str:
    measure = "_".join(text.lower().split())
    if measure not in MEASURES and not _NEW_PARTNERS.fullmatch(measure):
        raise ValueError(
            f"must be one of {', '.join(MEASURES)}, or a share such as new_partners_0 or "
            "new_partners_3+"
        )
    return measure
