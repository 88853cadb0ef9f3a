"""Choosing where a job runs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ibm.execution.executors import Executor, Threads
from ibm.execution.extras import require
from ibm.execution.options import Options


@contextmanager
def open_executor(
    options: Options, threads_that_fit: Callable[[], int] = lambda: sys.maxsize
) -> Iterator[Executor]:
    """`threads_that_fit` is asked only if the job is to run in this process."""
    if options.scheduler is None:
        yield Threads(options.workers, at_most=threads_that_fit())
        return
    require("distributed", "Dask", needed_by="--scheduler", extra="cluster")
    from ibm.execution.cluster import Cluster
    from ibm.execution.connection import open_connection

    with open_connection(options.scheduler) as connection:
        yield Cluster(connection, options.workers)
