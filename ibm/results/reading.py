"""Opening a result file, and reading its groups as tables.

pandas is slow to import, so it waits for the first table. `arrays.py` reads without it.
"""

from __future__ import annotations

import io
import json
import tomllib
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import h5py

from ibm.errors import InputError, did_you_mean
from ibm.files import reason
from ibm.kinds import SIMULATOR_KINDS, all_kinds, module_of
from ibm.parameters import Parameters, load_text
from ibm.results.layout import (
    FORMAT,
    FORMAT_VERSION,
    ON_REQUEST,
    Header,
    ScenarioRecord,
)
from ibm.results.years import Years, calendar_year, chosen_years

if TYPE_CHECKING:
    import pandas as pd

    from ibm.results.cells import Tidier

Span: TypeAlias = int | tuple[int, int] | None  # one year, or the first and the last


class ResultFile:
    """Holds no open file between reads, and reads only what is asked for."""

    def __init__(self, source: Path | bytes) -> None:
        self.source = source
        self.path = source if isinstance(source, Path) else None
        self.created = ""
        with self.opened() as file:
            self.groups = list(file)
            self.kind: str = file.attrs["kind"]
            self._logs = [name for name in self.groups if "event" in file[name]]
            self.name: str = file.attrs["name"]
            self.seed = int(file.attrs["seed"])
            self.replicates = int(file.attrs["replicates"])
            self.created = file.attrs["created"]
            self.software: dict[str, str] = json.loads(file.attrs["software"])
            scenarios = tuple(
                ScenarioRecord(**each) for each in json.loads(file.attrs["scenarios"])
            )
            # Files before 0.3 have one seed for everything.
            self.network_seed = (
                int(file.attrs.get("network_seed", self.seed)) if scenarios else None
            )
            texts = file.attrs["parameters"], file.attrs["study"]
            self.header = Header(
                self.kind,
                self.name,
                self.seed,
                self.replicates,
                *texts,
                scenarios,
                self.network_seed,
                tuple(json.loads(file.attrs.get("warnings", "[]"))),
            )

    @cached_property
    def parameters(self) -> Parameters:
        if not self.header.scenarios:
            raise InputError(
                f"{self.path or 'These results'}: is from `ibm {self.kind}`, and holds no "
                "parameters of the simulator."
            )
        return load_text(self.header.parameters, str(self.path))

    @property
    def tables(self) -> list[str]:
        return [name for name in self._tidiers if name in self.groups]

    @property
    def scenarios(self) -> list[str]:
        return [scenario.name for scenario in self.header.scenarios]

    def table(self, name: str, years: Span = None, **labels: str | None) -> pd.DataFrame:
        import pandas as pd

        return pd.concat(self.pieces(name, years, labels), ignore_index=True)

    def asked_for(
        self, name: str, years: Years, labels: Mapping[str, str | None]
    ) -> Iterator[pd.DataFrame]:
        """As `pieces`, for a user's choice of years, which the table must have."""
        if years is None or not (known := self._years_of(name)):
            return self.pieces(name, None, labels)
        starts = dict(zip(self.scenarios, self._start_years, strict=True))
        own = {start for each, start in starts.items() if each == labels.get("scenario")}
        chosen = chosen_years(years, known, name, own or set(starts.values()) or {None})
        pieces = self.pieces(name, (chosen[0], chosen[-1]), labels)
        return (piece[piece["year"].isin(chosen)] for piece in pieces)

    def pieces(
        self, name: str, years: Span, labels: Mapping[str, str | None]
    ) -> Iterator[pd.DataFrame]:
        """A table in pieces of a few replicates, so that memory need not hold it all."""
        from ibm.results.cells import read_cells, read_events

        if name not in self.tables:
            hint = did_you_mean(name, self.tables)
            if name in ON_REQUEST and name in self._tidiers:
                hint = f"It is recorded only on request: run with --set {ON_REQUEST[name]}=true."
            elif name == "formation" and name in self._tidiers:
                hint = "Only the activity network has it."
            elif name == "sensitivity" and name in self._tidiers:
                hint = "It needs several ranges in a sweep, or distributions and no ensemble.table."
            raise InputError(f"{self.path or 'These results'}: no table named {name!r}. {hint}")
        span = years if years is None or isinstance(years, tuple | list) else (years, years)
        given = {axis: label for axis, label in labels.items() if label is not None}
        keys = ("sex", "ages") if name == "effects" and self.scenarios else ()
        people = {key: given.pop(key) for key in keys if key in given}
        with self._effects_among(people) if people else self.opened() as file:
            group = file[name]
            frames = (
                read_events(group, given) if name in self._logs else read_cells(group, span, given)
            )
            for frame in frames:
                table = self._tidiers[name](frame)
                if name in self._logs and span:
                    table = table[table["year"].between(*span)]
                if people:
                    table = table.assign(**people)
                if "year" in table and any(self._start_years):
                    table = self._with_calendar_year(table)
                if self._swept and "scenario" in table:
                    codes = table["scenario"].cat.codes.to_numpy()
                    table = table.assign(**{k: values[codes] for k, values in self._swept.items()})
                yield table

    def _effects_among(self, people: Mapping[str, str]) -> h5py.File:
        """Worked out from the counts, as a file in memory."""
        from ibm.results.effects import effects
        from ibm.results.scenarios import parameters_of
        from ibm.results.writing import in_memory

        parameters = parameters_of(self.header.scenarios, self.parameters)
        return in_memory({"effects": effects(self, parameters, **people)})

    @cached_property
    def _start_years(self) -> list[int | None]:
        """Of each scenario. They are read from the text, since loading parameters is slow."""
        base = tomllib.loads(self.header.parameters).get("timeline", {}).get("start_year")
        return [each.changes.get("timeline.start_year", base) for each in self.header.scenarios]

    def _with_calendar_year(self, table: pd.DataFrame) -> pd.DataFrame:
        import pandas as pd

        starts = pd.array(self._start_years, "int64" if all(self._start_years) else "Int64")
        own = starts[table["scenario"].cat.codes.to_numpy()] if "scenario" in table else starts[0]
        dated = table.copy(deep=False)
        dated.insert(
            list(table).index("year") + 1, "calendar_year", calendar_year(table["year"], own)
        )
        return dated

    def _years_of(self, name: str) -> list[int]:
        """Empty for a table that holds for all years, such as `draws`."""
        if name not in self.tables:
            return []
        with self.opened() as file:
            group = file["prevalence" if name in self._logs else name]  # a log has no axis of years
            if "year" in group:
                years = group["year"][()].tolist()
                return [year for year in years if year >= 0 or name not in self._logs]
        first = next(self.pieces(name, None, {}))
        return sorted(set(first["year"])) if "year" in first else []

    @cached_property
    def _tidiers(self) -> dict[str, Tidier]:
        """Every group of the simulator's is a table. A companion may store other things too."""
        from ibm.results.cells import as_stored

        tidiers: dict[str, Tidier] = module_of(self.kind, "tidy").TABLES
        groups = self.groups if self.kind in SIMULATOR_KINDS else []
        return tidiers | {name: as_stored for name in groups if name not in tidiers}

    @cached_property
    def _swept(self) -> dict[str, Any]:
        from ibm.results.tidy import sweep_columns

        return sweep_columns(self.header.scenarios)

    @contextmanager
    def opened(self) -> Iterator[h5py.File]:
        source = self.source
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
        if (kind := file.attrs["kind"]) not in all_kinds():
            raise InputError(
                f"{self.path}: is from `ibm {kind}`, which this ibm lacks. Upgrade chlamydia-ibm."
            )
        if self.created and file.attrs["created"] != self.created:
            raise InputError(f"{self.path}: was replaced after it was opened. Open it again.")
