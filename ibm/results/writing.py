"""Writing a job's counts to HDF5, a few runs at a time."""

import io
import json
import platform
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import Any, Protocol

import h5py
import numpy as np

from ibm.counts import Array, Axes, Block, Codes, Counts, Labels
from ibm.files import printable
from ibm.ranges import parse_range
from ibm.results.layout import (
    ABSENT,
    BATCH,
    FORMAT,
    FORMAT_VERSION,
    OPEN_AXES,
    Header,
    array_name,
    split,
)
from ibm.results.measures import with_ratios

YEARS_A_CHUNK = 32
_COMPRESSED = {"compression": "gzip", "compression_opts": 1, "shuffle": True}
_UNWRITTEN = {"i": ABSENT, "f": np.nan}


class CountStore(Protocol):
    def axes(self, scenario: int, replicate: int) -> dict[str, Axes]: ...
    def counts(self, scenario: int, replicate: int) -> Counts: ...


_version = cache(version)  # which reads a package's whole description


def software(*libraries: str) -> dict[str, str]:
    names = ("chlamydia-ibm", "numpy", "scipy", "h5py", *libraries)
    packages = {name: _version(name) for name in names}
    return packages | {"python": platform.python_version(), "platform": platform.platform()}


def write_header(path: Path, header: Header, *libraries: str) -> None:
    """Start a result file. `libraries` are those beyond the usual that decide its numbers."""
    with opened(path, "w") as file:
        file.attrs.update(
            format=FORMAT,
            format_version=FORMAT_VERSION,
            kind=header.kind,
            name=printable(header.name),
            seed=header.seed,
            replicates=header.replicates,
            parameters=header.parameters,
            study=printable(header.study),
            scenarios=json.dumps([asdict(each) for each in header.scenarios]),
            software=json.dumps(software(*libraries)),
            created=datetime.now(UTC).isoformat(),
        )
        if header.network_seed is not None:
            file.attrs["network_seed"] = header.network_seed
        if header.warnings:
            file.attrs["warnings"] = json.dumps(header.warnings)


def write_results(
    path: Path, header: Header, store: CountStore, advance: Callable[[int], None]
) -> None:
    """`advance` is told how many runs have just been written."""
    runs = header.runs()
    axes = _all_labels(
        store.axes(*run) for run in product(range(len(header.scenarios)), range(header.replicates))
    )
    write_header(path, header)
    with opened(path, "r+") as file:
        logs: dict[str, h5py.Group] = {}
        codes: Codes = {}
        lacking: set[str] = set()  # in some scenario, such as a sweep's point on another network
        for scenarios, replicates in _batches(len(header.scenarios), header.replicates):
            batch = []
            for run in product(scenarios, replicates):
                counts = store.counts(*run)
                batch.append(_align(counts.blocks, axes))
                lacking |= axes.keys() - counts.blocks.keys()
                for name, events in counts.logs.items():
                    if name not in logs:
                        logs[name] = _create_log(file, name, runs, events.dtype)
                    _append_events(logs[name], run, _recoded(events, counts.codes, codes))
            _write_batch(file, runs, scenarios, replicates, batch)
            advance(len(batch))
        for dataset in (each for name in lacking for each in file[name].values()):
            if dataset.dtype.kind == "i" and not dataset.is_scale:
                _mark_absences(dataset)
        for log in logs.values():
            _label_events(log, codes)


def add_blocks(path: Path, blocks: dict[str, Block]) -> None:
    """Add a group for each block."""
    with opened(path, "r+") as file:
        _add(file, blocks)


def in_memory(blocks: dict[str, Block]) -> h5py.File:
    """An open file with only these groups."""
    file = h5py.File(io.BytesIO(), "w")
    _add(file, blocks)
    return file


def _add(file: h5py.File, blocks: dict[str, Block]) -> None:
    for name, (axes, columns) in blocks.items():
        arrays = {array_name(column): values for column, values in columns.items()}
        datasets = _create_group(file, name, axes, _types(Block(axes, arrays)))
        for column, values in arrays.items():
            _store(datasets[column], (), values)


@contextmanager
def opened(path: Path, mode: str) -> Iterator[h5py.File]:
    """For every write to a result file: HDF5 can crash if it meets a failed write itself."""
    with _Draft(path, f"{mode[0]}+") as stream:
        try:
            with h5py.File(stream, mode, track_order=True) as file:
                yield file
        finally:
            if stream.failure:
                raise stream.failure from None


class _Draft(io.FileIO):
    """Keeps a failure, such as a full disk, for later.

    HDF5 also writes when an array is freed, and an error raised there would be lost.
    """

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        left = whole = memoryview(data).cast("B")
        while left and not self.failure:
            try:
                left = left[super().write(left) :]
            except OSError as error:
                self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        return self.tell() if self.failure else super().truncate(size)


def _all_labels(layouts: Iterable[dict[str, Axes]]) -> dict[str, Axes]:
    """For each block's axes, every label that any run uses."""
    seen: dict[str, dict[str, dict[Any, None]]] = {}
    for layout in layouts:
        for block, axes in layout.items():
            for axis, labels in axes.items():
                seen.setdefault(block, {}).setdefault(axis, {}).update(dict.fromkeys(labels))
    return {
        block: {axis: _in_order(block, axis, list(labels)) for axis, labels in axes.items()}
        for block, axes in seen.items()
    }


def _in_order(block: str, axis: str, labels: list[Any]) -> Labels:
    """Numbers and the network's bands are sorted. Other labels keep the user's order."""
    if axis == "ages" and block in ("network", "formation"):
        return sorted(labels, key=parse_range)
    return labels if isinstance(labels[0], str) else sorted(labels)


