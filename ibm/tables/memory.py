"""The lines of a table that is held in Python."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeGuard

from ibm.errors import InputError, shown
from ibm.tables.lines import Line, Lines, as_cell

if TYPE_CHECKING:
    import pandas as pd


def is_frame(value: object) -> "TypeGuard[pd.DataFrame]":
    return _is_from_pandas(value, "DataFrame")


def is_pandas_series(value: object) -> "TypeGuard[pd.Series[Any]]":
    return _is_from_pandas(value, "Series")


def as_frame(columns: Mapping[Any, Any], name: str) -> "pd.DataFrame":
    """Columns that have labels of their own, as a Series has, are matched by those."""
    import pandas as pd

    try:
        return pd.DataFrame(dict(columns))
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{name}: must be columns of equal length ({error}).") from None


def memory_lines(table: object, name: str) -> Lines:
    """The header, and then rows that count from 0 as in pandas, or from 1 in a list."""
    if isinstance(table, Mapping):
        table = as_frame(table, name)
    if is_pandas_series(table):
        table = table.to_frame("value" if table.name is None else table.name)
    if is_frame(table):
        return _numbered(_frame_rows(table, name), first=0)
    if isinstance(table, list | tuple):
        if all(isinstance(row, Mapping) or is_pandas_series(row) for row in table):
            return _numbered(_labelled_rows(table), first=1)
        if all(isinstance(row, list | tuple) for row in table):
            return _numbered(table, first=1)
    raise InputError(
        f"{name} = {shown(table)}: must be a table's path, a DataFrame, a dict of columns or a "
        "list of rows."
    )


def _is_from_pandas(value: object, kind: str) -> bool:
    # Without importing pandas, which is slow, for those who have not.
    return isinstance(value, getattr(sys.modules.get("pandas"), kind, ()))


def _frame_rows(frame: "pd.DataFrame", name: str) -> Iterable[Sequence[object]]:
    """An index that has a name counts as a column."""
    if frame.columns.nlevels > 1:
        raise InputError(f"{name}: has more than one level of column names. Give each one name.")
    columns = [(label, column.array) for label, column in frame.items()]
    for level, label in enumerate(frame.index.names):
        if label is not None and label not in frame.columns:
            columns.append((label, frame.index.get_level_values(level).array))
    yield [label for label, _ in columns]
    yield from zip(*(cells for _, cells in columns), strict=True)


def _labelled_rows(rows: Sequence[Any]) -> Iterable[Sequence[object]]:
    header = list(dict.fromkeys(label for row in rows for label, _ in row.items()))
    yield header
    yield from ([row.get(label) for label in header] for row in rows)


def _numbered(rows: Iterable[Sequence[object]], first: int) -> Lines:
    for number, row in enumerate(rows, start=first - 1):
        yield Line(number, [as_cell(value) for value in row])
