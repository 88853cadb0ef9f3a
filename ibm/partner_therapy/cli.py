"""`ibm apt`."""

import sys
from typing import Annotated

from typer import Argument, Option

import ibm
from ibm.cli import options as opt
from ibm.cli.shared import announce, named_after, new_group, overrides, warnings_afterwards

app = new_group(
    name="apt",
    help="Solve or calibrate the partner-therapy model.",
    epilog="Example: ibm apt calibrate",
)


@app.command(epilog="Example: ibm apt solve althaus-sets > solved.csv")
def solve(
    sets: Annotated[
        str, Argument(metavar="SETS", help="A CSV or Excel file, or a shipped table's name.")
    ],
    workers: opt.Workers = None,
    quiet: opt.Quiet = False,
) -> None:
    """Print each parameter set's outputs as CSV.

    They are prevalence, Who-Notifies-Whom, and the reductions after five years.
    """
    from ibm.results.csv import write_csv

    with warnings_afterwards():
        write_csv([ibm.apt.solve(sets, workers=workers, quiet=quiet)], sys.stdout)


@app.command(epilog="Example: ibm apt calibrate althaus --draws 100000")
def calibrate(
    parameters: Annotated[
        str, Argument(metavar="PARAMS", help="A parameter file, or a preset's name.")
    ] = "althaus",
    draws: Annotated[int, Option(metavar="N", help="How many to make from the priors.")] = 10**6,
    output: opt.Output = None,
    assignments: opt.Set = None,
    seed: opt.Seed = None,
    workers: opt.Workers = None,
    scheduler: opt.Scheduler = None,
    resume: opt.Resume = False,
    overwrite: opt.Overwrite = False,
    quiet: opt.Quiet = False,
) -> None:
    """Calibrate to prevalence, and project the therapy's effects.

    Draws from the priors are kept if their prevalence is within a scenario's bounds.
    """
    output = output or named_after(parameters)
    results = ibm.apt.calibrate(
        parameters,
        overrides(assignments),
        draws=draws,
        seed=seed,
        output=output,
        workers=workers,
        scheduler=scheduler,
        resume=resume,
        overwrite=overwrite,
        quiet=quiet,
    )
    announce(results, {"Results": output}, quiet)
