"""The commands that simulate."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias

from ibm.api.results import Results, report
from ibm.errors import each_warning_once, warn_of
from ibm.execution.options import Options, Scheduler
from ibm.files import PathLike, as_path, check_output, has_unfinished_job, replacing
from ibm.parameters import DEFAULT_PRESET, Settings, Source, as_settings
from ibm.reporting.simulation.fitted_file import fitted_file
from ibm.simulation.interventions import Intervention
from ibm.studies import load_study, make_job, run_job
from ibm.studies.job import Job, with_interventions

Interventions: TypeAlias = Sequence[Intervention] | Mapping[str, Sequence[Intervention]]


def run(
    parameters: Source = DEFAULT_PRESET,
    overrides: "Settings | None" = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    network_seed: int | None = None,
    interventions: Interventions | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> Results:
    """Simulate one parameter set, once or several times.

    Args:
        parameters: a preset's name, a file, a mapping, or what `ibm.load` returned.
        overrides: values by dotted key, which win over the file's.
        replicates: how many independent runs. By default the file's, or else 1.
        seed: the same seed gives the same numbers. By default the file's, or else 1.
        network_seed: the seed of partnerships alone. By default the file's, or else `seed`.
        interventions: functions made by `ibm.intervention`.
        output: the result file. Without one, the results stay in memory.
        workers: threads, by default one for each core. It does not change the numbers.
        scheduler: a Dask scheduler's address, or a client or cluster, to run there.
        resume: continue this job if it was cut short, or else start it.
        overwrite: replace an existing output.
        quiet: show no progress bar.

    Example:
        >>> small = {"population.size": 2000, "timeline.network_years": 5}
        >>> results = ibm.run("accept", small, replicates=2, seed=7)
        >>> results.table("prevalence", 10, sex="all", ages="16-29")["replicate"].tolist()
        [0, 1]
    """
    settings = with_given(overrides, replicates=replicates, seed=seed, network_seed=network_seed)
    options = Options.checked(output, workers, scheduler, resume, overwrite, quiet)
    return _simulate("run", parameters, settings, options, interventions)


def replay(
    study: Source,
    overrides: "Settings | None" = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    network_seed: int | None = None,
    interventions: Interventions | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> Results:
    """Run a study's arms from shared burn-ins, and compare each with the first.

    Args:
        study: a shipped study's name, a file or a mapping, with `arms`.
        overrides: values by dotted key, which win over the file's.
        replicates: how many burn-ins, each for every arm. By default the file's, or else 1.
        seed: the same seed gives the same numbers. By default the file's, or else 1.
        network_seed: the seed of partnerships alone. By default the file's, or else `seed`.
        interventions: functions made by `ibm.intervention`: a list for every scenario, or a
            mapping from arms to lists.
        output: the result file. Without one, the results stay in memory.
        workers: threads, by default one for each core. It does not change the numbers.
        scheduler: a Dask scheduler's address, or a client or cluster, to run there.
        resume: continue this job if it was cut short, or else start it.
        overwrite: replace an existing output.
        quiet: show no progress bar.

    Example:
        >>> small = {"population.size": 2000, "timeline.network_years": 5}
        >>> arms = {"usual": {}, "more": {"care.testing.coverage": 0.4}}
        >>> results = ibm.replay({"base": "accept", "arms": arms}, small, replicates=2)
        >>> results.scenarios, "effects" in results.tables
        (['usual', 'more'], True)
    """
    settings = with_given(overrides, replicates=replicates, seed=seed, network_seed=network_seed)
    options = Options.checked(output, workers, scheduler, resume, overwrite, quiet)
    return _simulate("replay", study, settings, options, interventions)


def sweep(
    study: Source,
    overrides: "Settings | None" = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    network_seed: int | None = None,
    interventions: Interventions | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> Results:
    """Run a study's grid, or Sobol sample, of parameter values.

    Args:
        study: a shipped study's name, a file or a mapping, with a `sweep`.
        overrides: values by dotted key, which win over the file's.
        replicates: how many runs at each point. By default the file's, or else 1.
        seed: the same seed gives the same numbers. By default the file's, or else 1.
        network_seed: the seed of partnerships alone. By default the file's, or else `seed`.
        interventions: functions made by `ibm.intervention`: a list for every scenario, or a
            mapping from arms to lists.
        output: the result file. Without one, the results stay in memory.
        workers: threads, by default one for each core. It does not change the numbers.
        scheduler: a Dask scheduler's address, or a client or cluster, to run there.
        resume: continue this job if it was cut short, or else start it.
        overwrite: replace an existing output.
        quiet: show no progress bar.

    Example:
        >>> small = {"population.size": 2000, "timeline.network_years": 5}
        >>> grid = {"care.partners.probability": [0.3, 0.5]}
        >>> results = ibm.sweep({"base": "accept", "sweep": grid}, small)
        >>> results.table("gini", 10)["care.partners.probability"].tolist()
        [0.3, 0.5]
    """
    settings = with_given(overrides, replicates=replicates, seed=seed, network_seed=network_seed)
    options = Options.checked(output, workers, scheduler, resume, overwrite, quiet)
    return _simulate("sweep", study, settings, options, interventions)


def calibrate(
    study: Source,
    overrides: "Settings | None" = None,
    *,
    replicates: int | None = None,
    seed: int | None = None,
    network_seed: int | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> Results:
    """Fit a study's parameters to its targets. The outcome is the results' `fitted`.

    The best point is checked on fresh seeds, one above `seed` and `network_seed`. With
    `calibrate.method = "posterior"`, that is a central draw, and `parameter_sets` has more.

    Args:
        study: a shipped study's name, a file or a mapping, with a `calibrate` section.
        overrides: values by dotted key, which win over the file's.
        replicates: how many runs for each evaluation. By default the file's, or else 32.
            In a posterior, how many networks the runs share, and by default 8.
        seed: the same seed gives the same numbers. By default the file's, or else 1.
        network_seed: the seed of partnerships alone. By default the file's, or else `seed`.
        output: the result file. NAME.h5 also gets the parameter file NAME-fitted.toml and the
            report NAME.html beside it, and of a posterior NAME-ensemble.csv. Without one, the
            results stay in memory.
        workers: threads, by default one for each core. It does not change the numbers.
        scheduler: a Dask scheduler's address, or a client or cluster, to run there.
        resume: continue this job if it was cut short, or else start it.
        overwrite: replace an existing output.
        quiet: show no progress bar.

    Example:
        >>> small = {"population.size": 2000, "timeline.network_years": 5}
        >>> target = {"measure": "prevalence", "sex": "all", "ages": "16-29", "value": 0.05}
        >>> search = {
        ...     "targets": [target],
        ...     "fit": {"care.partners.probability": {"low": 0.1, "high": 0.9}},
        ...     "evaluations": 3,
        ... }
        >>> results = ibm.calibrate({"base": "accept", "calibrate": search}, small, replicates=2)
        >>> 0.1 <= results.fitted.care.partners.probability <= 0.9
        True
    """
    settings = with_given(overrides, replicates=replicates, seed=seed, network_seed=network_seed)
    options = Options.checked(output, workers, scheduler, resume, overwrite, quiet)
    if output is None:
        return _simulate("calibrate", study, settings, options)
    output = as_path(output)
    # A job that was started has been through this check, and is now for the journal to judge.
    started = (resume and output.exists()) or has_unfinished_job(output)

    def check(job: Job) -> None:
        is_posterior = job.problem is not None and job.problem.section.is_posterior
        for path in files_beside(output, is_posterior).values():
            check_output(path, overwrite or started)

    finish = partial(_write_beside, output)
    return _simulate("calibrate", study, settings, options, check=check, finish=finish)


def _write_beside(output: Path, results: Results) -> None:
    def outdated(path: Path) -> bool:
        return not path.exists() or path.stat().st_mtime_ns < output.stat().st_mtime_ns

    parameter_file, page, *ensemble = files_beside(output, "posterior" in results.tables).values()
    for path in filter(outdated, ensemble):
        from ibm.results.csv import save_csv  # Arrow is slow to import

        save_csv([results.table("parameter_sets").drop(columns="row")], path)
    if outdated(parameter_file):
        with replacing(parameter_file) as draft:
            draft.write_text(fitted_file(results._file), "utf-8")
    if outdated(page):
        report(results, page, overwrite=True)


def files_beside(output: Path, is_posterior: bool) -> dict[str, Path]:
    """A calibration's other files. The first must not have its study's own name."""
    stem = output.name.removesuffix(".h5")
    return {
        "Parameters": output.parent / f"{stem}-fitted.toml",
        "Report": output.parent / f"{stem}.html",
    } | ({"Ensemble": output.parent / f"{stem}-ensemble.csv"} if is_posterior else {})


def with_given(overrides: "Settings | None", **keywords: int | None) -> dict[str, Any]:
    """Overrides, and on top of them the keywords that were given."""
    given = {key: value for key, value in keywords.items() if value is not None}
    return as_settings(overrides) | given


def _simulate(
    kind: str,
    source: Source,
    overrides: dict[str, Any],
    options: Options,
    interventions: Interventions | None = None,
    check: Callable[[Job], None] = lambda job: None,
    finish: Callable[[Results], None] = lambda results: None,
) -> Results:
    """`finish` comes before the results' warnings, which the caller may have made errors."""
    with each_warning_once() as raised:
        job = make_job(kind, load_study(source, overrides))
        job = job if interventions is None else with_interventions(job, interventions)
        job.study.warnings = tuple(raised)
        check(job)
        results = Results(run_job(job, options))
        finish(results)
        warn_of(results.warnings, stacklevel=3)
    return results
