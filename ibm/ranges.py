"""Ranges of whole numbers as people write them: age bands, mostly."""

import re
from functools import lru_cache
from typing import NamedTuple

OLDEST_AGE = 120

DASH = r"(?:[-\u2010-\u2015\u2212]|to)"
_RANGE = re.compile(
    rf"([0-9]{{1,6}})\s*(?:{DASH}\s*([0-9]{{1,6}})|(\+))?\s*(?:y|yrs|years|days)?", re.IGNORECASE
)


class Range(NamedTuple):
    """From `first` to `last`, both included."""

    first: int
    last: int

    @property
    def stop(self) -> int:
        return self.last + 1

    def within(self, other: "Range") -> "Range | None":
        """The part that the two have in common."""
        common = Range(max(self.first, other.first), min(self.last, other.last))
        return common if common.first <= common.last else None

    def __str__(self) -> str:
        return str(self.first) if self.first == self.last else f"{self.first}-{self.last}"


def parse_range(text: object, highest: int = OLDEST_AGE) -> Range:
    """Read `16-19`, `16 to 19`, `16` or `50+`, with any kind of dash."""
    return _parsed(str(text), highest)


@lru_cache(maxsize=1024)  # each point of a sweep reads the same bands hundreds of times
def _parsed(text: str, highest: int) -> Range:
    match = _RANGE.fullmatch(text.strip())
    if not match:
        raise ValueError("must be a range of whole numbers, such as 16-19")
    first = int(match[1])
    last = highest if match[3] else int(match[2] or first)
    if max(first, last) > highest:
        raise ValueError(f"must not go above {highest:,}")
    if last < first:
        raise ValueError("must give the lower number first")
    return Range(first, last)
