"""What goes wrong, and how it is worded."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class InputError(ValueError):
    """Something that the user gave cannot be used. The message says what, where and why."""


class ClusterError(RuntimeError):
    """A Dask cluster could not be reached, or could not run the job."""


class ModelWarning(UserWarning):
    """The parameters are valid, but may not do what was meant."""


IN_INTERVENTION = "Raised in an intervention"  # starts the note on an error of the user's own code


def is_from_intervention(error: Exception) -> bool:
    return any(note.startswith(IN_INTERVENTION) for note in getattr(error, "__notes__", ()))


_raised: ContextVar[list[str]] = ContextVar("raised")


@contextmanager
def each_warning_once() -> Iterator[list[str]]:
    """List the texts that `warn_of` raises, and have it pass over those. Not in other threads."""
    token = _raised.set([])
    try:
        yield _raised.get()
    finally:
        _raised.reset(token)


def warn_of(texts: Iterable[str], stacklevel: int) -> None:
    raised = _raised.get([])
    for text in texts:
        if text not in raised:
            raised.append(text)
            warnings.warn(text, ModelWarning, stacklevel=stacklevel + 1)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else all of them."""
    known = list(known)
    if close := difflib.get_close_matches(name[:200], known, n=1):
        return f"Did you mean {close[0]}?"
    return f"Choose from: {', '.join(known)}."


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    if "\n" in text:  # from pandas or NumPy
        return f"<{type(value).__name__}>"
    return text if len(text) <= 70 else f"{text[:67]}..."
