"""The command line: parse, call the API, print."""

import gc
import io
import os
import sys
import warnings
from typing import NoReturn

from ibm.errors import ClusterError, InputError, ModelWarning
from ibm.files import reason

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130


def main() -> None:
    # The commands print these themselves, with the warnings that the results add.
    warnings.simplefilter("ignore", ModelWarning)
    # Nothing here needs linear algebra, and its idle threads would spin on the workers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so looking for it every 700 objects is a waste.
    gc.set_threshold(250_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Users' labels may have letters that the locale lacks, and files' names any bytes at all.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        from ibm.cli.commands import app

        try:
            app(prog_name="ibm")
        finally:
            sys.stdout.flush()
            gc.freeze()  # so that the interpreter does not search them all again as it exits
    except BaseException as error:
        _stop_if_interrupted(error)
        _stop_if_expected(error)
        raise


def _stop_if_interrupted(error: BaseException | None) -> None:
    """Ctrl-C may arrive as another error: Typer's exit, or that of a lock caught in mid-release."""
    chain = []
    while error is not None:
        chain.append(error)
        error = error.__context__
    if any(isinstance(link, KeyboardInterrupt) for link in chain):
        _stop("Interrupted.", INTERRUPTED, *chain)


def _stop_if_expected(error: BaseException) -> None:
    match error:
        case InputError():
            _stop(f"Error: {error}", BAD_INPUT)
        case MemoryError():
            _stop("Error: out of memory. Use fewer workers or fewer people.", FAILURE)
        case BrokenPipeError():  # the reader, such as `head`, has had enough
            os._exit(FAILURE)
        case OSError():
            _stop(f"Error: {reason(error)}.", FAILURE, error)
        case ClusterError():
            _stop(f"Error: {error}", FAILURE, error)


def _stop(message: str, status: int, *errors: BaseException) -> NoReturn:
    notes = (note for error in errors for note in getattr(error, "__notes__", []))
    print(message, *notes, file=sys.stderr, flush=True)
    # Everything finished is on disk by now, so there is no need to wait for worker threads.
    os._exit(status)
