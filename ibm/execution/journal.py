"""Finished replicates, kept beside the output until the whole job is done.

HDF5 does not survive a kill in mid-write. So each replicate gets a small file of its own,
which appears whole or not at all, and the result file is put together at the end.
"""

import fcntl
import hashlib
import io
import json
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeAlias

import numpy as np

from ibm.counts import Array, Axes, Block, Counts
from ibm.errors import InputError
from ibm.files import replacing, unfinished_folder

_SAVED = ("*.zip", "*.evaluation")
_LOCK = "lock"

Point: TypeAlias = frozenset[tuple[str, float]]  # each fitted key, with its value


def pack(counts: Counts) -> bytes:
    """Counts as a zip: their layout, all their arrays end to end, and each log as a .npy file.

    A member for each array would take three times as long.
    """
    columns, parts = [], []
    for name, block in counts.blocks.items():
        for column, array in block.arrays.items():
            narrow = _narrowed(array)
            columns.append((name, column, array.shape, array.dtype.str, narrow.dtype.str))
            parts.append(narrow.tobytes())
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("axes", json.dumps({n: b.axes for n, b in counts.blocks.items()}))
        archive.writestr("columns", json.dumps([columns, counts.codes]))
        archive.writestr("arrays", b"".join(parts))
        for name, events in counts.logs.items():
            with archive.open(name, "w", force_zip64=True) as member:
                np.save(member, events, allow_pickle=False)
    return stream.getvalue()


def _narrowed(array: Array) -> Array:
    """Counts in the smallest type that holds them, which is quicker to deflate."""
    array = np.ascontiguousarray(array)
    if array.dtype.kind != "i" or array.min(initial=0) < 0:
        return array
    return array.astype(np.min_scalar_type(array.max(initial=0)))


class Journal:
    def __init__(self, folder: Path, inputs: dict[str, object]) -> None:
        self.folder, self._inputs = folder, inputs
        self.record = folder / "inputs.json"
        self.resumed = False

    def begin(self) -> None:
        """Clear away what is of no use. Call this only once nothing can refuse the job."""
        # Runs go before the record, so that a kill never leaves them under the wrong inputs.
        for pattern in ["*.draft"] if self.resumed else ["*.draft", *_SAVED]:
            for file in self.folder.glob(pattern):
                file.unlink()
        with replacing(self.record) as draft:
            draft.write_text(json.dumps(self._inputs), "utf-8")

    def clear(self) -> None:
        for file in self._saved():  # first, so that none outlives the record
            file.unlink()
        for file in self.folder.glob("*"):
            if file.name != _LOCK:
                with suppress(OSError):
                    file.unlink()

    def has(self, scenario: int, replicate: int) -> bool:
        """Whether a run is here and intact. One that was damaged is simply run again."""
        try:
            with zipfile.ZipFile(self._file(scenario, replicate)) as archive:
                return archive.testzip() is None
        except Exception:
            return False

    def add(self, scenario: int, replicate: int, packed: bytes) -> None:
        with replacing(self._file(scenario, replicate)) as draft:
            draft.write_bytes(packed)

    def axes(self, scenario: int, replicate: int) -> dict[str, Axes]:
        with zipfile.ZipFile(self._file(scenario, replicate)) as archive:
            return dict(json.loads(archive.read("axes")))

    def counts(self, scenario: int, replicate: int) -> Counts:
        with zipfile.ZipFile(self._file(scenario, replicate)) as archive:
            axes, columns, arrays, *logs = archive.namelist()
            layout = json.loads(archive.read(axes))
            blocks = {name: Block(labels, {}) for name, labels in layout.items()}
            content, offset = archive.read(arrays), 0
            described, codes = json.loads(archive.read(columns))
            for name, column, shape, dtype, stored in described:
                narrow = np.ndarray(shape, stored, content, offset)
                blocks[name].arrays[column] = narrow.astype(dtype)
                offset += narrow.nbytes
            events = {name: np.load(io.BytesIO(archive.read(name))) for name in logs}
            return Counts(blocks, events, codes)

    def is_empty(self) -> bool:
        return not any(self._saved())

    def add_evaluation(self, point: Point, simulated: Array) -> None:
        text = json.dumps([dict(point), simulated.tolist()])
        name = hashlib.sha256(repr(sorted(point)).encode()).hexdigest()[:24]
        with replacing(self.folder / f"{name}.evaluation") as draft:
            draft.write_text(text, "utf-8")

    def evaluations(self) -> dict[Point, Array]:
        """A calibration's simulated values at each point so far, without any that are damaged."""
        logged = {}
        for file in self.folder.glob("*.evaluation"):
            with suppress(ValueError, TypeError):
                point, simulated = json.loads(file.read_text("utf-8"))
                logged[frozenset(dict(point).items())] = np.array(simulated)
        return logged

    def _saved(self) -> Iterator[Path]:
        return (file for pattern in _SAVED for file in self.folder.glob(pattern))

    def _file(self, scenario: int, replicate: int) -> Path:
        return self.folder / f"{scenario}-{replicate}.zip"


@contextmanager
def open_journal(
    output: Path, inputs: dict[str, object], resume: bool, overwrite: bool
) -> Iterator[Journal]:
    """Hold the journal of `output` against other jobs, and remove it if the block succeeds."""
    journal = Journal(unfinished_folder(output), inputs)
    with _locked(journal.folder, output):
        if not journal.is_empty():
            if resume:
                check_same_inputs(output, _read_record(journal.record), inputs)
                journal.resumed = True
            elif not overwrite:
                raise InputError(
                    f"{output}: an unfinished job has work saved in {journal.folder.name}. "
                    "Pass --resume to continue it, or --overwrite to start again."
                )
        try:
            yield journal
        except BaseException as error:
            if journal.is_empty():
                journal.clear()
            else:
                error.add_note("Finished work is saved: pass --resume to continue.")
            raise
        journal.clear()


def check_same_inputs(output: Path, before: dict[str, object], now: dict[str, object]) -> None:
    changes = [
        f"{key} was {before.get(key, 'not set')!s:.80} and is now {now.get(key, 'not set')!s:.80}"
        for key in before | now
        if before.get(key) != now.get(key)
    ]
    if changes:
        raise InputError(
            f"{output}: cannot resume with different inputs: {'; '.join(changes[:3])}. "
            "Give the same inputs, choose another output, or pass --overwrite instead of --resume."
        )


def _read_record(path: Path) -> dict[str, object]:
    try:
        return dict(json.loads(path.read_text("utf-8")))
    except (OSError, ValueError):
        raise InputError(
            f"{path}: is missing or damaged, so the job cannot be resumed. "
            "Pass --overwrite instead of --resume to start again."
        ) from None


@contextmanager
def _locked(folder: Path, output: Path) -> Iterator[None]:
    # The system drops the lock when its process dies, so a killed job leaves no stale one.
    folder.mkdir(exist_ok=True)
    with ExitStack() as afterwards, (folder / _LOCK).open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"{output}: another job is writing to this output.") from None
        except OSError:
            pass  # some cluster file systems have no locks, which is no reason not to run
        # Only once the lock is closed: NFS keeps an open file, and with it the folder.
        afterwards.callback(_remove_if_cleared, folder)
        yield


def _remove_if_cleared(folder: Path) -> None:
    with suppress(OSError):
        if list(folder.iterdir()) == [folder / _LOCK]:
            (folder / _LOCK).unlink()
            folder.rmdir()
