"""Small tables of text, which the terminal and the page both show."""

import math
from typing import NamedTuple

SEX_NAMES = {"male": "Men", "female": "Women"}


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    prose: bool = False  # whether its cells are words, and not numbers

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = (
            [line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])] for line in lines
        )
        return "\n".join([self.title, *("  " + "   ".join(line).rstrip() for line in padded)])


def number(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, f"z{style}")


def label(value: object) -> str:
    """A swept value."""
    return f"{value:.4g}" if isinstance(value, float) else str(value)
