"""Numbers in words and small tables, which the terminal and the page both show."""

import math
import textwrap
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

SEX_NAMES = {"male": "Men", "female": "Women", "all": "Both sexes"}
WIDTH = 98  # of a paragraph, in characters


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    prose: bool = False  # whether its cells are words, and not numbers
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        lines = [self.header]
        for row in self.rows:  # a cell of prose may have several lines
            lines += map(list, zip_longest(*(cell.split("\n") for cell in row), fillvalue=""))
        justify = str.ljust if self.prose else str.rjust
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = ([line[0].ljust(widths[0]), *map(justify, line[1:], widths[1:])] for line in lines)
        body = ["   ".join(line).rstrip() for line in padded]
        return "\n  ".join([self.title, *body, *self.notes])


def as_text(parts: Sequence[TextTable | str]) -> str:
    """Tables and paragraphs, with a blank line between them."""
    return "\n\n".join(wrapped(part) if isinstance(part, str) else str(part) for part in parts)


def wrapped(text: str) -> str:
    """Keys and age bands stay whole."""
    lines = (
        textwrap.fill(line, WIDTH, break_long_words=False, break_on_hyphens=False)
        for line in text.split("\n")
    )
    return "\n".join(lines)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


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
