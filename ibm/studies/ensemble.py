"""An ensemble: each replicate takes a row of a table, and a draw of each distribution."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters.lookup import parameter_of
from ibm.parameters.plain import MAX_DEPTH, as_settings, is_settings
from ibm.parameters.sources import holds, refuse_overlaps, shipped
from ibm.simulation import random_bits
from ibm.studies.distributions import Distribution, is_distribution, read_distribution
from ibm.studies.parameter_sets import ParameterSets, section_toml

TABLE = "table"
SUFFIX = "-ensemble"  # of the file that a preset ships
_TAIL = 1e-6  # of a distribution, beyond which it counts as having ended
_THE_SAME_IN_ALL_REPLICATES = ("population", "timeline", "output")


@dataclass(frozen=True)
class Member:
    """One parameter set."""

    values: dict[str, float] = field(default_factory=dict)
    row: int | None = None  # of the table
    place: str = ""  # for messages


@dataclass(frozen=True)
class Ensemble:
    table: ParameterSets | None = None
    distributions: dict[str, Distribution] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.keys)

    @property
    def keys(self) -> list[str]:
        return [*(self.table.keys if self.table else ()), *self.distributions]

    @property
    def rows(self) -> int:
        return len(self.table.rows) if self.table else 0

    def parameter_set(self, replicate: int) -> int:
        """The first replicate that has the same values."""
        return replicate if self.distributions else replicate % self.rows

    def member(self, seed: int, replicate: int) -> Member:
        drawn = {
            key: distribution.quantiles([_uniform(seed, replicate, key)])[0]
            for key, distribution in self.distributions.items()
        }
        if not self.table:
            return Member(drawn, None, f"the ensemble's replicate {replicate}")
        row = replicate % self.rows
        return Member(self.table[row] | drawn, row, self.table.places[row])

    def quantiles(self, key: str, probabilities: Iterable[float]) -> list[float]:
        return self.distributions[key].quantiles([*probabilities])

    def extremes(self, seed: int) -> Iterator[Member]:
        """The rows with a column's lowest or highest value, and each distribution's two ends."""
        columns = zip(*self.table.rows, strict=True) if self.table else ()
        rows = {column.index(end(column)) for column in columns for end in (min, max)}
        yield from (self.member(seed, row) for row in sorted(rows))
        first = self.member(seed, 0).values
        for key, distribution in self.distributions.items():
            for end in distribution.quantiles([_TAIL, 1 - _TAIL]):
                yield Member(first | {key: end}, None, f"ensemble.{key} at the end of its range")

    def changed(self, key: str, value: Any, origin: str, folder: Path) -> "Ensemble":
        """With one more of a study's keys. An empty `key` stands for the whole section."""
        where = f"{origin}: ensemble.{key}"
        if value is False:
            return self._without(key, where)
        if key == TABLE:
            return replace(self, table=_read_table(value, where, folder))
        if key and is_distribution(value):
            return replace(
                self, distributions=self.distributions | {key: read_distribution(key, value, where)}
            )
        if not (is_settings(value) and (len(value) or not key) and key.count(".") < MAX_DEPTH):
            raise InputError(
                f"{where} = {shown(value)}: must be a distribution, such as "
                '{ distribution = "uniform", low = 0.9, high = 1 }, or false.'
            )
        ensemble, entries = self, as_settings(value, where)
        for name in sorted(entries, key=lambda name: name != TABLE):  # before any column is dropped
            ensemble = ensemble.changed(f"{key}.{name}".lstrip("."), entries[name], origin, folder)
        return ensemble

    def check(self, name: str, swept: list[str]) -> None:
        """What can be told from the keys alone."""
        advice = " To drop a key from the ensemble, set ensemble.KEY = false."
        refuse_overlaps(self.keys, f"{name}: ensemble", advice)
        for key in self.keys:
            if parameter_of(key)[0] in _THE_SAME_IN_ALL_REPLICATES:
                raise InputError(
                    f"{name}: ensemble: {key}: must be the same in every replicate, or swept."
                )
            for other in swept:
                refuse_overlaps([other, key], f"{name}: [sweep] and [ensemble]", advice)

    def to_toml(self) -> str:
        written = {key: each.written for key, each in self.distributions.items()}
        return section_toml("ensemble", ({TABLE: self.table} if self.table else {}) | written)

    def _without(self, key: str, where: str) -> "Ensemble":
        if key in ("", TABLE):
            return replace(self, table=None) if key else Ensemble()
        if not any(holds(key, other) for other in self.keys):
            hint = did_you_mean(key, self.keys) if self else ""
            raise InputError(f"{where}: the ensemble has no such key to drop. {hint}".strip())
        columns = [each for each in self.table.keys if not holds(key, each)] if self.table else []
        return Ensemble(
            self.table.with_columns(columns) if self.table and columns else None,
            {other: each for other, each in self.distributions.items() if not holds(key, other)},
        )


def _read_table(source: Any, where: str, folder: Path) -> ParameterSets:
    if isinstance(source, str) and not Path(source).suffix:
        known = shipped("params", f"*{SUFFIX}.csv")
        name = source.removesuffix(SUFFIX) + SUFFIX
        if name not in known and not (folder / source).exists():
            hint = did_you_mean(name, known) if known else ""
            problem = f"there is no such file or shipped ensemble. {hint}".strip()
            raise InputError(f"{where} = {shown(source)}: {problem}")
        source = known.get(name, source)
    table = ParameterSets.read(source, where, folder, only_numbers=True)
    return table.with_columns(sorted(table.keys))  # so that their order changes nothing


def _uniform(seed: int, replicate: int, key: str) -> float:
    """Strictly between 0 and 1."""
    return ((random_bits(seed, replicate, f"ensemble {key}") >> 12) + 0.5) / 2**52
