"""From a cell to a value. Each function raises ValueError to say what is allowed."""

import math
import re
from decimal import Decimal
from typing import TypeAlias

from ibm.ranges import Range, parse_range

Cell: TypeAlias = str | bool | int | float  # "" if it is empty

MAX_COUNT = 10**12
# A number whose mark could be a decimal mark or a thousands separator.
ONE_MARK = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
EITHER_MARK = "could have a decimal mark or a thousands separator"

_SEXES = {
    **dict.fromkeys(["m", "male", "males", "man", "men"], "male"),
    **dict.fromkeys(["f", "w", "female", "females", "woman", "women"], "female"),
    **dict.fromkeys(["all", "both"], "all"),
}
_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)\s*(%?)")
_COUNT = re.compile(
    r"[0-9]{0,12}(?:[.,]0{1,2})?|[1-9][0-9]{0,2}([.,'\s])[0-9]{3}(?:\1[0-9]{3}){0,2}"
)
_YEAR = re.compile(r"(-?[0-9]{1,4})(?:[.,]0{1,2})?")
_DATE = re.compile(
    r"\d+[-/.]\d+[-/.]\d+.*|\d{1,2}[-/. ]+[a-zä]{3,4}\.?|[a-zä]{3,4}[-/. ]+\d{1,4}|[34]\d{4}",
    re.IGNORECASE,
)


class Grouped(str):
    """Text that matches `ONE_MARK`, in a table that does not use that mark for decimals."""


def as_text(cell: Cell) -> str:
    """A whole number has no decimals, though pandas makes floats of a column with a gap."""
    return str(cell).removesuffix(".0") if isinstance(cell, float) else str(cell)


def as_sex(cell: Cell) -> str:
    if (word := as_text(cell).lower()) not in _SEXES:
        raise ValueError("must be male, female or all")
    return _SEXES[word]


def as_ages(cell: Cell) -> Range:
    if _DATE.fullmatch(text := as_text(cell)):
        raise ValueError(
            "looks like an age band that a spreadsheet turned into a date. "
            "Format the column as text and type the band again"
        )
    return parse_range(text)


def as_year(cell: Cell) -> int:
    if not (match := _YEAR.fullmatch(as_text(cell).replace("\u2212", "-"))):
        raise ValueError("must be one study year or calendar year, such as 3 or 2008")
    return int(match[1])


def as_number(cell: Cell) -> float:
    if isinstance(cell, Grouped):
        raise ValueError(f"{EITHER_MARK}. Write it without a separator, or with a fourth decimal")
    number, percent = _parse_number(cell)
    if percent:
        raise ValueError("must be a plain number, not a percentage")
    return float(number)


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text.replace(",", ".").replace("\u2212", "-")))


def as_count(cell: Cell) -> int:
    """0 for an empty cell."""
    if isinstance(cell, str):
        has_decimals = ONE_MARK.fullmatch(cell) and not isinstance(cell, Grouped)
        if _COUNT.fullmatch(cell) and not has_decimals:
            return int(re.sub(r"[.,]0{1,2}$|[^0-9]", "", cell) or 0)
    elif not isinstance(cell, bool) and 0 <= cell < MAX_COUNT:
        whole = round(cell)
        if math.isclose(cell, whole, rel_tol=1e-14):  # as a formula such as 7% * 100 leaves it
            return whole
    raise ValueError("must be a whole number")


def as_share(cell: Cell) -> float:
    number, percent = _parse_number(cell)
    if not percent and 1 < number <= 100:
        raise ValueError(f"is above 1. If it is a percentage, write {cell}% or {number / 100}")
    share = float(number / 100 if percent else number)
    if not 0 <= share <= 1:
        raise ValueError("must be from 0 to 1, or from 0% to 100%")
    return share


def _parse_number(cell: Cell) -> tuple[Decimal, bool]:
    """And whether it is a percentage. Decimal makes 7.4% the very same float as 0.074."""
    if isinstance(cell, str):
        if match := _NUMBER.fullmatch(cell.replace(",", ".").replace("\u2212", "-")):
            return Decimal(match[1]), bool(match[2])
        if _DATE.fullmatch(cell):
            raise ValueError("must be a number, and looks like a date")
    elif not isinstance(cell, bool) and abs(cell) < math.inf:
        return Decimal(repr(cell)), False
    raise ValueError("must be a number")
