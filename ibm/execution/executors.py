"""Where tasks run: the interface, and threads, which are the default."""

import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager
from importlib.metadata import version
from itertools import islice
from typing import Any, Protocol, TypeAlias, TypeVar

from ibm.execution.cache import Cache
from ibm.execution.resources import available_cores

# Told how many steps have just been made. It may raise, to stop the work.
Watcher: TypeAlias = Callable[[int], None]

Result = TypeVar("Result")
Result_co = TypeVar("Result_co", covariant=True)

VERSION = version("chlamydia-ibm")
# Waits are this short so that Ctrl-C gets through, even if the signal went to another thread.
POLL_SECONDS = 0.1


def check_version(needed: str) -> None:
    if needed != VERSION:
        raise RuntimeError(f"the job needs ibm {needed}, and a worker has {VERSION}")


class Work(Protocol[Result_co]):
    """A task. It may also have an `affinity`, such as its replicate's number: it then prefers the
    worker that ran the last task with the same one, whose cache may hold what it needs.
    """

    @property
    def steps(self) -> int:
        """Its share of the progress bar: days simulated, or draws made."""

    def __call__(self, watch: Watcher = ...) -> Result_co: ...


class Executor(Protocol):
    @property
    def workers(self) -> int: ...

    def cache(self) -> AbstractContextManager[Cache[Any]]:
        """A new cache, which is emptied everywhere when the block ends."""

    def run(
        self, tasks: Iterable[Work[Result]], watch: Watcher, collect: Callable[[Result], None]
    ) -> None:
        """Pass each result to `collect` on this thread. Only a few tasks are held at a time."""


class Threads:
    def __init__(self, workers: int | None, at_most: int = sys.maxsize) -> None:
        """Without `workers`, there is one for each core."""
        self.workers = min(workers or available_cores(), at_most)

    def cache(self) -> Cache[Any]:
        return Cache()

    def run(
        self, tasks: Iterable[Work[Result]], watch: Watcher, collect: Callable[[Result], None]
    ) -> None:
        stopping = threading.Event()

        def watch_or_stop(steps: int) -> None:
            if stopping.is_set():
                raise CancelledError
            watch(steps)

        tasks = iter(tasks)
        running: set[Future[Result]] = set()
        pool = ThreadPoolExecutor(self.workers)
        try:
            while True:
                room = 2 * self.workers - len(running)
                running |= {pool.submit(task, watch_or_stop) for task in islice(tasks, room)}
                if not running:
                    return
                finished, running = wait(running, POLL_SECONDS, FIRST_COMPLETED)
                for future in sorted(finished, key=lambda done: done.exception() is not None):
                    collect(future.result())
        finally:
            stopping.set()
            pool.shutdown(wait=False, cancel_futures=True)
