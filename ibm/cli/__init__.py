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
    except InputError as error:
        _stop(f"Error: {error}", BAD_INPUT)
    except MemoryError:
        _stop("Error: out of memory. Use fewer workers or fewer people.", FAILURE)
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os._exit(FAILURE)
    except OSError as error:
        _stop(f"Error: {reason(error)}.", FAILURE, error)
    except ClusterError as error:
        _stop(f"Error: {error}", FAILURE, error)
    except KeyboardInterrupt:
        _stop("Interrupted.", INTERRUPTED)
    except SystemExit as exit:
        if exit.code == INTERRUPTED:  # how Typer passes on Ctrl-C
            _stop("Interrupted.", INTERRUPTED, _interrupt_behind(exit))
        raise


def _interrupt_behind(error: BaseException | None) -> BaseException | None:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error


def _stop(message: str, status: int, error: BaseException | None = None) -> NoReturn:
    print(message, *getattr(error, "__notes__", []), file=sys.stderr, flush=True)
    # Everything finished is on disk by now, so there is no need to wait for worker threads.
    os._exit(status)
