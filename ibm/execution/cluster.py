"""Running tasks on a Dask cluster. Workers send their counts back, and touch no file."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ibm.errors import ClusterError, InputError
from ibm.execution.executors import Result, Watcher, Work

CONNECT_SECONDS = 5
POLL_SECONDS = 0.02
RECOUNT_SECONDS = 2
# Enough queued work for an adaptive cluster to see that it should grow.
FEWEST_QUEUED = 16


class Cluster:
    def __init__(self, client: Any, address: str, most_running: int | None) -> None:
        self._client, self._address, self._most_running = client, address, most_running
        self._threads, self._counted = 0, -float("inf")

    @property
    def workers(self) -> int:
        """The cluster's threads, which may come and go."""
        if time.monotonic() - self._counted > RECOUNT_SECONDS:
            with self._explained():
                counts = self._client.sync(
                    self._client.scheduler.ncores, callback_timeout=6 * CONNECT_SECONDS
                )
            self._threads, self._counted = sum(counts.values()), time.monotonic()
        return min(self._threads, self._most_running or self._threads)

    def run(
        self, tasks: Iterable[Work[Result]], watch: Watcher, collect: Callable[[Result], None]
    ) -> None:
        if not self.workers:
            print(f"Waiting for workers to join {self._address}.", file=sys.stderr)
        tasks = iter(tasks)
        running: dict[Any, int] = {}  # each future's steps
        while True:
            room = (self._most_running or max(FEWEST_QUEUED, 2 * self.workers)) - len(running)
            for task in islice(tasks, max(0, room)):
                with self._explained():
                    running[self._client.submit(task, pure=False)] = task.steps
            if not running:
                return
            time.sleep(POLL_SECONDS)
            with self._explained():
                if self._client.status != "running":
                    raise ConnectionError
            finished = [future for future in running if future.done()]
            for future in sorted(finished, key=lambda done: done.status != "finished"):
                with self._explained():
                    result = self._result(future)
                if result is not None:
                    collect(result)
                    watch(running.pop(future))

    def _result(self, future: Any) -> Any:
        """None if its worker has just died, and the task is being run again."""
        try:
            return future.result(timeout=1)
        except TimeoutError:
            return None

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (Exception, CancelledError) as error:
            if self._client.status != "running" or isinstance(error, OSError | CancelledError):
                raise ClusterError(f"Lost the Dask scheduler at {self._address}.") from error
            raise ClusterError(
                f"A task failed on the cluster at {self._address}: {type(error).__name__}: "
                f"{error}\nThe scheduler and every worker need this version of chlamydia-ibm, "
                "and each worker needs the memory for its threads' runs."
            ) from error


@contextmanager
def connect(address: str, most_running: int | None) -> Iterator[Cluster]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. In the source folder, run: pip install '.[cluster]'"
        ) from None
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("it is empty")
        client: Any = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
    except (ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler {address!r}: must be an address such as tcp://127.0.0.1:8786 ({error})."
        ) from None
    except OSError:
        raise ClusterError(
            f"No Dask scheduler answered at {address} within {CONNECT_SECONDS} seconds. "
            "Check the address, and that `dask scheduler` is running there."
        ) from None
    try:
        yield Cluster(client, address, most_running)
    finally:
        client.close(timeout=CONNECT_SECONDS)  # which also withdraws the tasks that are waiting
