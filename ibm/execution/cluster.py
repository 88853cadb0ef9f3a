"""Running tasks on a Dask cluster. Workers send their counts back, and touch no file."""

import pickle
import sys
import uuid
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from distributed import KilledWorker
from distributed.protocol.pickle import dumps

from ibm.errors import ClusterError, InputError, is_from_intervention
from ibm.execution.cache import Cache
from ibm.execution.connection import Connection
from ibm.execution.executors import POLL_SECONDS, Result, Watcher, Work
from ibm.execution.monitor import Monitor
from ibm.execution.resources import dask_worker

# Enough queued work for an adaptive cluster to see that it should grow.
MIN_QUEUED = 16
# Under one task, while no other finishes. Pre-emption seldom does that: the task is the cause.
MAX_DEATHS = 20


class _Attempt(NamedTuple):
    task: Work[Any]
    key: str


class Cluster:
    def __init__(self, connection: Connection, max_running: int | None) -> None:
        self._connection, self._max_running = connection, max_running
        self._monitor = Monitor(connection)
        self._running: dict[Future[tuple[str, Any]], _Attempt] = {}
        self._last_workers: dict[Hashable, str] = {}  # by affinity
        self._deaths: dict[int, int] = {}  # by the id of the task, since the last result

    @property
    def workers(self) -> int:
        """The cluster's threads, which may come and go."""
        self._monitor.refresh()
        threads = sum(self._monitor.usable.values())
        return min(threads, self._max_running or threads)

    @contextmanager
    def cache(self) -> Iterator[Cache[Any]]:
        with Cache[Any]() as cache, self._connection.holding(cache.name):
            yield cache

    def run(
        self, tasks: Iterable[Work[Result]], watch: Watcher, collect: Callable[[Result], None]
    ) -> None:
        tasks = iter(tasks)
        while True:
            if self._monitor.refresh():
                self._move_stalled_tasks()
            threads = sum(self._monitor.usable.values())
            room = (self._max_running or max(MIN_QUEUED, 2 * threads)) - len(self._running)
            for task in islice(tasks, max(0, room)):
                self._submit(task)
            if not self._running:
                return
            finished, _ = wait(self._running, POLL_SECONDS, FIRST_COMPLETED)
            for future in sorted(finished, key=lambda done: done.exception() is not None):
                task = self._running.pop(future).task
                try:
                    worker, result = future.result()
                except KilledWorker as error:
                    self._count_deaths(task, error.allowed_failures + 1)
                    self._submit(task)
                    continue
                self._deaths.clear()
                if (affinity := _affinity(task)) is not None:
                    self._last_workers[affinity] = worker
                collect(result)
                watch(task.steps)

    def _submit(self, task: Work[Any]) -> None:
        usable, last = self._monitor.usable, self._last_workers.get(_affinity(task))
        preferred = [last] if last in usable else list(usable) if self._monitor.stalled else []
        attempt = _Attempt(task, f"{type(task).__name__}-{uuid.uuid4().hex}")
        pickled = dumps(partial(_run_on_worker, task))
        outcome = self._outcome(attempt.key, pickled, preferred)
        self._running[self._connection.start(outcome)] = attempt

    async def _outcome(self, key: str, pickled: bytes, preferred: list[str]) -> Any:
        """It has no time limit, since a result may be long in coming down a slow link."""
        client = self._connection.client
        if client.status != "running":
            raise self._connection.lost()
        # Unpickled inside the task, so that a worker without ibm gives an error and does not die.
        future = client.submit(
            lambda pickled: pickle.loads(pickled)(),
            pickled,
            key=key,
            workers=preferred or None,
            allow_other_workers=bool(preferred),
        )
        try:
            return await future
        except (KilledWorker, InputError):
            raise
        except Exception as error:
            if is_from_intervention(error):
                raise
            raise self._explained(error, future.status) from error
        finally:
            future.release()

    def _explained(self, error: Exception, status: str) -> ClusterError:
        address, reason = self._connection.address, getattr(error, "reason", "unknown")
        if status != "error" and (isinstance(error, OSError) or "connection-lost" in reason):
            return self._connection.lost()
        if status == "cancelled":
            by = "a restart of the cluster" if "restart" in reason else "another client"
            return ClusterError(f"The job's tasks at {address} were cancelled by {by}.")
        return ClusterError(
            f"A task failed on the cluster at {address}: {type(error).__name__}: {error}\n"
            "Every worker needs this version of chlamydia-ibm, and memory for its threads' runs."
        )

    def _count_deaths(self, task: Work[Any], more: int) -> None:
        deaths = self._deaths[id(task)] = self._deaths.get(id(task), 0) + more
        if deaths >= MAX_DEATHS:
            raise ClusterError(
                f"{deaths} workers at {self._connection.address} died under the same task, and "
                "nothing finished meanwhile. They may lack the memory or the wall time for it, or "
                "have another version of Dask: see their logs."
            )
        print(f"Workers that died under one task: {deaths}. Trying it again.", file=sys.stderr)

    def _move_stalled_tasks(self) -> None:
        """Dask can leave a task waiting on a paused worker while others are idle."""
        if not (self._monitor.stalled and self._monitor.usable):
            return
        assigned = self._connection.ask("processing")
        keys = {key for worker in self._monitor.stalled for key in assigned.get(worker, ())}
        for future, attempt in list(self._running.items()):
            if attempt.key in keys and future.cancel():
                del self._running[future]
                self._submit(attempt.task)


def _affinity(task: Work[Any]) -> Hashable:
    return getattr(task, "affinity", None)


def _run_on_worker(task: Work[Result]) -> tuple[str, Result]:
    return dask_worker().address, task()
