"""Opening a result file, and reading its groups as tables."""

import io
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

import h5py
import numpy as np
import pandas as pd

from ibm.errors import InputError, did_you_mean
from ibm.files import reason
from ibm.parameters import Parameters, load_text
from ibm.results.layout import ABSENT, BATCH, FORMAT, FORMAT_VERSION, LOGS, Header
from ibm.results.tidy import TABLES

Years: TypeAlias = int | tuple[int, int] | None


class ResultFile:
    """Holds no open file between reads, and reads only what is asked for."""

    def __init__(self, source: Path | bytes) -> None:
        self._source = source
        self.path = source if isinstance(source, Path) else None
        self.created = ""
        with self._open() as file:
            self._groups = list(file)
            self.kind: str = file.attrs["kind"]
            self.name: str = file.attrs["name"]
            self.seed = int(file.attrs["seed"])
            self.replicates = int(file.attrs["replicates"])
            self.created = file.attrs["created"]
            self.software: dict[str, str] = json.loads(file.attrs["software"])
            self._header = Header(
                self.kind, self.name, self.seed, self.replicates, file.attrs["parameters"]
            )

    def __repr__(self) -> str:
        return f"<Results of {self.kind} {self.name!r}: {', '.join(self.tables)}>"

    @cached_property
    def parameters(self) -> Parameters:
        return load_text(self._header.parameters, str(self.path))

    @property
    def tables(self) -> list[str]:
        """The names that `table` takes."""
        return [name for name in TABLES if name in self._groups]

    def table(self, name: str, years: Years = None) -> pd.DataFrame:
        """A tidy table: all of it, one year, or the years `(first, last)`."""
        return pd.concat(self._pieces(name, years), ignore_index=True)

    def _pieces(self, name: str, years: Years = None) -> Iterator[pd.DataFrame]:
        """A table in pieces of a few replicates, so that memory need not hold it all."""
        if name not in self.tables:
            hint = did_you_mean(name, self.tables)
            if name in LOGS:
                hint = f"It is recorded only on request: run with --set {LOGS[name]}=true."
            raise InputError(f"{self.path or 'These results'}: no table named {name!r}. {hint}")
        first, last = years if isinstance(years, tuple) else (years, years)
        with self._open() as file:
            frames = _events(file[name]) if name in LOGS else _cells(file[name], first, last)
            for frame in frames:
                table = TABLES[name](frame)
                if name in LOGS and first is not None and last is not None:
                    table = table[table["year"].between(first, last)]
                yield table

    @contextmanager
    def _open(self) -> Iterator[h5py.File]:
        source = self._source
        try:
            with (
                source.open("rb") if isinstance(source, Path) else io.BytesIO(source) as stream,
                h5py.File(stream, "r") as file,
            ):
                self._check(file)
                yield file
        except (OSError, KeyError, RuntimeError, zlib.error) as error:
            if getattr(error, "errno", None):
                raise InputError(f"{self.path}: cannot be read: {reason(error)}.") from None
            raise InputError(
                f"{self.path}: is not a result file, or is damaged or cut short ({error})."
            ) from None

    def _check(self, file: h5py.File) -> None:
        if str(file.attrs.get("format")) != FORMAT:
            raise InputError(f"{self.path}: is an HDF5 file, but not one that ibm wrote.")
        if (found := file.attrs["format_version"]) > FORMAT_VERSION:
            raise InputError(
                f"{self.path}: has format version {found}, and this ibm reads up to version "
                f"{FORMAT_VERSION}. Upgrade chlamydia-ibm."
            )
        if self.created and file.attrs["created"] != self.created:
            raise InputError(f"{self.path}: was replaced after it was opened. Open it again.")


def _labels(scale: h5py.Dataset) -> Any:
    if h5py.check_string_dtype(scale.dtype):
        names = list(scale.asstr())
        return pd.Categorical(names, categories=names)
    return scale[()]


def _cells(group: h5py.Group, first: int | None, last: int | None) -> Iterator[pd.DataFrame]:
    """One row for each cell of a group's arrays, with a column for each axis and array."""
    axes = {name: _labels(dataset) for name, dataset in group.items() if dataset.is_scale}
    arrays = {name: dataset for name, dataset in group.items() if not dataset.is_scale}
    where = dict.fromkeys(axes, slice(None))
    if "year" in axes and first is not None and last is not None:
        where["year"] = slice(*np.searchsorted(axes["year"], [first, last + 1]))
    for scenario in range(len(axes["scenario"])):
        for start in range(0, len(axes["replicate"]), BATCH):
            where |= {"scenario": slice(scenario, scenario + 1)}
            where |= {"replicate": slice(start, start + BATCH)}
            labels = {name: axes[name][part] for name, part in where.items()}
            places = np.indices([len(part) for part in labels.values()]).reshape(len(axes), -1)
            columns = {name: labels[name][at] for name, at in zip(labels, places, strict=True)}
            for name, dataset in arrays.items():
                values = dataset[tuple(where.values())].ravel()
                columns[name] = values.astype(np.int64) if values.dtype.kind == "i" else values
            frame, counts = pd.DataFrame(columns, copy=False), next(iter(arrays))
            yield (
                frame[frame[counts] != ABSENT] if "missing_value" in group[counts].attrs else frame
            )


def _events(group: h5py.Group) -> Iterator[pd.DataFrame]:
    scenarios, start = _labels(group["scenario"]), 0
    fields = {name: data for name, data in group.items() if data.ndim == 1 and not data.is_scale}
    for (scenario, replicate), count in np.ndenumerate(group["events"][()]):
        yield pd.DataFrame(
            {
                "scenario": scenarios[np.full(count, scenario)],
                "replicate": np.full(count, replicate),
                **{n: data[start : start + count].astype(np.int64) for n, data in fields.items()},
            }
        )
        start += count
