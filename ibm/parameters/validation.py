"""From layers to a valid instance of any model's schema, or to words for what is wrong."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ibm.errors import InputError, shown
from ibm.parameters.merging import Merger
from ibm.parameters.shapes import Shape
from ibm.parameters.sources import Layer
from ibm.parameters.values import Section

MAX_PROBLEMS_SHOWN = 5

Schema = TypeVar("Schema", bound=Section)


class Conflict(NamedTuple):
    """Values that are each valid, but not together."""

    keys: tuple[str, ...]
    message: str


def merged(schema: type[Section], layers: Iterable[Layer]) -> Merger:
    merger = Merger(Shape(schema))
    for layer in layers:
        merger.apply(layer)
    return merger


def validated(
    schema: type[Schema],
    merger: Merger,
    conflicts: Callable[[Schema], Iterable[Conflict]] = lambda valid: (),
    ready: Mapping[str, Section] | None = None,
) -> Schema:
    """Sections that are `ready` stand in for the merged values of the same names."""
    try:
        parameters = schema.model_validate({**merger.values, **(ready or {})})
    except ValidationError as error:
        problems = [_word(details, merger) for details in error.errors()]
    else:
        problems = [
            f"{merger.origin_of(*(tuple(key.split('.')) for key in keys))}: {message}"
            for keys, message in conflicts(parameters)
        ]
    if problems:
        raise InputError("\n".join(list(dict.fromkeys(problems))[:MAX_PROBLEMS_SHOWN]))
    return parameters


def _word(details: ErrorDetails, merger: Merger) -> str:
    path = tuple(map(str, details["loc"]))
    where, value = f"{merger.origin_of(path)}: {'.'.join(path)}", details["input"]
    if details["type"] == "missing":
        return f"{where}: is missing."
    if details["type"] == "too_short":
        return f"{where}: must not be empty."
    problem = details["msg"].removeprefix("Value error, ").replace("Input should", "must")
    problem = problem.replace("a valid tuple", "a list")
    if not problem.endswith((".", "?")):
        problem += "."
    if isinstance(value, dict) and not problem.startswith("must"):
        return f"{where}: {problem}"
    return f"{where} = {shown(value)}: {problem}"
