"""Taking a job from its parameters to its result file."""

import json
import tempfile
import tomllib
import warnings
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ibm.errors import ModelWarning
from ibm.files import check_output, replacing
from ibm.parameters import cautions
from ibm.parameters.values import YEAR
from ibm.results import Header, ResultFile, write_results
from ibm.simulation import Replicate, Watcher, check_memory
from ibm.studies.executors import available_cores, run_on_threads
from ibm.studies.job import Job, checked
from ibm.studies.journal import Journal, check_same_inputs, open_journal, pack
from ibm.studies.progress import progress_bar


@dataclass(frozen=True)
class Options:
    """How a job runs. None of it changes the numbers."""

    output: Path | None
    workers: int | None
    resume: bool
    overwrite: bool
    quiet: bool


def run_job(job: Job, options: Options) -> Path | bytes:
    """Returns the result file's path, or its content if the job has no output."""
    if options.output is not None:
        return _run_to_file(job, options.output, options)
    with tempfile.TemporaryDirectory() as folder:
        return _run_to_file(job, Path(folder, "results.h5"), options).read_bytes()


def _run_to_file(job: Job, output: Path, options: Options) -> Path:
    header = job.header()
    workers = available_cores() if options.workers is None else checked("workers", options.workers)
    check_output(output, options.overwrite or options.resume)
    if output.exists() and not options.overwrite:  # resuming a job that has finished
        finished = ResultFile(output)
        check_same_inputs(output, _inputs(finished._header), _inputs(header))
        return output
    workers = min(workers, check_memory(job.parameters))

    inputs = _inputs(header) | {"the version of ibm": version("chlamydia-ibm")}
    with open_journal(output, inputs, options.resume, options.overwrite) as journal:
        for caution in cautions(job.parameters):
            warnings.warn(caution, ModelWarning, stacklevel=4)
        _simulate(job, journal, workers, options.quiet)
        with replacing(output, scratch=journal.folder) as draft:
            write_results(draft, header, journal)
    return output


def _simulate(job: Job, journal: Journal, workers: int, quiet: bool) -> None:
    pending = [number for number in range(job.replicates) if not journal.has(0, number)]
    days = len(pending) * job.parameters.timeline.total_years * YEAR
    with progress_bar(job.name, days, quiet) as watch:
        tasks = (partial(_run_replicate, job, number) for number in pending)
        run_on_threads(tasks, workers, watch, lambda result: journal.add(0, *result))


def _run_replicate(job: Job, number: int, watch: Watcher) -> tuple[int, bytes]:
    return number, pack(Replicate(job.parameters, job.seed, number).finish(watch))


def _inputs(header: Header) -> dict[str, object]:
    """What decides the numbers, key by key, so that a difference can be named."""
    job = {"the kind of job": header.kind, "seed": header.seed, "replicates": header.replicates}
    return job | _flatten(tomllib.loads(header.parameters))


def _flatten(tree: dict[str, Any], prefix: str = "") -> dict[str, object]:
    flat: dict[str, object] = {}
    for key, value in tree.items():
        if isinstance(value, dict):
            flat |= _flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = json.dumps(value)
    return flat
