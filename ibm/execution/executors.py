"""Where tasks run: the interface, and threads, which are the default."""

import os
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from importlib.metadata import version
from itertools import islice
from typing import Protocol, TypeAlias, TypeVar

# Told how many steps have just been made. It may raise, to stop the work.
Watcher: TypeAlias = Callable[[int], None]

Result = TypeVar("Result")
Result_co = TypeVar("Result_co", covariant=True)

VERSION = version("chlamydia-ibm")


def check_version(needed: str) -> None:
    if needed != VERSION:
        raise RuntimeError(f"the job needs ibm {needed}, and a worker has {VERSION}")


class Work(Protocol[Result_co]):
    @property
    def steps(self) -> int:
        """Its share of the progress bar: days simulated, or draws made."""

    def __call__(self, watch: Watcher = ...) -> Result_co: ...


class Executor(Protocol):
    @property
    def workers(self) -> int: ...

    def run(
        self, tasks: Iterable[Work[Result]], watch: Watcher, collect: Callable[[Result], None]
    ) -> None:
        """Pass each result to `collect` on this thread. Only a few tasks are held at a time."""


def _available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Threads:
    def __init__(self, workers: int | None, at_most: int = sys.maxsize) -> None:
        """Without `workers`, there is one for each core."""
        self.workers = min(workers or _available_cores(), at_most)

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
                # The timeout lets Ctrl-C through even if the signal went to another thread.
                finished, running = wait(running, timeout=0.1, return_when=FIRST_COMPLETED)
                for future in sorted(finished, key=lambda done: done.exception() is not None):
                    collect(future.result())
        finally:
            stopping.set()
            pool.shutdown(wait=False, cancel_futures=True)
