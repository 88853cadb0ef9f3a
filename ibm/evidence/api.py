"""The commands that estimate rates from a survey."""

from ibm.api.results import Results
from ibm.errors import InputError, shown, warn_of
from ibm.evidence.cells import as_one_sex
from ibm.evidence.running import run_fit
from ibm.evidence.settings import (
    ScreeningModel,
    TransmissionModel,
    screening_settings,
    transmission_settings,
)
from ibm.evidence.surveys import UNNAMED, read_screening, read_transmission
from ibm.execution.options import SEED, Options
from ibm.files import PathLike
from ibm.parameters import Settings
from ibm.parameters.sources import name_of
from ibm.parameters.values import SEXES
from ibm.tables import TableSource

__all__ = ["screening", "transmission"]


def transmission(
    survey: TableSource,
    overrides: "Settings | None" = None,
    *,
    published: bool = False,
    unequal_means: bool = False,
    assortative: bool = False,
    condomless: bool = False,
    seed: int | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> Results:
    """Estimate the chance of transmission per partnership, from prevalence by new partners.

    Args:
        survey: a CSV or Excel file, a DataFrame, `natsal2` or `nhanes`.
        overrides: priors and the sampler's settings by dotted key, such as `priors.clearance_rate`.
        published: follow the conventions of the authors' program.
        unequal_means: give each sex its own mean number of new partners.
        assortative: give each number of new partners, up to 10, its own risk per partner.
        condomless: count only partners without a condom. It needs one row a respondent.
        seed: the same seed gives the same numbers. By default 1.
        output: the result file. Without one, the results stay in memory.
        workers: threads, by default one for each core. A chain runs on one thread.
        resume: continue this job if it was cut short, or else start it.
        overwrite: replace an existing output.
        quiet: show no progress bar.

    Example:
        >>> brief = {"sampler.chains": 2, "sampler.warmup": 200, "sampler.draws": 50}
        >>> ibm.fit.transmission("natsal2", brief).table("summary")["parameter"][0]
        'transmission_male_to_female'
    """
    options = Options.checked(output, workers, None, resume, overwrite, quiet)
    seed = SEED.check(1 if seed is None else seed, "seed")
    model = TransmissionModel(*map(bool, (published, unequal_means, assortative, condomless)))
    counts = read_transmission(survey, model)
    settings = transmission_settings(survey, model, overrides)
    results = Results(run_fit(name_of(survey, UNNAMED), counts, settings, model, seed, options))
    warn_of(results.warnings, stacklevel=2)
    return results


def screening(
    survey: TableSource,
    overrides: "Settings | None" = None,
    *,
    notification: bool = False,
    pooled: bool = False,
    sex: str | None = None,
    seed: int | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> Results:
    """Estimate the force of infection and the screening rate, from last year's tests.

    Args:
        survey: a CSV or Excel file, a DataFrame, or `screening-synthetic`.
        overrides: priors and the sampler's settings by dotted key, such as `sampler.draws`.
        notification: tell the tests of notified partners from screens.
        pooled: put everyone of one sex in one stratum.
        sex: fit only this one.
        seed: the same seed gives the same numbers. By default 1.
        output: the result file. Without one, the results stay in memory.
        workers: threads, by default one for each core. A chain runs on one thread.
        resume: continue this job if it was cut short, or else start it.
        overwrite: replace an existing output.
        quiet: show no progress bar.

    Example:
        >>> brief = {"sampler.chains": 2, "sampler.warmup": 200, "sampler.draws": 50}
        >>> results = ibm.fit.screening("screening-synthetic", brief, sex="female")
        >>> "screening_rate" in set(results.table("summary")["parameter"])
        True
    """
    options = Options.checked(output, workers, None, resume, overwrite, quiet)
    seed = SEED.check(1 if seed is None else seed, "seed")
    try:
        sexes = SEXES if sex is None else [as_one_sex(str(sex))]
    except ValueError as error:
        raise InputError(f"sex = {shown(sex)}: {error}.") from None
    model = ScreeningModel(bool(notification), bool(pooled))
    counts, settings = read_screening(survey, model, sexes), screening_settings(model, overrides)
    results = Results(run_fit(name_of(survey, UNNAMED), counts, settings, model, seed, options))
    warn_of(results.warnings, stacklevel=2)
    return results
