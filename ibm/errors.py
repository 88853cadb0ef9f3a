"""What goes wrong, and how it is worded."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """Something that the user gave cannot be used. The message says what, where and why."""


class ClusterError(RuntimeError):
    """A Dask cluster could not be reached, or could not run the job."""


class ModelWarning(UserWarning):
    """The parameters are valid, but may not do what was meant."""


def warn_of(texts: Iterable[str], stacklevel: int) -> None:
    for text in texts:
        warnings.warn(text, ModelWarning, stacklevel=stacklevel + 1)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Hold back each `ModelWarning`, and list its text once. Other warnings appear as usual."""
    texts: list[str] = []
    with warnings.catch_warnings(action="always", category=ModelWarning):
        show = warnings.showwarning

        def collect(message: Warning | str, category: type[Warning], *rest: Any) -> None:
            if not issubclass(category, ModelWarning):
                show(message, category, *rest)
            elif str(message) not in texts:
                texts.append(str(message))

        warnings.showwarning = collect  # type: ignore[assignment]
        yield texts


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
