"""Reading parameter sets from a user's file or table."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ibm.counts import Array
from ibm.files import PathLike
from ibm.parameters.sources import locate, shipped
from ibm.parameters.values import Between
from ibm.partner_therapy.sets import INPUTS, SHIPPED
from ibm.tables import Row, as_number, as_share, frame_rows, read_rows


class Given(NamedTuple):
    sets: Array
    places: list[str]  # where each came from, for messages
    labels: pd.DataFrame


def read_sets(source: PathLike | pd.DataFrame, outputs: Iterable[str]) -> Given:
    """The labels are all columns that are neither inputs nor `outputs`."""
    known = {name.lower() for name in (*INPUTS, *outputs)}
    converters = {name: partial(_as_value, rule) for name, rule in INPUTS.items()}
    is_table = isinstance(source, pd.DataFrame)
    sets, places, texts = [], [], []
    for row in _rows(source):
        sets.append(np.array([row.read(name, convert) for name, convert in converters.items()]))
        places.append(row.place)
        texts.append({} if is_table else _labels(row, known))
    if isinstance(source, pd.DataFrame):  # whose labels keep their types, and their index
        labels = source[[name for name in source if str(name).lower() not in known]]
    else:
        labels = pd.DataFrame(texts)
    return Given(np.array(sets), places, labels)


def _rows(source: PathLike | pd.DataFrame) -> Iterator[Row]:
    if isinstance(source, pd.DataFrame):
        return frame_rows(source, "sets", list(INPUTS))
    path, _ = locate(source, shipped(SHIPPED, "*.csv"))
    return read_rows(path, list(INPUTS))


def _as_value(rule: Between, text: str) -> float:
    return float(rule(as_share(text) if rule.high <= 1 else as_number(text)))


def _labels(row: Row, known: set[str]) -> dict[str, str]:
    # R saves its row names under no heading. A heading that starts with a sign would be a formula.
    return {
        re.sub("^[=+@]", "_", name) or "row_name": text
        for name, text in row.cells.items()
        if name not in known and (name or text)
    }
