"""Watching a cluster's workers, and saying when a job is held up by them."""

import math
import sys
import time
from typing import Any

from ibm.errors import ClusterError
from ibm.execution.connection import Connection

REFRESH_SECONDS = 2
MAX_SILENT_SECONDS = 30
MAX_PAUSED_SECONDS = 30

_MORE_MEMORY = "Give the workers a higher --memory-limit, or fewer threads."


class Monitor:
    def __init__(self, connection: Connection) -> None:
        self.usable: dict[str, int] = {}  # the threads of each worker that can start a task
        self.stalled: list[str] = []  # the workers on which no task is getting anywhere
        self._connection = connection
        self._refreshed, self._all_paused_since = -math.inf, math.inf
        self._heartbeats: dict[str, tuple[float, float]] = {}  # by the scheduler's clock and ours
        self._notices: list[str] = []

    def refresh(self) -> bool:
        """Ask the scheduler, if that is due, which also shows that it is alive."""
        if time.monotonic() - self._refreshed < REFRESH_SECONDS:
            return False
        workers: dict[str, Any] = self._connection.ask("identity")["workers"]
        self._refreshed = time.monotonic()
        silent = [name for name, worker in workers.items() if self._is_silent(name, worker)]
        paused = [name for name, worker in workers.items() if worker["status"] == "paused"]
        # A paused worker finishes the tasks that it has begun, which may free its memory.
        stuck = [name for name in paused if not _is_executing(workers[name])]
        self.stalled = silent + stuck
        self.usable = {
            name: worker["nthreads"]
            for name, worker in workers.items()
            if name not in silent and name not in paused
        }
        self._report(
            [f"Worker {name} is paused for lack of memory. {_MORE_MEMORY}" for name in paused]
            + [f"Worker {name} has stopped answering." for name in silent]
            + ([] if workers else [f"Waiting for workers to join {self._connection.address}."])
        )
        self._limit_pause(all_paused=bool(stuck) and len(stuck) == len(workers))
        return True

    def _is_silent(self, name: str, worker: dict[str, Any]) -> bool:
        if name not in self._heartbeats or self._heartbeats[name][0] != worker["last_seen"]:
            self._heartbeats[name] = worker["last_seen"], self._refreshed
        return self._refreshed - self._heartbeats[name][1] > MAX_SILENT_SECONDS

    def _report(self, notices: list[str]) -> None:
        """Each is printed once for as long as it holds."""
        for notice in notices:
            if notice not in self._notices:
                print(notice, file=sys.stderr)
        self._notices = notices

    def _limit_pause(self, all_paused: bool) -> None:
        now = self._refreshed
        self._all_paused_since = min(self._all_paused_since, now) if all_paused else math.inf
        if now - self._all_paused_since > MAX_PAUSED_SECONDS:
            raise ClusterError(
                f"Every worker at {self._connection.address} has been paused for lack of memory "
                f"for {MAX_PAUSED_SECONDS} seconds. {_MORE_MEMORY}"
            )


def _is_executing(worker: dict[str, Any]) -> bool:
    return bool(worker["metrics"].get("task_counts", {}).get("executing"))
