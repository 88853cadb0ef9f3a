"""An arm's parameters: its own keys hold from their year on, over the base's later changes."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ibm.errors import InputError
from ibm.parameters import Parameters
from ibm.parameters.changing import FROM_YEAR, changes_of, parts_set_by
from ibm.parameters.loading import layers_of, resolve
from ibm.parameters.sources import Layer, holds, nest
from ibm.parameters.timeline import Timeline
from ibm.parameters.years import check_change, from_year_0, in_year
from ibm.studies.overrides import Overrides


def arm_parameters(
    base: Parameters, layers: list[Layer], arm: Overrides, origin: str
) -> Parameters:
    """Those that it follows from year 0. `layers` are what `base` was resolved from."""
    if not arm.steps:
        return base
    if (start := from_year_0(base)) is not base:
        layers = layers_of(start)
    parameters = resolve([*layers, *_set_again(start, arm, origin), *arm.layers(origin)])
    before = in_year(base, 0)
    check_change(before, in_year(parameters, 0), 0, origin)
    for label in changes_of(parameters):
        if base.timeline.study_year(int(label)) < 0:
            raise InputError(f"{origin}: {FROM_YEAR}.{label}: is before year 0, when arms begin.")
    return parameters


def _set_again(base: Parameters, arm: Overrides, origin: str) -> Iterator[Layer]:
    """After each of the base's changes, what the arm has set by then in the same sections."""
    for label, steps in changes_of(base).items():
        theirs = {part: value for step in steps for part, value in parts_set_by(step).items()}
        changed = [part for part, value in theirs.items() if value is not False]
        for year, overrides in _by_year(arm, base.timeline):
            again = {
                other: value  # where they are not the same, `programmes = false` drops each
                for part, value in parts_set_by(overrides).items()
                for other in changed
                if holds(part, other)
            }
            if again and year < base.timeline.study_year(int(label)):
                yield Layer(origin, Path(), {FROM_YEAR: {label: nest(again, origin)}})


def _by_year(arm: Overrides, timeline: Timeline) -> list[tuple[int, dict[str, Any]]]:
    """Its overrides in the order in which they apply. Faults are left for merging to name."""
    timed: dict[int, list[Any]] = {}
    for changes in (step[FROM_YEAR] for step in arm.steps if FROM_YEAR in step):
        if not isinstance(changes, dict):
            timed = {}
            continue
        for label, change in changes.items():
            with suppress(ValueError):
                year = timeline.study_year(int(label))
                added = [*timed.get(year, []), change] if isinstance(change, dict) else []
                timed[year] = change if isinstance(change, list) else added
    later = [(year, step) for year in sorted(timed) for step in timed[year]]
    return [each for each in [*((0, s) for s in arm.steps), *later] if isinstance(each[1], dict)]
