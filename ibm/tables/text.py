"""The lines of a CSV file."""

import csv
import io
import re

from ibm.tables.lines import Line, Lines, as_cell

SEPARATORS = ",;\t|"

_OPEN_QUOTE = 'opens a quote (") that is not closed in that row. Close it or remove it'
_STARTS_A_NUMBER = re.compile(r"[\s\"+.-]*[0-9]")


def text_lines(text: str, separator: str) -> Lines:
    """Each is numbered by where it starts, as a quoted cell may hold line breaks."""
    written: list[str] = []  # what the reader has taken for the line in hand

    def taken(line: str) -> str:
        written.append(line)
        return line

    # With an empty line at the end, a quote that is left open always takes more than one.
    source = map(taken, io.StringIO(f"{text}\n\n"))
    number = 1
    try:
        for cells in csv.reader(source, delimiter=separator, skipinitialspace=True):
            is_open = len(written) > 1 and _has_open_quote(written, separator)
            yield Line(number, [as_cell(cell) for cell in cells], _OPEN_QUOTE if is_open else "")
            number += len(written)
            written.clear()
    except csv.Error as error:
        yield Line(number, [], _OPEN_QUOTE if len(written) > 1 else f"is not valid CSV: {error}")


def _has_open_quote(written: list[str], separator: str) -> bool:
    """Whether the quote never closes properly, or takes in what looks like another row."""
    try:
        next(csv.reader(written, delimiter=separator, skipinitialspace=True, strict=True))
    except csv.Error:
        return True
    first, *others = (
        [place for place, cell in enumerate(line.split(separator)) if _STARTS_A_NUMBER.match(cell)]
        for line in written
    )
    return bool(first) and first in others
