"""Loading: read the layers, merge them, validate, and word whatever is wrong."""

from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

from ibm.errors import warn_of
from ibm.parameters import alternatives
from ibm.parameters.changing import ChangingParameters
from ibm.parameters.merging import Yearly
from ibm.parameters.plain import Settings
from ibm.parameters.resolving import merge, parameters_from
from ibm.parameters.schema import Parameters
from ibm.parameters.shapes import Shape
from ibm.parameters.sources import (
    DEFAULT_PRESET,
    IMPLICIT_BASE,
    UNNAMED,
    Document,
    Layer,
    as_layers,
    parse_toml,
    read_layers,
    value_at,
)
from ibm.parameters.timed_merging import TimedMerger
from ibm.parameters.toml import flatten
from ibm.parameters.years import check_years

Source: TypeAlias = "Document | Parameters"

_SCHEMA = Shape(Parameters)


def load(source: Source = DEFAULT_PRESET, overrides: "Settings | None" = None) -> Parameters:
    """Load a preset, a parameter file or a mapping like one, or make a changed copy of parameters.

    Raises `InputError`, naming the cause, if the outcome is not a valid parameter set.

    Args:
        source: a preset's name, a file, a mapping or parameters. Of a study file, this gives the
            parameters that its arms or points start from.
        overrides: values by dotted key, which win over the source's.

    Example:
        >>> ibm.load("accept", {"care.partners.probability": 0.5}).care.partners.probability
        0.5
    """
    return resolve([*layers_of(source), *as_layers(overrides, "override")])


def layers_of(source: Source) -> list[Layer]:
    """Layers of which the first sets every key."""
    if isinstance(source, Parameters):
        return as_layers(source.model_dump(), UNNAMED)
    layers = read_layers(source)
    first = layers[0].values
    complete = _is_complete(_SCHEMA, first) and all(
        value_at(first, key) is not None for key in alternatives.keys_in_use({}, layers[:1])
    )
    return layers if complete else [*read_layers(IMPLICIT_BASE), *layers]


def load_text(text: str, origin: str) -> Parameters:
    """Load what `Parameters.to_toml` wrote."""
    return resolve(as_layers(parse_toml(text, origin), origin))


def resolve(layers: Sequence[Layer]) -> Parameters:
    merger = TimedMerger(_SCHEMA, layers=layers)
    merge(merger, layers)
    parameters = parameters_from(merger)
    if isinstance(parameters, ChangingParameters):
        check_years(parameters, merger.origin_of)
    warn_of(_unreached_years(merger.values, parameters.timeline.study_years), stacklevel=3)
    return parameters


def _unreached_years(values: dict[str, Any], study_years: int) -> Iterator[str]:
    """A warning for those that were named: a list may well be longer than a short run."""
    last = max(0, study_years - 1)
    for key, series in flatten(values).items():
        if isinstance(series, Yearly) and (late := sorted(y for y in series.named if y > last)):
            yield (
                f"{key}: the run never reaches year {', '.join(map(str, late))}, so what is set "
                f"there has no effect. These keys are study years, not ages, and with "
                f"timeline.study_years = {study_years} they run from 0 to {last}."
            )


def _is_complete(shape: Shape, values: Any) -> bool:
    if not shape.fields:
        return True
    return isinstance(values, dict) and all(
        name in values and _is_complete(Shape.of(field), values[name])
        for name, field in shape.fields.items()
        if field.is_required() or name in values
    )
