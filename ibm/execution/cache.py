"""Values that tasks leave for later tasks of the same job."""

import threading
import uuid
from collections.abc import Hashable
from contextlib import suppress
from typing import Any, Generic, Self, TypeVar
from weakref import WeakValueDictionary

from ibm.execution.resources import available_memory, dask_worker

Value = TypeVar("Value")

CHECK_SECONDS = 1


class Cache(Generic[Value]):
    """Made by `Executor.cache`, and handed to tasks. Any value may turn out not to be there.

    The values never travel: on a cluster, each worker process fills a copy of its own.
    """

    def __init__(self, name: str | None = None) -> None:
        self.name = name or f"cache-{uuid.uuid4().hex}"
        self._entries: dict[Hashable, tuple[Value, float]] = {}
        self._lock = threading.Lock()
        _caches[self.name] = self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def __reduce__(self) -> tuple[Any, ...]:
        return _copy_in_this_process, (self.name,)

    def get(self, key: Hashable) -> Value | None:
        entry = self._entries.get(key)
        return entry[0] if entry else None

    def has_room(self, size: float) -> bool:
        """Whether a value of `size` bytes, which is yet to be made, could be kept."""
        with self._lock:
            return sum(each for _, each in self._entries.values()) + 2 * size <= available_memory()

    def put(self, key: Hashable, value: Value, size: float) -> bool:
        """Keep a value of `size` bytes, if that leaves as much memory free as the cache holds.

        Nothing is evicted for it. Tasks ask for the keys in turn, so the next needed would go.
        """
        with self._lock:
            held = sum(each for other, (_, each) in self._entries.items() if other != key)
            fits = held + size <= available_memory()
            if fits:
                self._entries[key] = value, size
            return fits

    def clear(self) -> None:
        with self._lock:
            self._entries.clear()


_caches: WeakValueDictionary[str, Cache[Any]] = WeakValueDictionary()
_copying = threading.Lock()


def _copy_in_this_process(name: str) -> Cache[Any]:
    with _copying:
        cache = _caches.get(name)
        if cache is None:
            cache = Cache(name)
            if worker := dask_worker():
                worker.loop.add_callback(_hold_while_wanted, cache, worker)
        return cache


async def _hold_while_wanted(cache: Cache[Any], worker: Any) -> None:
    """The job holds a Dask key of the cache's name, which goes when the job ends or is killed."""
    import asyncio  # which only a cluster needs, and is slow to import

    with cache, suppress(OSError):
        while (await worker.scheduler.get_task_status(keys=[cache.name]))[cache.name]:
            if worker.status.name == "paused":  # for lack of memory
                cache.clear()
            await asyncio.sleep(CHECK_SECONDS)
