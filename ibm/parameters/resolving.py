"""From layers to valid parameters, before any of their timed changes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any

from pydantic import ValidationError

from ibm.parameters import alternatives
from ibm.parameters.changing import FROM_YEAR, ChangingParameters
from ibm.parameters.checks import COVERING_TABLES, conflicts
from ibm.parameters.merging import Flat
from ibm.parameters.schema import Parameters, Population
from ibm.parameters.series import find_series
from ibm.parameters.sources import Layer, value_at
from ibm.parameters.timed_merging import TimedMerger
from ibm.parameters.validation import validated
from ibm.parameters.values import Section
from ibm.ranges import Range, parse_range


def merge(merger: TimedMerger, layers: Sequence[Layer]) -> None:
    for _, place in groupby(layers, lambda layer: layer.origin):
        for layer in alternatives.choose(merger.values, list(place)):
            merger.apply(layer)
    _stretch_flat_tables(merger.values)


def parameters_from(
    merger: TimedMerger, check: bool = True, ready: Mapping[str, Section] | None = None
) -> Parameters:
    """Without `check`, conflicts between keys are not looked for."""
    if not merger.values.get(FROM_YEAR):
        merger.values.pop(FROM_YEAR, None)
    has_series = merger.may_have_series and any(find_series(merger.values))
    schema = ChangingParameters if has_series or FROM_YEAR in merger.values else Parameters
    return validated(schema, merger, conflicts if check else lambda valid: (), ready)


def _stretch_flat_tables(values: dict[str, Any]) -> None:
    """A plain number stands for every age, also those beyond the bands that it inherited."""
    with suppress(ValidationError):  # a bad population is reported with everything else
        active = Population.model_validate(values["population"]).active_ages
        for key in COVERING_TABLES:
            for bands in (value_at(values, key) or {}).values():
                if isinstance(bands, Flat):
                    value = next(iter(bands.values()))
                    ranges = sorted(map(parse_range, bands))
                    if active.first < ranges[0].first:
                        bands[str(Range(active.first, ranges[0].first - 1))] = value
                    if active.last > ranges[-1].last:
                        bands[str(Range(ranges[-1].stop, active.last))] = value
