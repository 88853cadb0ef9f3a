"""The command that surveys a simulated population."""

from ibm.errors import InputError, did_you_mean, shown
from ibm.execution.progress import progress_bar
from ibm.files import PathLike, as_path, check_output
from ibm.parameters import DEFAULT_PRESET, Settings, Source, as_settings
from ibm.parameters.schema import MOST_PEOPLE
from ibm.parameters.values import YEAR, Between
from ibm.results.csv import save_csv
from ibm.studies import load_study, make_job
from ibm.studies.surveying import DESIGNS, Survey, check_survey, take_survey

__all__ = ["Survey", "survey"]

_RESPONDENTS = Between(1, MOST_PEOPLE, whole=True)


def survey(
    parameters: Source = DEFAULT_PRESET,
    overrides: "Settings | None" = None,
    *,
    kind: str,
    respondents: int = 3000,
    seed: int | None = None,
    output: PathLike | None = None,
    truth: PathLike | None = None,
    overwrite: bool = False,
    quiet: bool = False,
) -> Survey:
    """Simulate a population, and survey a random sample of it on the last day.

    `kind` is `transmission` or `screening`, for the fit that will read the counts. `output` and
    `truth` are CSV files to write the counts and the true values to.
    """
    if kind not in DESIGNS:
        raise InputError(f"kind = {shown(kind)}: is no survey. {did_you_mean(str(kind), DESIGNS)}")
    respondents = int(_RESPONDENTS.check(respondents, "respondents"))
    study = load_study(
        parameters, as_settings(overrides) | ({} if seed is None else {"seed": seed})
    )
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
        tables = take_survey(study.parameters, kind, respondents, study.seed, advance)
    for table, path in zip(tables, files, strict=True):
        if path:
            save_csv([table], path)
    return tables
