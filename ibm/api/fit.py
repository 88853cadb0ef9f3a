"""The commands that estimate rates from a survey."""

from typing import TypedDict, Unpack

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


class FitOptions(TypedDict, total=False):
    seed: int | None
    output: PathLike | None
    workers: int | None
    resume: bool
    overwrite: bool
    quiet: bool


def transmission(
    survey: TableSource,
    overrides: "Settings | None" = None,
    *,
    published: bool = False,
    unequal_means: bool = False,
    assortative: bool = False,
    condomless: bool = False,
    **options: Unpack[FitOptions],
) -> Results:
    """Estimate the chance of transmission per partnership, from prevalence by new partners.

    `survey` is a CSV or Excel file, a DataFrame, `natsal2` or `nhanes`. `overrides` maps dotted
    keys to values, as in `{"priors.clearance_rate": 0.7, "sampler.draws": 4000}`.

    Options:
        published: follow the conventions of the authors' program.
        unequal_means: give each sex its own mean number of new partners.
        assortative: give each number of new partners, up to 10, its own risk per partner.
        condomless: count only partners without a condom. It needs one row a respondent.
        seed: by default 1.
        output, workers, resume, overwrite, quiet: as for `ibm.run`. A chain runs on one thread.
    """
    seed, how = _checked("transmission", options)
    model = TransmissionModel(*map(bool, (published, unequal_means, assortative, condomless)))
    counts = read_transmission(survey, model)
    settings = transmission_settings(survey, model, overrides)
    results = Results(run_fit(name_of(survey, UNNAMED), counts, settings, model, seed, how))
    warn_of(results.warnings, stacklevel=2)
    return results


def screening(
    survey: TableSource,
    overrides: "Settings | None" = None,
    *,
    notification: bool = False,
    pooled: bool = False,
    sex: str | None = None,
    **options: Unpack[FitOptions],
) -> Results:
    """Estimate the force of infection and the screening rate, from last year's tests.

    `survey` is a CSV or Excel file, a DataFrame, or `screening-synthetic`.

    Options, besides `overrides`, `seed`, `output` and the like, which are as for `transmission`:
        notification: tell the tests of notified partners from screens.
        pooled: put everyone of one sex in one stratum.
        sex: fit only this one.
    """
    seed, how = _checked("screening", options)
    try:
        sexes = SEXES if sex is None else [as_one_sex(str(sex))]
    except ValueError as error:
        raise InputError(f"sex = {shown(sex)}: {error}.") from None
    model = ScreeningModel(bool(notification), bool(pooled))
    counts, settings = read_screening(survey, model, sexes), screening_settings(model, overrides)
    results = Results(run_fit(name_of(survey, UNNAMED), counts, settings, model, seed, how))
    warn_of(results.warnings, stacklevel=2)
    return results


def _checked(function: str, options: FitOptions) -> tuple[int, Options]:
    how, seed = Options.given_to(function, options, own=("seed",)), options.get("seed")
    if how.scheduler is not None:
        raise TypeError(f"{function}() has no option 'scheduler'. A fit runs on one machine.")
    return SEED.check(1 if seed is None else seed, "seed"), how
