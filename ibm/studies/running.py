"""Taking a job from its scenarios to its result file."""

import json
import tempfile
import tomllib
import warnings
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from ibm.errors import InputError, ModelWarning
from ibm.files import check_output, replacing
from ibm.parameters.toml import flatten
from ibm.results import Header, ResultFile, add_blocks, write_results
from ibm.simulation import check_memory
from ibm.studies import cluster
from ibm.studies.calibration.record import record
from ibm.studies.calibration.search import Outcome
from ibm.studies.calibration.simulating import run_search
from ibm.studies.effects import effects
from ibm.studies.executors import Executor, Threads, available_cores
from ibm.studies.job import Job, check_job
from ibm.studies.journal import Journal, check_same_inputs, open_journal
from ibm.studies.progress import progress_bar
from ibm.studies.selection import measured, select
from ibm.studies.study import checked
from ibm.studies.tasks import VERSION, Finished, Plan


@dataclass(frozen=True)
class Options:
    """How a job runs. None of it changes the numbers."""

    output: Path | None
    workers: int | None
    scheduler: str | None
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
    workers = None if options.workers is None else checked("workers", options.workers)
    # Only whether it can be written. That there is unfinished work matters more than that the
    # output exists, and another job may yet finish before this one has the lock.
    check_output(output, overwrite=True)
    inputs = _inputs(header) | {"the version of ibm": VERSION}
    with open_journal(output, inputs, options.resume, options.overwrite) as journal:
        check_output(output, options.overwrite or options.resume)
        if options.resume and not journal.resumed and _is_done(output, header, options.overwrite):
            return output
        for caution in job.cautions():
            warnings.warn(caution, ModelWarning, stacklevel=5)
        with _executor(job, workers, options.scheduler) as executor:
            journal.begin()
            search = None
            if job.problem:
                search = run_search(job.problem, journal, executor, options.quiet)
                job = check_job(job, search.best.values)
            _simulate(job, journal, executor, options.quiet)
        with replacing(output, scratch=journal.folder) as draft:
            _assemble(job, search, journal, draft, options.quiet)
    return output


def _is_done(output: Path, header: Header, overwrite: bool) -> bool:
    """Whether the output is this very job's. Another's is refused, unless it may be replaced."""
    if not output.exists():
        return False
    try:
        check_same_inputs(output, _inputs(ResultFile(output)._header), _inputs(header))
    except InputError:
        if overwrite:
            return False
        raise
    return True


def _executor(
    job: Job, workers: int | None, scheduler: str | None
) -> AbstractContextManager[Executor]:
    if scheduler is not None:
        return cluster.connect(scheduler, workers)
    engines = min(3, len(job.scenarios))  # a trunk, a branch and an arm
    that_fit = check_memory([scenario.parameters for scenario in job.scenarios], engines)
    return nullcontext(Threads(min(workers or available_cores(), that_fit)))


def _simulate(job: Job, journal: Journal, executor: Executor, quiet: bool) -> None:
    def save(finished: Finished) -> None:
        for run in finished:
            journal.add(*run)

    runs = product(range(len(job.scenarios)), range(job.study.replicates))
    plan = Plan(job, {run for run in runs if journal.has(*run)}, executor.workers)
    with progress_bar(job.study.name, sum(task.days for task in plan), quiet) as advance:
        executor.run(plan, advance, save)


def _assemble(job: Job, search: Outcome | None, journal: Journal, path: Path, quiet: bool) -> None:
    study, header, blocks, selected = job.study, job.header(), {}, None
    with progress_bar("Writing", len(job.scenarios) * study.replicates, quiet) as advance:
        write_results(path, header, journal, advance)
    if study.keep:
        blocks["selection"] = select(journal, header, study.targets, study.keep)
        selected = blocks["selection"].arrays["selected"]
    if study.arms:
        blocks["effects"] = effects(ResultFile(path), job, selected)
    if job.problem and search:
        section = job.problem.section
        checks = measured(journal, header, 0, section.targets, section.average_years)
        blocks |= record(job.problem, search, checks)
    add_blocks(path, blocks)


def _inputs(header: Header) -> dict[str, object]:
    """What decides the numbers, key by key, so that a difference can be named."""
    design = header.design()
    inputs = {"the kind of job": header.kind} | flatten(tomllib.loads(header.parameters))
    inputs |= flatten({key: design[key] for key in design if key not in ("arms", "sweep")})
    # Arms and points count by what they resolve to. A calibration's scenario is its outcome.
    for place, scenario in enumerate(() if header.kind == "calibrate" else header.scenarios):
        inputs[f"scenario {place}"] = scenario.name
        inputs |= flatten(scenario.swept, f"{scenario.name}: sweep.")
        inputs |= flatten(scenario.changes, f"{scenario.name}: ")
        inputs |= flatten(scenario.arm_changes, f"{scenario.name}, from year 0: ")
    return {key: json.dumps(value, ensure_ascii=False) for key, value in inputs.items()}
