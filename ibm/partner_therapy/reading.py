"""Reading parameter sets from a user's file or table."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ibm import tables
from ibm.counts import Array
from ibm.parameters.sources import locate, shipped
from ibm.parameters.values import Between
from ibm.partner_therapy import FOLDER
from ibm.partner_therapy.sets import INPUTS
from ibm.tables.lines import is_filled


class Given(NamedTuple):
    sets: Array
    places: list[str]  # where each came from, for messages
    labels: pd.DataFrame


def read_sets(source: tables.TableSource, outputs: Iterable[str]) -> Given:
    """The labels are all columns that are neither inputs nor `outputs`."""
    if isinstance(source, str | os.PathLike):
        source, _ = locate(source, shipped(FOLDER, "*.csv"))
    elif isinstance(source, Mapping):
        source = tables.as_frame(source, "sets")
    known = {name.lower() for name in (*INPUTS, *outputs)}
    converters = {name: partial(_as_value, rule) for name, rule in INPUTS.items()}
    # Labels from a file are text, as in CSV. Those from Python keep their types.
    as_label = tables.as_text if isinstance(source, os.PathLike) else _unchanged
    sets, places, numbers, labels = [], [], [], []
    for row in tables.read_rows(source, list(INPUTS), name="sets"):
        sets.append(np.array([row.read(name, convert) for name, convert in converters.items()]))
        places.append(row.place)
        numbers.append(row.number)
        labels.append({} if tables.is_frame(source) else _labels(row, known, as_label))
    if tables.is_frame(source):  # which also keeps its index
        others = [tables.column_name(name) not in known for name in source]
        return Given(np.array(sets), places, source.loc[:, others].take(numbers))
    return Given(np.array(sets), places, pd.DataFrame(labels))


def _as_value(rule: Between, cell: tables.Cell) -> float:
    return float(rule(tables.as_share(cell) if rule.high <= 1 else tables.as_number(cell)))


def _unchanged(cell: tables.Cell) -> tables.Cell:
    return cell


def _labels(
    row: tables.Row, known: set[str], convert: Callable[[tables.Cell], tables.Cell]
) -> dict[str, tables.Cell]:
    # R saves its row names under no heading. A heading that starts with a sign would be a formula.
    return {
        re.sub("^[=+@]", "_", name) or "row_name": row.read(name, convert)
        for name, cell in row.cells.items()
        if name not in known and (name or is_filled(cell))
    }
