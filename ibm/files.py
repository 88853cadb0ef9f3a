"""Reading users' files safely, and writing ours whole or not at all."""

import codecs
import os
import re
import stat
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeAlias

from ibm.errors import InputError, shown

PathLike: TypeAlias = str | os.PathLike[str]

# What `decode` puts in place of a character that it would have to guess, and how to word that.
UNKNOWN_CHARACTER = "\ufffd"
UNKNOWN_ENCODING = "has characters in an unknown encoding. Save the file as UTF-8"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ACCENTED = "À-ÖØ-öø-ÿŒœŠšŸŽž"
_SYMBOLS = "¢-©®°-³¶¹¼-¾\xd7÷†‡‰€™"
# What Western text does not have, and other scripts do when they are read as Windows-1252.
_NOT_WESTERN = re.compile(
    rf"\b(?![àáåèéíóøÀÁÅÈÉÍØ]\b)[{_ACCENTED}]+\b"  # a word of accented letters only
    rf"|[0-9][{_ACCENTED}]+[0-9]|[{_ACCENTED}]{{4}}"
    rf"|[{_SYMBOLS}][{_ACCENTED}{_SYMBOLS}]|[{_ACCENTED}][{_SYMBOLS}]"
    rf"|[ƒ¤¦¨¬¯\xb8\u02c6\u02dc\u201a{UNKNOWN_CHARACTER}]"
)


def as_path(name: Any) -> Path:
    """For every path that a user gives. A leading ~ is the home folder, as in a shell."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"{shown(name)}: must be a file's path.")
    return Path(os.path.expanduser(name))  # noqa: PTH111, which raises for an unknown user


def printable(text: str) -> str:
    """Text that can be stored, though it holds a file's name that is not UTF-8."""
    return re.sub("[\ud800-\udfff]", UNKNOWN_CHARACTER, text)


def read_bytes(path: Path, limit_mb: int, limit_in_words: str = "") -> bytes:
    limit = limit_mb * 10**6
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {reason(error)}.") from None
    if content.startswith(b"\x89HDF"):
        raise InputError(f"{path}: is a result file. Use `ibm export` or `ibm params` to read it.")
    if len(content) > limit:
        raise InputError(
            f"{path}: is larger than the limit of {limit_in_words or f'{limit_mb} MB'}."
        )
    return content


def decode(content: bytes, path: Path) -> str:
    """Text from UTF-8, UTF-16 or Windows-1252, with line ends made plain.

    Of any other code page only ASCII is kept, so that a title or a comment in it does no harm.
    """
    encodings = [name for mark, name in _MARKS.items() if content.startswith(mark)][:1]
    if not encodings and 4 * content[:200].count(0) > len(content[:200]):
        even, odd = content[:200:2].count(0), content[1:200:2].count(0)
        encodings = ["utf-16-be" if even > odd else "utf-16-le"]
    text: str | None
    try:
        text = content.decode(encodings[0] if encodings else "utf-8-sig")
    except UnicodeDecodeError:
        text = None if encodings else _from_code_page(content.removeprefix(codecs.BOM_UTF8))
    if text is None or "\0" in text:
        raise InputError(f"{path}: is not text in a known encoding. Save it as UTF-8.")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _from_code_page(content: bytes) -> str:
    text = content.decode("cp1252", "replace")
    return content.decode("ascii", "replace") if _NOT_WESTERN.search(text) else text


def reason(error: Exception) -> str:
    """The system's words for a failure, without the error number."""
    number = getattr(error, "errno", None)
    return os.strerror(number).lower() if number else str(error)


def check_output(path: Path, overwrite: bool) -> None:
    """Refuse an output that cannot or must not be written, before any work is done."""
    try:
        exists = path.exists()
        folders = path.parent, _behind_links(path).parent
        for folder in folders:
            folder.mkdir(parents=True, exist_ok=True)
        with suppress(FileNotFoundError):
            path.stat()  # which fails if links form a loop
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {reason(error)}.") from None
    if exists and not path.is_file():
        raise InputError(f"{path}: is a folder or a device. Name a file for the output.")
    if exists and not overwrite:
        raise InputError(f"{path}: already exists. Pass --overwrite to replace it.")
    if not all(os.access(folder, os.W_OK) for folder in folders):
        raise InputError(f"{path}: cannot be written: its folder is read-only.")


def unfinished_folder(output: Path) -> Path:
    """Where a job keeps its finished replicates until it can write `output`."""
    return output.with_name(f"{output.name}.unfinished")


def has_unfinished_job(output: Path) -> bool:
    """A network file system can leave the folder behind, empty, when a job has finished."""
    with suppress(OSError, ValueError):
        return any(not file.name.startswith(".nfs") for file in unfinished_folder(output).iterdir())
    return False


@contextmanager
def replacing(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Yield a draft that takes the place of `path` once it is complete and on disk.

    A symbolic link stays and its target is replaced. A file keeps its permissions and its group.
    """
    target = _behind_links(path)
    if scratch is None or scratch.stat().st_dev != target.parent.stat().st_dev:
        scratch = target.parent  # a file cannot be renamed onto another file system
    draft = scratch / f".{uuid.uuid4().hex}.draft"
    try:
        if target.exists():
            draft.touch(0o600)  # private until it has the permissions of what it replaces
        yield draft
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        _copy_permissions(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _behind_links(path: Path) -> Path:
    return Path(os.path.realpath(path))


def _copy_permissions(old: Path, new: Path) -> None:
    """As far as there is an old file, and the user and the file system may."""
    with suppress(OSError):
        before = old.stat()
        new.chmod(stat.S_IMODE(before.st_mode))
        os.chown(new, -1, before.st_gid)
