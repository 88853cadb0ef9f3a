"""The command that surveys a simulated population."""

from ibm.api.jobs import with_given
from ibm.errors import InputError, did_you_mean, shown
from ibm.execution.progress import progress_bar
from ibm.files import PathLike, as_path, check_output
from ibm.parameters import DEFAULT_PRESET, Settings, Source
from ibm.parameters.schema import MAX_PEOPLE
from ibm.parameters.values import YEAR, Between
from ibm.results.csv import save_csv
from ibm.studies import load_study, make_job
from ibm.studies.surveying import DESIGNS, Survey, check_survey, take_survey

__all__ = ["Survey", "survey"]

_RESPONDENTS = Between(1, MAX_PEOPLE, whole=True)


def survey(
    parameters: Source = DEFAULT_PRESET,
    overrides: "Settings | None" = None,
    *,
    kind: str,
    respondents: int = 3000,
    seed: int | None = None,
    network_seed: int | None = None,
    output: PathLike | None = None,
    truth: PathLike | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Survey:
    """Simulate a population, and survey a random sample of it on the last day.

    Args:
        parameters: a preset's name, a file, a mapping, or what `ibm.load` returned.
        overrides: values by dotted key, which win over the file's.
        kind: `transmission` or `screening`, for the fit that will read the counts.
        respondents: the size of the sample.
        seed: the same seed gives the same numbers. By default the file's, or else 1.
        network_seed: the seed of partnerships alone. By default the file's, or else `seed`.
        output: a CSV file to write the counts to.
        truth: a CSV file to write the true values to.
        overwrite: replace those files if they exist.
        quiet: show no progress bar.

    Example:
        >>> small = {"population.size": 2000, "timeline.network_years": 5}
        >>> counts, truth = ibm.survey("accept", small, kind="transmission", respondents=300)
        >>> print(counts["uninfected"].sum() + counts["infected"].sum())
        300
    """
    if kind not in DESIGNS:
        raise InputError(f"kind = {shown(kind)}: is no survey. {did_you_mean(str(kind), DESIGNS)}")
    respondents = int(_RESPONDENTS.check(respondents, "respondents"))
    study = load_study(parameters, with_given(overrides, seed=seed, network_seed=network_seed))
    if study.ensemble:
        raise InputError(f"{study.name}: a survey is of one parameter set. Set ensemble = false.")
    make_job("run", study).warn(stacklevel=2)
    if study.replicates > 1:
        raise InputError(f"{study.name}: a survey is of one replicate. Give each its own seed.")
    check_survey(study.parameters, kind, respondents)
    files = [None if file is None else as_path(file) for file in (output, truth)]
    if output and truth and as_path(output).resolve() == as_path(truth).resolve():
        raise InputError(f"{output}: is named for both the counts and the truth.")
    for file in filter(None, files):
        check_output(file, overwrite)

    with progress_bar(study.name, study.parameters.timeline.total_years * YEAR, quiet) as advance:
        tables = take_survey(study.parameters, kind, respondents, study.seeds(0), advance)
    for table, path in zip(tables, files, strict=True):
        if path:
            save_csv([table], path)
    return tables
