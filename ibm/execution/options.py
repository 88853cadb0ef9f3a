"""The options that long jobs share."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, Self, TypeAlias

from ibm.files import PathLike, as_path
from ibm.parameters.values import Between

SEED = Between(0, 10**15, whole=True)
WORKERS = Between(1, 100_000, whole=True)


class HasScheduler(Protocol):
    """A Dask client or cluster."""

    @property
    def scheduler_info(self) -> Any: ...


Scheduler: TypeAlias = str | HasScheduler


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
    def checked(
        cls,
        output: PathLike | None,
        workers: int | None,
        scheduler: Scheduler | None,
        resume: bool,
        overwrite: bool,
        quiet: bool,
    ) -> Self:
        """From a public function's arguments."""
        path = None if output is None else as_path(output).absolute()
        workers = None if workers is None else WORKERS.check(workers, "workers")
        return cls(path, workers, scheduler, resume, overwrite, quiet)
