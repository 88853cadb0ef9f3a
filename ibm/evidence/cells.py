"""What a survey's cells may hold."""

import re
from functools import partial

from ibm import tables
from ibm.counts import CATEGORIES, STRATA
from ibm.errors import InputError, shown
from ibm.parameters.values import SEXES

MOST_PARTNERS = 10_000
MOST_PEOPLE = 10**9

COUNTED = ("uninfected", "infected")
WEIGHTED = ("weighted_uninfected", "weighted_infected")

_RESULTS = {
    **dict.fromkeys(["1", "1.0", "1,0", "yes", "y", "true", "positive", "infected"], True),
    **dict.fromkeys(["0", "0.0", "0,0", "no", "n", "false", "negative", "uninfected"], False),
}
_OR_MORE = re.compile(r"(?:\u2265|>=)\s*([2-9])|([2-9])\s*(?:\+|or more)", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([.,'\s])[0-9]{3}(?:\1[0-9]{3})*(?!\1)(?:[.,][0-9]+)?")
_ONE_MARK = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")


def as_one_sex(text: str) -> str:
    try:
        return SEXES[SEXES.index(tables.as_sex(text))]
    except ValueError:
        raise ValueError("must be male or female") from None


def as_people(text: str) -> int:
    return _as_whole(text, MOST_PEOPLE)


def as_partners(text: str) -> int:
    return _as_whole(text, MOST_PARTNERS)


def as_stratum(text: str) -> str:
    try:
        return STRATA[2 if _OR_MORE.fullmatch(text) else min(as_partners(text), 2)]
    except ValueError:
        raise ValueError("must be 0, 1, 2+ or a whole number of partners") from None


def as_infected(text: str) -> bool:
    if text.lower() not in _RESULTS:
        raise ValueError(
            "must be yes, no, 1 or 0 for one respondent. A table of counts needs the column "
            "uninfected too"
        )
    return _RESULTS[text.lower()]


def as_category(text: str) -> str:
    category = "_".join(re.split(r"[\s,_-]+", text.lower()))
    if category not in CATEGORIES:
        raise ValueError(f"must be one of {', '.join(CATEGORIES)}")
    return category


class Weights:
    """Reads one table's weights. Whether 1,063 is above a thousand depends on the other cells."""

    def __init__(self) -> None:
        self._decimal_marks: set[str] = set()
        self._has_whole_numbers = False
        self._doubtful: dict[str, str] = {}  # for each mark, the first cell that could be either

    def read(self, row: tables.Row, column: str) -> float:
        return row.read(column, partial(self._convert, f"{row.place}, column {column}"))

    def check(self) -> None:
        """Call this after the last row."""
        presumed = set() if self._has_whole_numbers else {"."}
        for mark in sorted(self._doubtful.keys() - (self._decimal_marks or presumed)):
            raise InputError(
                f"{self._doubtful[mark]} could have a decimal mark or a thousands separator. "
                "Save the numbers without thousands separators, or with a fourth decimal."
            )

    def _convert(self, place: str, text: str) -> float:
        if _ONE_MARK.fullmatch(text):
            self._doubtful.setdefault(text[-4], f"{place}: {shown(text)}")
        else:
            if grouped := _GROUPED.fullmatch(text):
                text = text.replace(grouped[1], "")
            self._decimal_marks.update(mark for mark in ".," if mark in text)
            self._has_whole_numbers |= text.strip("0").isdecimal()
        if not 0 <= (weight := tables.as_number(text)) <= MOST_PEOPLE:
            raise ValueError(f"must be a number from 0 to {MOST_PEOPLE:,}")
        return weight


def _as_whole(text: str, highest: int) -> int:
    try:
        if text and (number := tables.as_count(text)) <= highest:
            return number
    except ValueError:
        pass
    raise ValueError(f"must be a whole number from 0 to {highest:,}")
