"""Parameters that change in the course of a run."""

from collections.abc import Callable
from typing import Any

from pydantic import ConfigDict, model_serializer, model_validator

from ibm.parameters.schema import Parameters
from ibm.parameters.series import YearlySeries, at_first_points, find_series, put

FROM_YEAR = "from_year"
MAX_CHANGES = 500


class ChangingParameters(Parameters):
    """Its sections hold the values before any change. A dump has each series in its own place."""

    model_config = ConfigDict(defer_build=True)

    series: dict[str, YearlySeries]  # by dotted key
    from_year: dict[str, list[dict[str, Any]]]  # by year, in order: overrides that apply in turn

    @model_validator(mode="before")
    @classmethod
    def _with_series_apart(cls, values: dict[str, Any]) -> dict[str, Any]:
        sections = {name: value for name, value in values.items() if name != FROM_YEAR}
        timed = {"series": dict(find_series(sections)), FROM_YEAR: values.get(FROM_YEAR, {})}
        return {**at_first_points(sections), **timed}

    @model_serializer(mode="wrap")
    def _with_series_in_place(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        values = dump(self)
        for key, series in values.pop("series", {}).items():
            put(values, key, series)
        return {name: value for name, value in values.items() if value or name != FROM_YEAR}


def changes_of(parameters: Parameters) -> dict[str, list[dict[str, Any]]]:
    return parameters.from_year if isinstance(parameters, ChangingParameters) else {}


def series_of(parameters: Parameters) -> dict[str, YearlySeries]:
    return parameters.series if isinstance(parameters, ChangingParameters) else {}


def parts_set_by(overrides: dict[str, Any]) -> dict[str, Any]:
    """What they hold for each section, or for each of the independent parts of one."""
    parts: dict[str, Any] = {}
    for name, value in overrides.items():
        if name in ("care", "programmes") and isinstance(value, dict):
            parts |= {f"{name}.{inner}": item for inner, item in value.items()}
        else:
            parts[name] = value
    return parts
