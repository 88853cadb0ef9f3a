"""The commands that simulate."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Unpack

from ibm.api.results import Results, report
from ibm.errors import each_warning_once, warn_of
from ibm.execution.options import Options, RunningOptions
from ibm.files import as_path, check_output, has_unfinished_job, replacing
from ibm.parameters import DEFAULT_PRESET, Settings, Source, as_settings
from ibm.reporting.simulation.overview import fitted_file
from ibm.reporting.simulation.summary import Summary
from ibm.results.findings import parameter_warnings
from ibm.studies import load_study, make_job, run_job
from ibm.studies.job import Job


class JobOptions(RunningOptions, total=False):
    replicates: int | None
    seed: int | None


def run(
    parameters: Source = DEFAULT_PRESET,
    overrides: "Settings | None" = None,
    **options: Unpack[JobOptions],
) -> Results:
    """Simulate one parameter set: a preset's name, a file, a mapping, or what `ibm.load` returned.

    Options:
        replicates, seed: by default the file's, or else 1.
        output: the result file. Without one, the results stay in memory.
        workers: threads, by default one for each core. It does not change the numbers.
        scheduler: the address of a Dask scheduler, to run there.
        resume: continue this job if it was cut short.
        overwrite: replace an existing output.
        quiet: show no progress bar.
    """
    return _simulate("run", parameters, overrides, options)


def replay(
    study: Source, overrides: "Settings | None" = None, **options: Unpack[JobOptions]
) -> Results:
    """Run a study's arms from shared burn-ins, and compare them. The options are `run`'s."""
    return _simulate("replay", study, overrides, options)


def sweep(
    study: Source, overrides: "Settings | None" = None, **options: Unpack[JobOptions]
) -> Results:
    """Run a study's grid, or Sobol sample, of parameter values. The options are `run`'s."""
    return _simulate("sweep", study, overrides, options)


def calibrate(
    study: Source, overrides: "Settings | None" = None, **options: Unpack[JobOptions]
) -> Results:
    """Fit a study's parameters to its targets. The options are `run`'s.

    The outcome is the results' `fitted`. An `output` of NAME.h5 also gets the parameter file
    NAME-fitted.toml and the report NAME.html beside it.
    """
    output, overwrite = options.get("output"), options.get("overwrite", False)
    if output is None:
        return _simulate("calibrate", study, overrides, options)
    output = as_path(output)
    # A job that was started has been through this check, and is now for the journal to judge.
    started = (options.get("resume") and output.exists()) or has_unfinished_job(output)
    for path in files_beside(output):
        check_output(path, overwrite or started)
    return _simulate("calibrate", study, overrides, options, partial(_write_beside, output))


def _write_beside(output: Path, results: Results) -> None:
    def outdated(path: Path) -> bool:
        return not path.exists() or path.stat().st_mtime_ns < output.stat().st_mtime_ns

    parameter_file, page = files_beside(output)
    if outdated(parameter_file):
        with replacing(parameter_file) as draft:
            draft.write_text(fitted_file(Summary(results._file)), "utf-8")
    if outdated(page):
        report(results, page, overwrite=True)


def files_beside(output: Path) -> tuple[Path, Path]:
    """A calibration's parameter file and report. The first must not be its study's own name."""
    stem = output.name.removesuffix(".h5")
    return output.parent / f"{stem}-fitted.toml", output.parent / f"{stem}.html"


def _simulate(
    kind: str,
    source: Source,
    overrides: "Settings | None",
    options: JobOptions,
    finish: Callable[[Results], None] = lambda results: None,
) -> Results:
    """`finish` comes before the results' warnings, which the caller may have made errors."""
    how = Options.given_to(kind, options, own=("replicates", "seed"))
    counts = {"replicates": options.get("replicates"), "seed": options.get("seed")}
    given = {key: value for key, value in counts.items() if value is not None}
    with each_warning_once() as raised:
        job = make_job(kind, load_study(source, as_settings(overrides) | given))
        results = Results(run_job(job, how))
        finish(results)
        raised.update(_raised_before_running(job))
        warn_of(results.warnings, stacklevel=3)
    return results


def _raised_before_running(job: Job) -> Iterable[str]:
    records = [scenario.record for scenario in job.scenarios]
    simulated = [scenario.parameters for scenario in job.scenarios]
    return parameter_warnings(records, simulated, job.study.parameters if job.problem else None)
