"""Parameter sets: an array with a row for each set and a column for each input."""

from collections.abc import Iterable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from ibm.counts import Array
from ibm.errors import InputError
from ibm.files import PathLike
from ibm.parameters.sources import locate, shipped
from ibm.parameters.values import YEAR, Between
from ibm.tables import Row, as_number, as_share, read_rows

SHIPPED = "params/apt"

# The paper's order, which every array here follows.
SEXES = ("female", "male")
LEVELS = ("low", "high")

FASTEST = 100 * YEAR  # a year: a wait of a quarter of an hour
SHARE, RATE = Between(0, 1), Between(0, FASTEST)
HIGH_SHARE, PARTNER_CHANGE = Between(0.0001, 0.9999), Between(0.001, 1000)

# In the order of the kernel's `Inputs`.
INPUTS = {
    "p_high": HIGH_SHARE,
    **{f"c_{level}": PARTNER_CHANGE for level in LEVELS},
    "epsilon": SHARE,
    "mu": Between(0, 10),
    **{f"b_from_{sex}_{level}": SHARE for sex in SEXES for level in LEVELS},
    **{
        f"{name}_{sex}": SHARE if name in ("f", "phi") else RATE
        for name in ("f", "sigma", "gamma", "tau", "phi", "nu", "omega")
        for sex in SEXES
    },
}


def both(name: str) -> slice:
    """The columns of an input that each sex has."""
    first = list(INPUTS).index(f"{name}_{SEXES[0]}")
    return slice(first, first + len(SEXES))


def changed(sets: Array, **inputs: Array | float) -> Array:
    """A copy, with other values for inputs that each sex has."""
    copy = sets.copy()
    for name, values in inputs.items():
        copy[:, both(name)] = values
    return copy


def read_sets(
    source: PathLike | pd.DataFrame, outputs: Iterable[str]
) -> tuple[Array, pd.DataFrame]:
    """The sets, and the columns that label them: all that are neither inputs nor `outputs`.

    The labels' index says where each row came from.
    """
    known = {*INPUTS, *outputs}
    converters = {name: partial(_as_value, rule) for name, rule in INPUTS.items()}
    sets, labels = [], {}
    for row in _rows(source):
        sets.append(np.array([row.read(name, convert) for name, convert in converters.items()]))
        # A name that starts with a sign would be a formula in the header of the CSV.
        labels[row.place] = {
            name: text
            for name, text in row.cells.items()
            if name not in known and name[:1].isalnum()
        }
    table = pd.DataFrame(list(labels.values()), index=list(labels))
    if isinstance(source, pd.DataFrame):  # whose labels keep their types
        table = source.rename(columns=str)[table.columns].set_axis(table.index)
    return np.array(sets), table


def _rows(source: PathLike | pd.DataFrame) -> Iterator[Row]:
    if not isinstance(source, pd.DataFrame):
        path, _ = locate(source, shipped(SHIPPED, "*.csv"))
        yield from read_rows(path, list(INPUTS))
        return
    names = list(map(str, source.columns))
    if missing := [name for name in INPUTS if name not in names]:
        raise InputError(f"sets: needs a column for each input. Not found: {', '.join(missing)}.")
    if source.columns.has_duplicates:
        repeated = source.columns[source.columns.duplicated()][0]
        raise InputError(f"sets: has more than one column named {repeated}.")
    if source.empty:
        raise InputError("sets: has no rows.")
    for number, cells in enumerate(source.itertuples(index=False, name=None)):
        yield Row("sets", number, dict(zip(names, map(str, cells), strict=True)))


def _as_value(rule: Between, text: str) -> float:
    return float(rule(as_share(text) if rule.high <= 1 else as_number(text)))
