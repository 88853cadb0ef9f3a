"""The years of a run, and the two ways to name one."""

import re
from dataclasses import dataclass
from typing import Annotated

from ibm.parameters.values import Between, Rule, SectionWithAlternatives, key
from ibm.ranges import DASH, Range

MAX_YEARS = 1000  # so any year above this is a calendar year
START_YEAR = Between(MAX_YEARS + 1, 9999, whole=True)
ALWAYS = "all"

WholeYears = Annotated[int, Between(0, MAX_YEARS, whole=True)]

_YEAR = r"-?[0-9]{1,4}"
_YEARS = re.compile(rf"({_YEAR})\s*(?:{DASH}\s*({_YEAR})|(\+))?")


class Timeline(SectionWithAlternatives):
    network_years: WholeYears = key("First part of the burn-in: partnerships only.", "years")
    infection_years: WholeYears = key(
        "Second part of the burn-in: infection and baseline care as well.", "years"
    )
    study_years: WholeYears = key("Years simulated after year 0.", "years")
    start_year: Annotated[int, START_YEAR] | None = key(
        "The calendar year on whose 1 January year 0 starts. With it, any year may be named by "
        "the calendar.",
        default=None,
    )

    @property
    def burn_in_years(self) -> int:
        return self.network_years + self.infection_years

    @property
    def total_years(self) -> int:
        return self.burn_in_years + self.study_years

    @property
    def years(self) -> Range:
        """The study years that are simulated, each from its first day to its last."""
        return Range(-self.burn_in_years, self.study_years - 1)

    def study_year(self, year: int, *, row: bool = False) -> int:
        """The study year that a study or calendar year names. Raises ValueError if there is none.

        A change takes effect on 1 January, so `start_year` names year 0. A table's `row` covers
        the 365 days before its `year`, so there `start_year` names year 1.
        """
        if year <= MAX_YEARS:
            return year
        if self.start_year is None:
            raise ValueError(f"{year} is a calendar year, which needs timeline.start_year")
        return year - self.start_year + row

    def in_words(self, years: Range) -> str:
        """Study years, for a message."""
        words = f"years {years.first} to {years.last}"
        if self.start_year is None:
            return words
        return f"{words} ({years.first + self.start_year} to {years.last + self.start_year})"


@dataclass(frozen=True)
class YearRange(Rule):
    def __call__(self, value: object) -> str:
        if isinstance(value, str) and value == ALWAYS:
            return value
        first, last = parse_years(value)
        if last is None:
            return f"{first}+"
        return str(Range(first, last)) if first >= 0 or first == last else f"{first} to {last}"

    def __str__(self) -> str:
        return f'study or calendar years, such as "2-6", "-5 to 3" or "2008+", or "{ALWAYS}"'


def parse_year(text: object) -> int | None:
    """None if it is not a year."""
    return int(str(text)) if re.fullmatch(_YEAR, str(text)) else None


def parse_years(text: object) -> tuple[int, int | None]:
    """The first and the last, which an open range lacks."""
    match = _YEARS.fullmatch(str(text).strip().replace("\u2212", "-"))
    if not match:
        raise ValueError(f"must be {YearRange()}")
    first, last = int(match[1]), int(match[2] or match[1])
    if (first > MAX_YEARS) != (last > MAX_YEARS):
        raise ValueError("must have calendar years at both ends, or at neither")
    if last < first:
        raise ValueError("must give the earlier year first")
    return first, None if match[3] else last
