"""From the engine's event logs, and what Python recorded, to those of a result file."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from ibm._core import CAUSES, TYPES
from ibm.counts import Array, Codes

Record: TypeAlias = tuple[int, str, float]  # day, name and value

_ORDER = {
    "partnerships": ["start_day", "man", "woman"],
    "transmissions": ["day", "infectee"],
    "tests": ["day", "person", "reason"],
    "recorded": ["day"],
}


def label_logs(
    logs: dict[str, Array], records: Sequence[Record], sources: list[str], study_day: int
) -> tuple[dict[str, Array], Codes]:
    """In order of time, with days counted from year 0; and the labels of each coded column."""
    names = {name: code for code, name in enumerate(dict.fromkeys(name for _, name, _ in records))}
    if records:
        rows = [(day, names[name], value) for day, name, value in records]
        logs = logs | {"recorded": np.array(rows, [("day", "i4"), ("name", "i4"), ("value", "f8")])}
    codes = {"cause": CAUSES, "kind": TYPES, "reason": sources, "name": list(names)}
    dated = {name: _dated(log, _ORDER.get(name), study_day) for name, log in logs.items()}
    if "tests" in dated:  # importation is a source to the engine, but tests nobody
        dated["tests"]["reason"] -= dated["tests"]["reason"] > sources.index("imported")
        codes["reason"] = [source for source in sources if source != "imported"]
    used = {column for log in logs.values() for column in log.dtype.names or ()}
    return dated, {column: labels for column, labels in codes.items() if column in used}


def _dated(log: Array, order: Sequence[str] | None, study_day: int) -> Array:
    columns = log.dtype.names or ()
    log = log[np.lexsort([log[column] for column in reversed(order or columns)])]
    for column in columns:
        if column.endswith("day"):
            log[column] -= study_day
    return log
