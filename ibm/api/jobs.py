"""The commands that simulate."""

from pathlib import Path

from ibm.api.results import Results
from ibm.files import PathLike
from ibm.parameters import DEFAULT_PRESET, Parameters, Source, load
from ibm.studies import Job, Options, run_job
from ibm.studies.job import checked


def run(
    parameters: Source = DEFAULT_PRESET,
    overrides: dict[str, object] | None = None,
    *,
    replicates: int = 1,
    seed: int = 1,
    output: PathLike | None = None,
    workers: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> Results:
    """Simulate one parameter set: a preset's name, a file, or what `ibm.load` returned.

    Without `output`, the results stay in memory. `workers` is the number of threads, by default
    one for each core, and does not change the numbers.
    """
    name = "parameters" if isinstance(parameters, Parameters) else Path(parameters).stem
    loaded = load(parameters, overrides)
    job = Job(name, loaded, checked("seed", seed), checked("replicates", replicates))
    path = None if output is None else Path(output).absolute()
    return Results(run_job(job, Options(path, workers, resume, overwrite, quiet)))
