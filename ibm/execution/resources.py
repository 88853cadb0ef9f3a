"""How much memory, and how many cores, this process may use."""

import math
import os
import resource
import sys
from contextlib import suppress
from typing import Any

import psutil

from ibm.execution import control_groups


def available_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min([cores or 1, *map(math.ceil, control_groups.cpu_quotas())])


def available_memory() -> float:
    """In bytes, on top of what it holds now."""
    used = psutil.Process().memory_info()
    room = [psutil.virtual_memory().available]
    room += [limit - max(held, used.rss) for limit, held in control_groups.memory_limits()]
    address_space, _ = resource.getrlimit(resource.RLIMIT_AS)
    if address_space != resource.RLIM_INFINITY:
        room.append(address_space - used.vms)
    if (worker := dask_worker()) and (limit := worker.memory_manager.memory_limit):
        room.append(limit * (worker.memory_manager.memory_pause_fraction or 1) - used.rss)
    return float(max(0, min(room)))


def dask_worker() -> Any:
    """The Dask worker whose task this thread is running, or None."""
    if distributed := sys.modules.get("distributed"):
        with suppress(ValueError):
            return distributed.get_worker()
    return None
