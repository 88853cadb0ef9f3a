"""A table with a row for each parameter set: an ensemble's, or the points of a sweep."""

import json
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Self

import tomlkit

from ibm import tables
from ibm.errors import InputError
from ibm.parameters import Parameters
from ibm.parameters.changing import FROM_YEAR
from ibm.parameters.lookup import numbers_of, shape_of
from ibm.parameters.sources import refuse_overlaps
from ibm.parameters.toml import toml_value
from ibm.parameters.values import Between

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")

MAX_ROWS, MAX_KEYS, MAX_VALUES = 100_000, 1000, 1_000_000
_SECTIONS = {*Parameters.model_fields, FROM_YEAR, "arms"}
_FLAGS = {"true": True, "false": False}


@dataclass(frozen=True)
class ParameterSets:
    keys: tuple[str, ...]
    rows: list[tuple[Any, ...]]
    places: list[str] = field(compare=False)  # of each row, for messages

    @classmethod
    def read(cls, source: Any, origin: str, folder: Path, only_numbers: bool) -> Self:
        """Each number is checked against its key's own range, which is quick."""
        rows = _within_limits(tables.read_keyed(source, _SECTIONS, origin, folder))
        refuse_overlaps(rows[0].cells, rows[0].table)
        readers = {key: partial(_as_number, numbers_of(key)) for key in rows[0].cells}
        if not only_numbers:
            home = (folder / source).parent if isinstance(source, str | os.PathLike) else Path()
            for key in readers:
                takes_no_number = shape_of(key) and not numbers_of(key)  # as an age of 16 is a band
                read = tables.as_text if takes_no_number else readers[key]
                readers[key] = partial(_as_value, read, home)
        values = [tuple(row.read(*column) for column in readers.items()) for row in rows]
        return cls(tuple(readers), values, [row.place for row in rows])

    def __getitem__(self, row: int) -> dict[str, Any]:
        return dict(zip(self.keys, self.rows[row], strict=True))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self.__getitem__, range(len(self.rows)))

    def with_columns(self, keys: Collection[str]) -> Self:
        columns = [self.keys.index(key) for key in keys]
        rows = [tuple(row[column] for column in columns) for row in self.rows]
        return replace(self, keys=tuple(keys), rows=rows)

    def to_toml(self) -> str:
        """A list of the header and the rows. JSON spells these as TOML does, and much faster."""
        lines = (json.dumps(row, ensure_ascii=False) for row in [self.keys, *self.rows])
        return "".join(["[\n", *(f"    {line},\n" for line in lines), "]"])


def section_toml(name: str, entries: Mapping[str, Any]) -> str:
    """A study's section, of which an entry may be `ParameterSets`."""
    lines = [
        f"{tomlkit.key(key).as_string()} = "
        f"{value.to_toml() if isinstance(value, ParameterSets) else toml_value(value)}\n"
        for key, value in entries.items()
    ]
    return "".join([f"[{name}]\n", *lines]) if lines else ""


def _within_limits(rows: Iterator[tables.Row]) -> list[tables.Row]:
    first = next(rows)
    most = min(MAX_ROWS, MAX_VALUES // len(first.cells)) if len(first.cells) <= MAX_KEYS else 0
    if len(kept := [first, *islice(rows, most)]) > most:
        raise InputError(
            f"{first.table}: is larger than the limit of {MAX_ROWS:,} rows, {MAX_KEYS:,} columns "
            f"or {MAX_VALUES:,} values."
        )
    return kept


def _as_number(rule: Between | None, cell: tables.Cell) -> Any:
    if rule == Between(0, 1) or (rule is None and str(cell).endswith("%")):
        return tables.as_share(cell)
    number = tables.as_number(cell)
    return rule(number) if rule else number


def _as_value(as_number: Callable[[tables.Cell], Any], home: Path, cell: tables.Cell) -> Any:
    """Words, such as a network's name, and ranges of ages are left for the key to judge."""
    text = tables.as_text(cell)
    if text.lower() in _FLAGS:
        return _FLAGS[text.lower()]
    if text.lower().endswith(TABLE_SUFFIXES):
        return text if text.startswith("~") else str(home / text)
    is_text = isinstance(cell, str) and text and not tables.is_number(text)
    return text if is_text else as_number(cell)
