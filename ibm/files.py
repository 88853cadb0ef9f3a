"""Reading users' files safely, and writing ours whole or not at all."""

import codecs
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from ibm.errors import InputError

PathLike: TypeAlias = str | os.PathLike[str]

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_bytes(path: Path, limit_mb: int) -> bytes:
    limit = limit_mb * 10**6
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {reason(error)}.") from None
    if content.startswith(b"\x89HDF"):
        raise InputError(f"{path}: is a result file. Use `ibm export` or `ibm params` to read it.")
    if len(content) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit_mb} MB.")
    return content


def decode(content: bytes, path: Path) -> str:
    """Text from UTF-8, UTF-16 or Windows-1252, with line ends made plain."""
    encodings = [name for mark, name in _MARKS.items() if content.startswith(mark)][:1]
    if not encodings and 4 * content[:200].count(0) > len(content[:200]):
        even, odd = content[:200:2].count(0), content[1:200:2].count(0)
        encodings = ["utf-16-be" if even > odd else "utf-16-le"]
    for encoding in encodings or ["utf-8-sig", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    raise InputError(f"{path}: is not text in UTF-8, UTF-16 or Windows-1252.")


def reason(error: Exception) -> str:
    """The system's words for a failure, without the error number."""
    number = getattr(error, "errno", None)
    return os.strerror(number).lower() if number else str(error)


def check_output(path: Path, overwrite: bool) -> None:
    """Refuse an output that cannot or must not be written, before any work is done."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a folder or a device. Name a file for the output.")
        if path.exists() and not overwrite:
            raise InputError(f"{path}: already exists. Pass --overwrite to replace it.")
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {reason(error)}.") from None
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot be written: its folder is read-only.")


def unfinished_folder(output: Path) -> Path:
    """Where a job keeps its finished replicates until it can write `output`."""
    return output.with_name(f"{output.name}.unfinished")


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a draft that takes the place of `path` once it is complete and on disk."""
    draft = (scratch or path.parent) / f".{uuid.uuid4().hex}.draft"
    try:
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
