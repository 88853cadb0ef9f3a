"""Turning a group's arrays into rows, a few replicates at a time."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from typing import Any, TypeAlias
from urllib.parse import unquote

import h5py
import numpy as np
import pandas as pd

from ibm.counts import Array
from ibm.errors import InputError, did_you_mean
from ibm.results.layout import ABSENT, BATCH, EARLY_CODES, split

RUNS_A_PIECE = 4 * BATCH

# From a group's cells to the columns and rows that its table promises.
Tidier: TypeAlias = Callable[[pd.DataFrame], pd.DataFrame]


def as_stored(cells: pd.DataFrame) -> pd.DataFrame:
    return cells


def in_given_order(texts: Sequence[str]) -> "pd.Categorical[str]":
    codes = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    return pd.Categorical.from_codes([codes[text] for text in texts], dtype=_type_of(*codes))


@lru_cache
def _type_of(*categories: str) -> Any:
    """Making one takes longer than reading a small table."""
    return pd.CategoricalDtype(list(categories))


def read_cells(
    group: h5py.Group, years: Sequence[int] | None, labels: Mapping[str, str]
) -> Iterator[pd.DataFrame]:
    """One row for each cell, with a column for each axis and each array."""
    members = dict(group)
    axes = {name: _labels(data) for name, data in members.items() if data.is_scale}
    arrays = {unquote(name): data for name, data in members.items() if name not in axes}
    spans = _choose(group, axes, labels)
    if years and "year" in axes:
        first, stop = np.searchsorted(axes["year"], [years[0], years[1] + 1])
        spans["year"] = range(first, max(first, stop))

    steps = {"scenario": max(1, RUNS_A_PIECE // len(spans.get("replicate", [0])))}
    steps |= {"replicate": RUNS_A_PIECE} if "scenario" in axes else {}
    # Every group starts with an array of counts, which marks what a scenario lacks.
    counts, ragged = next((name, "missing_value" in data.attrs) for name, data in arrays.items())
    for piece in product(*(split(span, steps.get(axis)) for axis, span in spans.items())):
        places = np.indices([len(span) for span in piece], np.int32).reshape(len(axes), -1)
        columns = {
            axis: axes[axis][span.start + at]
            for axis, span, at in zip(axes, piece, places, strict=True)
        }
        where = tuple(slice(span.start, span.stop) for span in piece)
        columns |= {name: _widen(dataset[where].ravel()) for name, dataset in arrays.items()}
        frame = pd.DataFrame(columns, copy=False)
        yield frame[frame[counts] != ABSENT] if ragged else frame


def read_events(group: h5py.Group, labels: Mapping[str, str]) -> Iterator[pd.DataFrame]:
    """One piece for each run, of all its years."""
    scenarios, start = _labels(group["scenario"]), 0
    chosen = _choose(group, {"scenario": scenarios}, labels)["scenario"]
    fields = {name: data for name, data in group.items() if data.ndim == 1 and not data.is_scale}
    codes = {name: pd.Index(own) for name, data in fields.items() if (own := _codes(name, data))}
    for (scenario, replicate), count in np.ndenumerate(group["events"][()]):
        if scenario in chosen:
            run = {"scenario": scenarios[np.full(count, scenario)], "replicate": replicate}
            columns = {name: _widen(data[start : start + count]) for name, data in fields.items()}
            coded = {name: pd.Categorical.from_codes(columns[name], codes[name]) for name in codes}
            yield pd.DataFrame(run | columns | coded)
        start += count


def _codes(column: str, data: h5py.Dataset) -> list[str] | None:
    return json.loads(data.attrs["labels"]) if "labels" in data.attrs else EARLY_CODES.get(column)


def _labels(scale: h5py.Dataset) -> Any:
    is_text = h5py.check_string_dtype(scale.dtype)
    return in_given_order(scale.asstr()[()].tolist()) if is_text else scale[()]


def _choose(group: h5py.Group, axes: dict[str, Any], labels: Mapping[str, str]) -> dict[str, range]:
    spans = {axis: range(len(known)) for axis, known in axes.items()}
    for axis, label in labels.items():
        if axis not in axes:
            raise InputError(f"The table {group.name[1:]} cannot be filtered by {axis}.")
        if label not in (known := list(axes[axis])):
            hint = did_you_mean(str(label), known[:50])
            raise InputError(f"The table {group.name[1:]} has no {axis} {label!r}. {hint}")
        spans[axis] = range(known.index(label), known.index(label) + 1)
    return spans


def _widen(values: Array) -> Array:
    """Counts are stored in 32 bits, which users' sums and products could overflow."""
    return values.astype(np.int64) if values.dtype.kind == "i" else values