def _align(blocks: dict[str, Block], axes: dict[str, Axes]) -> dict[str, Block]:
    """One run's blocks, with their ratios, on the axes that the whole file shares."""
    padded = {
        name: _widened(block, {a: axes[name][a] for a in block.axes if a in OPEN_AXES}, fill=0)
        for name, block in blocks.items()
    }
    if testing := padded.get("testing"):  # a source that this run lacks has the same people
        people = testing.arrays["people"]
        testing.arrays["people"] = np.broadcast_to(people[..., :1], people.shape)
    axes = axes | {"gini": {"year": axes["lorenz"]["year"]}}
    return {
        name: _widened(block, axes[name], ABSENT) for name, block in with_ratios(padded).items()
    }


def _widened(block: Block, wider: Mapping[str, Labels], fill: int) -> Block:
    axes = block.axes | dict(wider)
    if axes == block.axes:
        return block
    places = []
    for axis, labels in block.axes.items():
        place = {label: index for index, label in enumerate(axes[axis])}
        places.append([place[label] for label in labels])
    shape, arrays = [len(labels) for labels in axes.values()], {}
    for name, array in block.arrays.items():
        arrays[name] = np.full(shape, np.nan if array.dtype.kind == "f" else fill, array.dtype)
        arrays[name][np.ix_(*places)] = array
    return Block(axes, arrays)


def _scenarios_a_batch(replicates: int) -> int:
    """Each write and each chunk has a cost of its own, so scenarios with few runs go together."""
    return max(1, BATCH // replicates)


def _batches(scenarios: int, replicates: int) -> Iterator[tuple[range, range]]:
    return product(
        split(range(scenarios), _scenarios_a_batch(replicates)), split(range(replicates), BATCH)
    )


def _write_batch(
    file: h5py.File, runs: Axes, scenarios: range, replicates: range, batch: list[dict[str, Block]]
) -> None:
    where = slice(scenarios.start, scenarios.stop), slice(replicates.start, replicates.stop)
    for name, block in {name: each for blocks in batch for name, each in blocks.items()}.items():
        group = file.get(name) or _create_group(file, name, runs | block.axes, _types(block))
        for column, array in block.arrays.items():
            absent = np.full_like(array, _UNWRITTEN[array.dtype.kind])
            values = np.array(
                [run[name].arrays[column] if name in run else absent for run in batch]
            )
            _store(group[column], where, values.reshape(len(scenarios), -1, *array.shape))


def _store(dataset: h5py.Dataset, where: tuple[int | slice, ...], values: Array) -> None:
    dataset[where] = values
    if values.dtype.kind == "i" and (values == ABSENT).any():
        _mark_absences(dataset)


def _mark_absences(dataset: h5py.Dataset) -> None:
    dataset.attrs["missing_value"] = dataset.dtype.type(ABSENT)


def _types(block: Block) -> dict[str, Any]:
    return {column: array.dtype for column, array in block.arrays.items()}


def _create_group(
    file: h5py.File, name: str, axes: Axes, types: dict[str, Any]
) -> dict[str, h5py.Dataset]:
    """Returns its arrays, still open, because opening one costs as much as writing to it."""
    group = file.create_group(name, track_order=True)
    scales = []
    for axis, labels in axes.items():
        text = h5py.string_dtype() if isinstance(labels[0], str) else None
        scales.append(group.create_dataset(axis, data=labels, dtype=text))
        scales[-1].make_scale(axis)
    scenarios = _scenarios_a_batch(len(axes.get("replicate", [0])))
    most = {"scenario": scenarios, "replicate": BATCH, "year": YEARS_A_CHUNK}
    shape = [len(labels) for labels in axes.values()]
    chunks = tuple(min(size, most.get(axis, size)) for axis, size in zip(axes, shape, strict=True))
    datasets = {}
    for column, dtype in types.items():
        unwritten = _UNWRITTEN.get(np.dtype(dtype).kind)
        datasets[column] = group.create_dataset(
            column, shape, dtype, chunks=chunks, fillvalue=unwritten, **_COMPRESSED
        )
        for dimension, scale in enumerate(scales):
            h5py.h5ds.attach_scale(datasets[column].id, scale.id, dimension)
    return datasets


def _create_log(file: h5py.File, name: str, runs: Axes, record: np.dtype[Any]) -> h5py.Group:
    _create_group(file, name, runs, {"events": np.int64})["events"][...] = 0
    group = file[name]
    for column in ("event", *(record.names or ())):
        dtype = np.int64 if column == "event" else record[column]
        group.create_dataset(column, (0,), dtype, maxshape=(None,), chunks=(2**14,), **_COMPRESSED)
    return group


def _append_events(log: h5py.Group, run: tuple[int, int], events: Array) -> None:
    log["events"][run] = len(events)
    start = len(log["event"])
    columns = {name: events[name] for name in events.dtype.names or ()}
    for name, values in {"event": start + np.arange(len(events)), **columns}.items():
        dataset = log[name]
        dataset.resize((start + len(events),))
        dataset[start:] = values


def _recoded(events: Array, own: Codes, shared: Codes) -> Array:
    """With the numbers that the whole file has for each label, which `shared` gathers."""
    for column in own.keys() & set(events.dtype.names or ()):
        labels = shared[column] = list(dict.fromkeys([*shared.get(column, ()), *own[column]]))
        events[column] = np.array([*map(labels.index, own[column]), ABSENT])[events[column]]
    return events


def _label_events(log: h5py.Group, codes: Codes) -> None:
    for column in codes.keys() & log.keys():
        log[column].attrs["labels"] = json.dumps(codes[column])
    log["event"].make_scale("event")
    for dataset in log.values():
        if dataset.ndim == 1 and not dataset.is_scale:
            dataset.dims[0].attach_scale(log["event"])
