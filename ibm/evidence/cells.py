"""What a survey's cells may hold."""

import re
from contextlib import suppress
from functools import partial

from ibm import tables
from ibm.counts import CATEGORIES, STRATA
from ibm.errors import InputError, shown
from ibm.parameters.values import SEXES
from ibm.tables import Cell, as_text
from ibm.tables.cells import EITHER_MARK, ONE_MARK

MAX_PARTNERS = 10_000
MAX_PEOPLE = 10**9

COUNTED = ("uninfected", "infected")
WEIGHTED = ("weighted_uninfected", "weighted_infected")

_RESULTS = {
    **dict.fromkeys(["1", "1.0", "1,0", "yes", "y", "true", "positive", "infected"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "no", "n", "false", "negative", "uninfected"], False),
}
_OR_MORE = re.compile(r"(?:\u2265|>=)\s*([2-9])|([2-9])\s*(?:\+|or more)", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'\s])[0-9]{3}(?:\1[0-9]{3})*(?!\1)(?:[.,][0-9]+)?")


def as_one_sex(cell: Cell) -> str:
    try:
        return SEXES[SEXES.index(tables.as_sex(cell))]
    except ValueError:
        raise ValueError("must be male or female") from None


def as_people(cell: Cell) -> int:
    advice = f", without separators. Summed weights go in {' and '.join(WEIGHTED)}"
    return _as_whole(cell, MAX_PEOPLE, advice)


def as_partners(cell: Cell) -> int:
    return _as_whole(cell, MAX_PARTNERS)


def as_stratum(cell: Cell) -> str:
    try:
        return STRATA[2 if _OR_MORE.fullmatch(as_text(cell)) else min(as_partners(cell), 2)]
    except ValueError:
        raise ValueError("must be 0, 1, 2+ or a whole number of partners") from None


def as_infected(cell: Cell) -> bool:
    if (word := as_text(cell).lower()) not in _RESULTS:
        raise ValueError(
            "must be yes, no, 1 or 0 for one respondent. A table of counts needs the column "
            "uninfected too"
        )
    return _RESULTS[word]


def as_category(cell: Cell) -> str:
    category = "_".join(re.split(r"[\s,_-]+", as_text(cell).lower()))
    if category not in CATEGORIES:
        raise ValueError(f"must be one of {', '.join(CATEGORIES)}")
    return category


class Weights:
    """Reads one table's weights. Whether the text 1,063 is above 1000 depends on the others."""

    def __init__(self) -> None:
        self._decimal_marks: set[str] = set()
        self._has_whole_numbers = False
        self._doubtful: dict[str, str] = {}  # for each mark, the first cell that could be either

    def read(self, row: tables.Row, column: str) -> float:
        convert = partial(self._convert, f"{row.place}, column {column}")
        return row.read(column, convert, summed=True)

    def check(self) -> None:
        """Call this after the last row."""
        presumed = set() if self._has_whole_numbers else {"."}
        for mark in sorted(self._doubtful.keys() - (self._decimal_marks or presumed)):
            raise InputError(
                f"{self._doubtful[mark]} {EITHER_MARK}. "
                "Save the numbers without thousands separators, or with a fourth decimal."
            )

    def _convert(self, place: str, cell: Cell) -> float:
        if isinstance(cell, str):
            cell = self._ungrouped(place, str(cell))  # plain text, as `check` does the judging
        weight = tables.as_number(cell)
        if not 0 <= weight <= MAX_PEOPLE:
            raise ValueError(f"must be a number from 0 to {MAX_PEOPLE:,}")
        return weight

    def _ungrouped(self, place: str, text: str) -> str:
        if ONE_MARK.fullmatch(text):
            self._doubtful.setdefault(text[-4], f"{place}: {shown(text)}")
            return text
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        self._decimal_marks.update(mark for mark in ".," if mark in text)
        self._has_whole_numbers |= text.strip("0").isdecimal()
        return text


def _as_whole(cell: Cell, highest: int, advice: str = "") -> int:
    with suppress(ValueError):
        if cell != "" and (number := tables.as_count(cell)) <= highest:
            return number
    raise ValueError(f"must be a whole number from 0 to {highest:,}{advice}")
