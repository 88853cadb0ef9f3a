"""Loading: read the layers, merge them, validate, and word whatever is wrong."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, TypeAlias

from pydantic import ValidationError

from ibm.files import PathLike
from ibm.parameters.checks import COVERING_TABLES, conflicts
from ibm.parameters.merging import Flat
from ibm.parameters.schema import Parameters, Population
from ibm.parameters.shapes import Shape
from ibm.parameters.sources import DEFAULT_PRESET, Layer, as_layers, parse_toml, read_layers
from ibm.parameters.validation import merged, validated
from ibm.ranges import Range, parse_range

Source: TypeAlias = PathLike | Parameters

# Not the default preset: a file must keep its meaning when the default changes.
IMPLICIT_BASE = "accept-published"

_SCHEMA = Shape(Parameters)


def load(source: Source = DEFAULT_PRESET, overrides: Mapping[str, Any] | None = None) -> Parameters:
    """Load a preset or a parameter file, or make a changed copy of loaded parameters.

    `overrides` maps dotted keys to values, as in `{"care.partners.probability": 0.5}`. Of a
    study file, this gives the parameters that its arms or points start from.
    Raises `InputError`, naming the cause, if the outcome is not a valid parameter set.
    """
    return resolve([*layers_of(source), *as_layers(overrides or {}, "override")])


def layers_of(source: Source) -> list[Layer]:
    """Layers of which the first sets every key."""
    if isinstance(source, Parameters):
        return as_layers(source.model_dump(), "parameters")
    layers = read_layers(source)
    complete = _is_complete(_SCHEMA, layers[0].values)
    return layers if complete else [*read_layers(IMPLICIT_BASE), *layers]


def load_text(text: str, origin: str) -> Parameters:
    """Load what `Parameters.to_toml` wrote."""
    return resolve(as_layers(parse_toml(text, origin), origin))


def resolve(layers: Sequence[Layer]) -> Parameters:
    merger = merged(Parameters, layers)
    _stretch_flat_tables(merger.values)
    return validated(Parameters, merger, conflicts)


def _is_complete(shape: Shape, values: Any) -> bool:
    if not shape.fields:
        return True
    return isinstance(values, dict) and all(
        name in values and _is_complete(Shape.of(field), values[name])
        for name, field in shape.fields.items()
        if field.is_required()
    )


def _stretch_flat_tables(values: dict[str, Any]) -> None:
    """A plain number stands for every age, also those beyond the bands that it inherited."""
    with suppress(ValidationError):  # a bad population is reported with everything else
        active = Population.model_validate(values["population"]).active_ages
        for section, key in COVERING_TABLES:
            for bands in values[section][key].values():
                if isinstance(bands, Flat):
                    value = next(iter(bands.values()))
                    ranges = sorted(map(parse_range, bands))
                    if active.first < ranges[0].first:
                        bands[str(Range(active.first, ranges[0].first - 1))] = value
                    if active.last > ranges[-1].last:
                        bands[str(Range(ranges[-1].stop, active.last))] = value
