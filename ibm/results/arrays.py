"""A table's stored arrays, one scenario at a time. With many scenarios, rows would be slow."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import h5py

from ibm.counts import Array
from ibm.results.layout import split
from ibm.results.reading import ResultFile

RUNS_A_READ = 256


class ScenarioArrays(NamedTuple):
    """The axes are those of the file, so they may have labels that this scenario lacks."""

    axes: dict[str, list[Any]]
    arrays: dict[str, Array]

    def between(self, column: str, first: int, last: int) -> Array:
        """The part of an array from one year to another, both included."""
        start = self.axes["year"][0]
        years = slice(max(0, first - start), max(0, last + 1 - start))
        return self.arrays[column][(slice(None),) * list(self.axes).index("year") + (years,)]


def by_scenario(
    results: ResultFile, table: str, columns: Sequence[str], years: tuple[int, int], **labels: str
) -> Iterator[ScenarioArrays]:
    """Each of `labels` picks one label of an axis, and drops that axis.

    A column that an earlier release did not store is left out.
    """
    with results.opened() as file:
        group = file[table]
        axes = {name: _labels(data) for name, data in group.items() if data.is_scale}
        names, only = axes.pop("scenario"), labels.pop("scenario", None)
        wanted = range(len(names)) if only is None else range(n := names.index(only), n + 1)
        first, last = (max(0, year - axes["year"][0]) for year in years)
        places: dict[str, int | slice] = dict.fromkeys(axes, slice(None))
        places["year"] = slice(first, last + 1)
        axes["year"] = axes["year"][first : last + 1]
        places |= {axis: axes.pop(axis).index(label) for axis, label in labels.items()}

        columns = [column for column in columns if column in group]
        datasets = [group[column] for column in columns]
        step = max(1, RUNS_A_READ // results.replicates)
        for part in split(wanted, step):
            where = (slice(part.start, part.stop), *places.values())
            for arrays in zip(*(dataset[where] for dataset in datasets), strict=True):
                yield ScenarioArrays(axes, dict(zip(columns, arrays, strict=True)))


def _labels(scale: h5py.Dataset) -> list[Any]:
    return list((scale.asstr() if h5py.check_string_dtype(scale.dtype) else scale)[()].tolist())
