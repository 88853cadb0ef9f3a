"""The link to a Dask scheduler, on which every wait for an answer has an end.

Dask's blocking client can wait for ever on a frozen scheduler. So this is its asynchronous one,
on a thread of its own, where any call can be given up.
"""

import asyncio
import logging
from collections.abc import Awaitable, Coroutine, Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, TypeVar

import distributed
from distributed.comm.core import CommClosedError, connect
from distributed.core import send_recv
from distributed.utils import LoopRunner
from distributed.versions import get_versions

from ibm.errors import ClusterError, InputError, shown
from ibm.execution.options import Scheduler

Answer = TypeVar("Answer")

CONNECT_SECONDS = 5
ANSWER_SECONDS = 30
CLOSE_SECONDS = 2


class Connection:
    client: Any  # to be used only in coroutines that are given to `start`

    def __init__(self, address: str, loop: asyncio.AbstractEventLoop) -> None:
        self.address, self._loop = address, loop

    def start(self, coroutine: Coroutine[Any, Any, Answer]) -> Future[Answer]:
        return asyncio.run_coroutine_threadsafe(coroutine, self._loop)

    def ask(self, question: str, **arguments: Any) -> Any:
        """Call one of the scheduler's handlers."""

        async def asking() -> Any:
            if self.client.status != "running":
                raise self.lost()
            return await self._answer(getattr(self.client.scheduler, question)(**arguments))

        return self.start(asking()).result()

    @contextmanager
    def holding(self, key: str) -> Iterator[None]:
        """Have the scheduler know a key until the block ends, or this process does."""

        async def submit() -> Any:
            return self.client.submit(bool, key=key)

        future = self.start(submit()).result()
        try:
            yield
        finally:
            future.release()

    def lost(self) -> ClusterError:
        return ClusterError(f"Lost the Dask scheduler at {self.address}.")

    async def open(self, security: Any) -> None:
        self.client = distributed.Client(
            self.address,
            security=security,
            timeout=ANSWER_SECONDS,
            asynchronous=True,
            set_as_default=False,
        )
        starting = asyncio.ensure_future(self.client)
        try:
            await self._check_versions()
            await self._answer(starting)
        finally:
            starting.cancel()
            await asyncio.gather(starting, return_exceptions=True)

    async def close(self) -> None:
        """This also withdraws the tasks that are waiting."""
        with suppress(Exception):  # which would hide the error that ended the job
            await self.client.close(timeout=CLOSE_SECONDS)

    async def _answer(self, question: Awaitable[Answer]) -> Answer:
        try:
            return await asyncio.wait_for(question, ANSWER_SECONDS)
        except TimeoutError:
            raise ClusterError(
                f"The Dask scheduler at {self.address} has not answered for {ANSWER_SECONDS} "
                "seconds. It is frozen or overloaded, or the network is down."
            ) from None
        except OSError as error:
            raise self.lost() from error

    async def _check_versions(self) -> None:
        """Dask's messages change between releases, and one that is not understood may be lost."""
        link = await self._first_contact()
        try:
            theirs = _release(await self._answer(send_recv(link, op="versions")))
        finally:
            link.abort()
        if theirs != (ours := _release(get_versions())):
            raise ClusterError(
                f"The scheduler at {self.address} has {theirs}, and this job has {ours}. "
                "Install the same versions for the scheduler, the workers and the job."
            )

    async def _first_contact(self) -> Any:
        try:
            connecting = connect(self.address, **self.client.connection_args)
            return await asyncio.wait_for(connecting, CONNECT_SECONDS)
        except (ValueError, TypeError) as error:
            raise _not_an_address(self.address, str(error)) from None
        except Exception as error:
            cause = f" ({error})" if str(error) else ""
            raise ClusterError(
                f"No Dask scheduler answered at {self.address} within {CONNECT_SECONDS} seconds"
                f"{cause}. Check the address, and that `dask scheduler` is running there."
            ) from None


@contextmanager
def open_connection(scheduler: Scheduler) -> Iterator[Connection]:
    """Always with a new client, so that one which the user gave is left as it was."""
    address = _address_of(scheduler)
    runner = LoopRunner()
    with ExitStack() as stack:
        stack.enter_context(_unlogged("distributed.client", asyncio.CancelledError))
        stack.enter_context(_unlogged("distributed.batched", CommClosedError))
        runner.start()
        stack.callback(runner.stop)
        connection = Connection(address, runner.loop.asyncio_loop)
        stack.callback(lambda: connection.start(connection.close()).result())
        connection.start(connection.open(getattr(scheduler, "security", None))).result()
        yield connection


@contextmanager
def _unlogged(name: str, error: type[BaseException]) -> Iterator[None]:
    """Dask logs tracebacks if a client writes to a lost scheduler, or closes on reconnecting."""

    def is_news(record: logging.LogRecord) -> bool:
        return not (record.exc_info and record.exc_info[0] is error)

    logger = logging.getLogger(name)
    logger.addFilter(is_news)
    try:
        yield
    finally:
        logger.removeFilter(is_news)


def _address_of(scheduler: Any) -> str:
    status = getattr(scheduler, "status", "")
    if getattr(status, "name", status) in ("closing", "closed"):
        raise InputError(f"scheduler: this {type(scheduler).__name__} has been closed.")
    if isinstance(scheduler, distributed.Client) and scheduler.scheduler:
        return str(scheduler.scheduler.address)
    address = getattr(scheduler, "scheduler_address", scheduler)
    if not isinstance(address, str):
        raise _not_an_address(address, "in Python, it may also be a Dask client or cluster")
    if not address.strip():  # Dask would start a cluster of its own
        raise _not_an_address(address, "it is empty")
    return address


def _not_an_address(given: object, reason: str) -> InputError:
    return InputError(
        f"--scheduler {shown(given)}: must be an address such as tcp://127.0.0.1:8786 ({reason})."
    )


def _release(versions: dict[str, Any]) -> str:
    python = ".".join(versions["host"]["python"].split(".")[:2])
    return f"Dask version {versions['packages']['distributed']} on Python {python}"
