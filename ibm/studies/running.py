"""Taking a job from its scenarios to its result file."""

from collections.abc import Callable
from itertools import product
from pathlib import Path

from ibm.counts import Counts
from ibm.execution.choosing import open_executor
from ibm.execution.executors import Executor
from ibm.execution.journal import Journal, pack
from ibm.execution.options import Options
from ibm.execution.producing import produce
from ibm.execution.progress import progress_bar
from ibm.results import Header, ResultFile, add_blocks, write_results
from ibm.results.effects import effects
from ibm.studies.calibration.record import record
from ibm.studies.calibration.search import Outcome
from ibm.studies.calibration.simulating import run_search
from ibm.studies.ensemble_record import ensemble_record
from ibm.studies.job import Job, check_job
from ibm.studies.selection import measured, select
from ibm.studies.sensitivity import sampled_keys, sensitivity
from ibm.studies.tasks import Finished, Plan, threads_that_fit


def run_job(job: Job, options: Options) -> ResultFile:
    job.warn(stacklevel=4)

    def work(journal: Journal, draft: Path) -> None:
        with open_executor(options, lambda: threads_that_fit(job)) as executor:
            journal.begin()
            search, final, tables = None, job, None
            if job.problem and job.problem.section.is_posterior:
                from ibm.studies.calibration.posterior.simulating import run_waves  # seldom needed

                central, tables = run_waves(job.problem, journal, executor, options.quiet)
                final = check_job(job, central)
            elif job.problem:
                search = run_search(job.problem, journal, executor, options.quiet)
                final = check_job(job, search.best.values)
            _simulate(final, journal, executor, options.quiet)
        _assemble(final, search, journal, draft, options.quiet)
        if tables:
            add_blocks(draft, tables)

    return produce(job.header(), options, work)


def write_one_run(header: Header, finish: Callable[[], Counts], options: Options) -> ResultFile:
    """`finish` is called only once the output is known to be allowed."""

    def work(journal: Journal, draft: Path) -> None:
        journal.begin()
        journal.add(0, 0, pack(finish()))
        write_results(draft, header, journal, lambda runs: None)

    return produce(header, options, work)


def _simulate(job: Job, journal: Journal, executor: Executor, quiet: bool) -> None:
    def save(finished: Finished) -> None:
        for run in finished:
            journal.add(*run)

    runs = product(range(len(job.scenarios)), range(job.study.replicates))
    plan = Plan(job, {run for run in runs if journal.has(*run)}, executor.workers)
    with progress_bar(job.study.name, plan.steps, quiet) as advance:
        executor.run(plan, advance, save)


def _assemble(job: Job, search: Outcome | None, journal: Journal, path: Path, quiet: bool) -> None:
    study = job.study
    with progress_bar("Writing", len(job.scenarios) * study.replicates, quiet) as advance:
        write_results(path, job.header(), journal, advance)
    if study.keep:
        add_blocks(path, {"selection": select(journal, job)})
    if study.arms:
        parameters = [scenario.parameters for scenario in job.scenarios]
        add_blocks(path, {"effects": effects(ResultFile(path), parameters)})
    if study.ensemble:
        add_blocks(path, ensemble_record(ResultFile(path), job))
    if sampled_keys(study):
        add_blocks(path, {"sensitivity": sensitivity(ResultFile(path), job)})
    if job.problem and search:
        section, [check] = job.problem.section, job.scenarios
        values = measured(journal, job, {0: check}, section.targets, section.average_years)
        add_blocks(path, record(job.problem, search, values, check.parameters.timeline))
