"""The options that long jobs share."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Protocol, Self, TypeAlias, TypedDict

from ibm.errors import did_you_mean
from ibm.files import PathLike, as_path
from ibm.parameters.values import Between

SEED = Between(0, 10**15, whole=True)
WORKERS = Between(1, 100_000, whole=True)


class HasScheduler(Protocol):
    """A Dask client or cluster."""

    @property
    def scheduler_info(self) -> Any: ...


Scheduler: TypeAlias = str | HasScheduler


class RunningOptions(TypedDict, total=False):
    """`Options`, as the public functions take them."""

    output: PathLike | None
    workers: int | None
    scheduler: Scheduler | None
    resume: bool
    overwrite: bool
    quiet: bool


@dataclass(frozen=True)
class Options:
    """How a job runs. None of it changes the numbers."""

    output: Path | None = None
    workers: int | None = None
    scheduler: Scheduler | None = None
    resume: bool = False
    overwrite: bool = False
    quiet: bool = False

    @classmethod
    def given_to(cls, function: str, options: Mapping[str, Any], own: tuple[str, ...] = ()) -> Self:
        """From a function's keyword arguments, of which it deals with `own` itself."""
        shared = [field.name for field in fields(cls)]
        for name in options.keys() - {*own, *shared}:
            hint = did_you_mean(name, [*own, *shared])
            raise TypeError(f"{function}() has no option {name!r}. {hint}")
        given = {name: options[name] for name in shared if options.get(name) is not None}
        if "output" in given:
            given["output"] = as_path(given["output"]).absolute()
        if "workers" in given:
            given["workers"] = WORKERS.check(given["workers"], "workers")
        return cls(**given)
