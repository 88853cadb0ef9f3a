"""`ibm evaluate`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import ibm
from ibm.cli import options as opt
from ibm.cli.shared import announce, new_group, overrides
from ibm.economics import DEFAULT_PRESET

app = new_group()


@app.command(epilog="Example: ibm evaluate accept-trial.h5 --set costs.test=30")
def evaluate(
    file: opt.FileArgument,
    economics: Annotated[
        str, Argument(metavar="[ECONOMICS]", help="A file of risks and prices, or a preset's name.")
    ] = DEFAULT_PRESET,
    output: opt.Output = None,
    assignments: opt.Set = None,
    seed: opt.Seed = None,
    overwrite: opt.Overwrite = False,
    quiet: opt.Quiet = False,
) -> None:
    """Work out each arm's disease, costs and QALYs.

    It says which arm is worth its cost, and writes FILE-evaluation.h5.
    """
    output = output or Path(f"{file.stem}-evaluation.h5")
    results = ibm.evaluate(
        file, economics, overrides(assignments), seed=seed, output=output, overwrite=overwrite
    )
    announce(results, {"Results": output}, quiet)
