"""Producing a result file: refused if it must not be written, resumed, and whole or absent."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ibm.errors import InputError
from ibm.execution.executors import VERSION
from ibm.execution.journal import Journal, check_same_inputs, open_journal
from ibm.execution.options import Options
from ibm.files import check_output, replacing
from ibm.results import Header, ResultFile


def produce(header: Header, options: Options, work: Callable[[Journal, Path], None]) -> ResultFile:
    """Have `work` write the job's results to the path that it is given, unless that is done.

    `work` calls the journal's `begin` once nothing can refuse the job.
    """
    output = options.output
    if output is None:
        with tempfile.TemporaryDirectory() as folder:
            output = Path(folder, "results.h5")
            produce(header, replace(options, output=output), work)
            return ResultFile(output.read_bytes())

    # Only whether it can be written. That there is unfinished work matters more than that the
    # output exists, and another job may yet finish before this one has the lock.
    check_output(output, overwrite=True)
    inputs = header.inputs() | {"the version of ibm": VERSION}
    with open_journal(output, inputs, options.resume, options.overwrite) as journal:
        check_output(output, options.overwrite or options.resume)
        if journal.resumed or not (options.resume and _is_done(output, header, options.overwrite)):
            with replacing(output, scratch=journal.folder) as draft:
                work(journal, draft)
    return ResultFile(output)


def _is_done(output: Path, header: Header, overwrite: bool) -> bool:
    """Whether the output is this very job's. Another's is refused, unless it may be replaced."""
    if not output.exists():
        return False
    try:
        check_same_inputs(output, _as_written_today(ResultFile(output)).inputs(), header.inputs())
    except InputError:
        if overwrite:
            return False
        raise
    return True


def _as_written_today(file: ResultFile) -> Header:
    """An earlier release's file lacks the parameters that have been added since."""
    if not file.scenarios:
        return file.header
    return replace(file.header, parameters=file.parameters.to_toml())
