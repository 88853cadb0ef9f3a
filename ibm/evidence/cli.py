"""`ibm fit`."""

from typing import Annotated

from typer import Argument, Option

import ibm
from ibm.cli import options as opt
from ibm.cli.shared import announce, named_after, new_group, overrides

app = new_group(
    name="fit",
    help="Estimate transmission or screening rates from a survey.",
    epilog="Example: ibm fit transmission natsal2",
)

Survey = Annotated[
    str, Argument(metavar="SURVEY", help="A CSV or Excel file, or a shipped survey's name.")
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same numbers.")]


@app.command(epilog="Example: ibm fit transmission natsal2 --set priors.clearance_rate.male=0.6")
def transmission(
    survey: Survey,
    published: Annotated[
        bool, Option("--published", help="Follow the conventions of the authors' program.")
    ] = False,
    unequal_means: Annotated[
        bool, Option("--unequal-means", help="Give each sex its own mean number of new partners.")
    ] = False,
    assortative: Annotated[
        bool, Option("--assortative", help="Give each number of new partners its own risk.")
    ] = False,
    condomless: Annotated[
        bool, Option("--condomless", help="Count only partners without a condom.")
    ] = False,
    output: opt.Output = None,
    assignments: opt.Set = None,
    seed: Seed = 1,
    workers: opt.Workers = None,
    resume: opt.Resume = False,
    overwrite: opt.Overwrite = False,
    quiet: opt.Quiet = False,
) -> None:
    """Estimate the chance of transmission per partnership.

    SURVEY has the columns sex, new_partners, uninfected and infected. Or it has one row a
    respondent, with sex, new_partners, infected and optionally weight. Shipped: natsal2, nhanes.
    """
    output = output or named_after(survey)
    results = ibm.fit.transmission(
        survey,
        overrides(assignments),
        published=published,
        unequal_means=unequal_means,
        assortative=assortative,
        condomless=condomless,
        seed=seed,
        output=output,
        workers=workers,
        resume=resume,
        overwrite=overwrite,
        quiet=quiet,
    )
    announce(results, {"Results": output}, quiet)


@app.command(epilog="Example: ibm fit screening screening-synthetic --pooled")
def screening(
    survey: Survey,
    notification: Annotated[
        bool, Option("--notification", help="Tell the tests of notified partners from screens.")
    ] = False,
    pooled: Annotated[
        bool, Option("--pooled", help="Put everyone of one sex in one stratum.")
    ] = False,
    sex: Annotated[str | None, Option(metavar="male|female", help="Fit only this one.")] = None,
    output: opt.Output = None,
    assignments: opt.Set = None,
    seed: Seed = 1,
    workers: opt.Workers = None,
    resume: opt.Resume = False,
    overwrite: opt.Overwrite = False,
    quiet: opt.Quiet = False,
) -> None:
    """Estimate the force of infection and the screening rate.

    SURVEY has the columns sex, new_partners, not_tested, symptomatic_positive, screen_positive,
    screen_negative, and optionally notified_positive and notified_negative. Or it has one row a
    respondent, with sex, new_partners, category and optionally weight. Shipped, and invented:
    screening-synthetic, screening-synthetic-notified.
    """
    output = output or named_after(survey)
    results = ibm.fit.screening(
        survey,
        overrides(assignments),
        notification=notification,
        pooled=pooled,
        sex=sex,
        seed=seed,
        output=output,
        workers=workers,
        resume=resume,
        overwrite=overwrite,
        quiet=quiet,
    )
    announce(results, {"Results": output}, quiet)
