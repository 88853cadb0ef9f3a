"""What every kind of source is turned into: numbered lines of cells that keep their types."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real
from typing import NamedTuple, TypeAlias

import numpy as np

from ibm.files import UNKNOWN_CHARACTER, UNKNOWN_ENCODING
from ibm.tables.cells import Cell

_QUOTED_FORMULA = re.compile(r'="(.*)"')


@dataclass(frozen=True)
class Unreadable:
    """A cell that is refused if it is read."""

    problem: str


@dataclass(frozen=True)
class Merged:
    """A cell that is covered by another, with what that one holds."""

    cell: Cell | Unreadable


Content: TypeAlias = Cell | Unreadable | Merged


class Line(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: Sequence[Content]
    problem: str = ""  # for which it is refused, if it is part of the table


Lines: TypeAlias = Iterator[Line]


def is_filled(content: Content) -> bool:
    return content != "" and not isinstance(content, Merged)


def as_cell(value: object) -> Cell | Unreadable:
    """Numbers and booleans stay what they are. Anything else, such as a date, becomes text."""
    if isinstance(value, str):
        return _tidy(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, Integral) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, np.floating):
        value = float(str(value))  # a float32's 0.05 is not to become 0.05000000074505806
    if isinstance(value, Real | Decimal) and not isinstance(value, np.timedelta64):
        return "" if np.isnan(number := float(value)) else number
    return "" if value is None or str(value) in ("<NA>", "NaT") else str(value)


def _tidy(text: str) -> str | Unreadable:
    """Without padding, or the marks that keep a spreadsheet from converting it."""
    if UNKNOWN_CHARACTER in text:
        return Unreadable(UNKNOWN_ENCODING)
    text = text.strip().strip("\u200b\ufeff").removeprefix("'")
    return quoted[1] if (quoted := _QUOTED_FORMULA.fullmatch(text)) else text
