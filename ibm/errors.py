"""What goes wrong, and how it is worded."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Something that the user gave cannot be used. The message says what, where and why."""


class ClusterError(RuntimeError):
    """A Dask cluster could not be reached, or could not run the job."""


class ModelWarning(UserWarning):
    """The parameters are valid, but may not do what was meant."""


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known name, or else all of them."""
    known = list(known)
    if close := difflib.get_close_matches(name[:200], known, n=1):
        return f"Did you mean {close[0]}?"
    return f"Choose from: {', '.join(known)}."


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = str(value).lower() if isinstance(value, bool) else repr(value)
    return text if len(text) <= 70 else f"{text[:67]}..."
