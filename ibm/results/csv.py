"""Tables as CSV, fast enough for millions of rows."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

import pandas as pd
import pyarrow
import pyarrow.csv

from ibm.files import replacing

_FORMULA = re.compile(r"\s*[=+@-]")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')


def save_csv(pieces: Iterable[pd.DataFrame], path: Path) -> None:
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        write_csv(pieces, stream)


def write_csv(pieces: Iterable[pd.DataFrame], stream: TextIO) -> None:
    for index, piece in enumerate(pieces):
        if index == 0:
            csv.writer(stream, lineterminator="\n").writerow(piece.columns)
        columns, quoted = {}, False
        for name, column in piece.items():
            if pd.api.types.is_string_dtype(column.dtype):
                column = column.astype("category")
            if isinstance(column.dtype, pd.CategoricalDtype):
                texts = [_as_text(label) for label in column.cat.categories]
                quoted = quoted or any(map(_NEEDS_QUOTES.search, texts))
                codes = column.cat.codes.to_numpy()
                columns[name] = pyarrow.array(texts).take(pyarrow.array(codes, mask=codes < 0))
            else:
                columns[name] = pyarrow.array(column)  # NaN becomes a blank
        # Arrow quotes either every text or none.
        style = "needed" if quoted else "none"
        options = pyarrow.csv.WriteOptions(
            include_header=False, batch_size=8192, quoting_style=style
        )
        rows = io.BytesIO()
        pyarrow.csv.write_csv(pyarrow.table(columns), rows, options)
        stream.write(rows.getvalue().decode())


def _as_text(label: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the text as a formula."""
    return f"'{label}" if _FORMULA.match(label) else label
