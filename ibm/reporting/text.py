"""Small tables of text, which the terminal and the page both show."""

import math
from collections.abc import Sequence
from typing import NamedTuple

SEX_NAMES = {"male": "Men", "female": "Women"}


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    prose: bool = False  # whether its cells are words, and not numbers
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = (
            [line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])] for line in lines
        )
        body = ["   ".join(line).rstrip() for line in padded]
        return "\n  ".join([self.title, *body, *self.notes])


def number(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, f"z{style}")


def with_interval(value: float, low: float, high: float, style: str) -> str:
    """One value alone, as from one replicate, has no interval."""
    if math.isnan(value) or not low < high:
        return number(value, style)
    if low == -math.inf:
        return f"{number(value, style)} (unbounded)"
    return "{} ({} to {})".format(*(number(each, style) for each in (value, low, high)))


def label(value: object) -> str:
    """A swept value."""
    return f"{value:.4g}" if isinstance(value, float) else str(value)
