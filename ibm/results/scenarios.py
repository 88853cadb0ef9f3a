"""The parameters that each of a file's scenarios followed from year 0."""

from collections.abc import Sequence
from functools import reduce
from typing import Any, TypeVar

from pydantic import BaseModel

from ibm.parameters import Parameters, load
from ibm.results.layout import ScenarioRecord

Model = TypeVar("Model", bound=BaseModel)


def parameters_of(scenarios: Sequence[ScenarioRecord], base: Parameters) -> list[Parameters]:
    """Loading is slow, so it is done once for all the scenarios that change the same keys.

    Those have the same alternatives in use, and differ only in values that are already resolved.
    """
    loaded: dict[object, Parameters] = {((), ()): base}
    found = []
    for scenario in scenarios:
        keys = tuple(scenario.changes), tuple(scenario.arm_changes)
        if keys not in loaded:
            loaded[keys] = reduce(
                load, filter(None, (scenario.changes, scenario.arm_changes)), base
            )
        parameters = loaded[keys]
        for key, value in (scenario.changes | scenario.arm_changes).items():
            parameters = _with_value(parameters, key, value)
        found.append(parameters)
    return found


def _with_value(section: Model, key: str, value: Any) -> Model:
    name, _, rest = key.partition(".")
    if (old := getattr(section, name)) is None:  # an alternative that the arm has dropped
        return section
    if rest:
        return section.model_copy(update={name: _with_value(old, rest, value)})
    return section.model_validate(section.model_dump() | {name: value})
