"""The parameters that each of a file's scenarios followed from year 0."""

from collections.abc import Sequence
from typing import Any, TypeVar

from pydantic import BaseModel

from ibm.parameters import Parameters, load
from ibm.parameters.changing import FROM_YEAR, ChangingParameters
from ibm.parameters.series import find_series
from ibm.parameters.years import from_year_0
from ibm.results.layout import ScenarioRecord

Model = TypeVar("Model", bound=BaseModel)


def parameters_of(scenarios: Sequence[ScenarioRecord], base: Parameters) -> list[Parameters]:
    """Loading is slow, so it is done once for all the scenarios that change the same keys.

    Those have the same alternatives in use, and differ only in values that are already resolved.
    """
    loaded: dict[object, Parameters] = {((), ()): base}
    found = []
    for scenario in scenarios:
        if not _only_sets_values(scenario, base):
            found.append(_loaded(scenario, base))
            continue
        keys = tuple(scenario.changes), tuple(scenario.arm_changes)
        if keys not in loaded:
            loaded[keys] = _loaded(scenario, base)
        parameters = loaded[keys]
        for key, value in (scenario.changes | scenario.arm_changes).items():
            parameters = _with_value(parameters, key, value)
        found.append(parameters)
    return found


def _loaded(scenario: ScenarioRecord, base: Parameters) -> Parameters:
    point = load(base, scenario.changes) if scenario.changes else base
    return load(from_year_0(point), scenario.arm_changes) if scenario.arm_changes else point


def _only_sets_values(scenario: ScenarioRecord, base: Parameters) -> bool:
    """With programmes or time, the same keys may stand for quite different parameters."""
    changes = scenario.changes | scenario.arm_changes
    return not (
        isinstance(base, ChangingParameters)
        or any(key.startswith(("programmes", FROM_YEAR)) for key in changes)
        or any(find_series(changes))
    )


def _with_value(section: Model, key: str, value: Any) -> Model:
    name, _, rest = key.partition(".")
    if (old := getattr(section, name)) is None:  # an alternative that the arm has dropped
        return section
    if rest:
        return section.model_copy(update={name: _with_value(old, rest, value)})
    return section.model_validate(section.model_dump() | {name: value})
