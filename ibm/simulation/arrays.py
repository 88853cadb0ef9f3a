"""The engine's tables and logs as NumPy arrays."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from ibm._core import Log, Outputs, Table
from ibm.counts import Array, Axes, Block

# A block whose arrays have a first axis of years, which is not among its labelled axes
Yearly: TypeAlias = Block


def yearly_arrays(outputs: Outputs, study_only: bool = False) -> dict[str, Yearly]:
    """Of the tables that start with their engine, or else of those that start in year 1."""
    tables = outputs.tables.items()
    return {name: _yearly(t) for name, t in tables if t.study_only == study_only and t.years}


def events_of(log: Log) -> Array:
    return np.frombuffer(log.events, _row_type(log.columns))


def _yearly(table: Table) -> Yearly:
    row = _row_type(table.columns)
    line = row.itemsize * math.prod(len(labels) for labels in table.axes.values() if labels)
    size = max([line, *map(len, table.years)])
    axes: Axes = {name: list(labels or range(size // line)) for name, labels in table.axes.items()}
    first, *others = map(len, axes.values())
    cells = np.frombuffer(b"".join(year.ljust(size, b"\0") for year in table.years), row)
    cells = np.moveaxis(cells.reshape(-1, *others, first), -1, 1)
    return Block(axes, {column: cells[column] for column in table.columns})


def _row_type(columns: Mapping[str, float]) -> np.dtype[Any]:
    fields = [(name, "f8" if isinstance(blank, float) else "i4") for name, blank in columns.items()]
    return np.dtype(fields, align=True)
