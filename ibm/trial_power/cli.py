"""`ibm power`."""

import re
import sys
from pathlib import Path
from typing import Annotated

from typer import Option

import ibm
from ibm.cli import options as opt
from ibm.cli.shared import new_group, warnings_afterwards
from ibm.errors import InputError

app = new_group()


@app.command(
    epilog="Example: ibm power accept-trial.h5 --clusters 13,26,52 --sampled 82 --icc 0.005"
)
def power(
    file: opt.FileArgument,
    clusters: Annotated[str, Option(metavar="N,...", help="In each arm. A list gives a curve.")],
    sampled: Annotated[str, Option(metavar="N,...", help="People surveyed in each cluster.")],
    icc: Annotated[float, Option(metavar="R", help="The intracluster correlation.")],
    year: Annotated[
        int | None, Option(metavar="Y", help="Survey at its end. By default the last.")
    ] = None,
    sex: Annotated[str, Option(metavar="male|female|all", help="Who is surveyed.")] = "all",
    ages: Annotated[
        str | None, Option(metavar="BAND", help="By default 16-29, or else the first recorded.")
    ] = None,
    baseline_correlation: Annotated[
        float | None,
        Option(
            metavar="R",
            help="Adjust for a survey in year 0. R correlates a cluster's two true prevalences.",
        ),
    ] = None,
    alpha: Annotated[float, Option(metavar="P", help="The test's two-sided level.")] = 0.05,
    target_power: Annotated[
        float, Option(metavar="P", help="The power for clusters_needed.")
    ] = 0.8,
    trials: Annotated[int, Option(metavar="N", help="How many to simulate a row.")] = 10_000,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same numbers.")] = 1,
    output: opt.CsvOutput = None,
    figure: Annotated[
        Path | None, Option(metavar="FILE.png", help="Draw the curves: PNG, SVG or PDF.")
    ] = None,
    overwrite: opt.Overwrite = False,
) -> None:
    """Print a cluster-randomised trial's power, as CSV.

    Each arm is tried against the first, whose own rows give the chance of a false alarm.
    """
    from ibm.results.csv import write_csv

    with warnings_afterwards():
        table = ibm.power(
            file,
            clusters=_numbers(clusters, "--clusters"),
            sampled=_numbers(sampled, "--sampled"),
            icc=icc,
            year=year,
            sex=sex,
            ages=ages,
            baseline_correlation=baseline_correlation,
            alpha=alpha,
            target_power=target_power,
            trials=trials,
            seed=seed,
            output=output,
            figure=figure,
            overwrite=overwrite,
        )
        if output is None:
            write_csv([table.round(6)], sys.stdout)  # so that a person can read it too


def _numbers(text: str, flag: str) -> list[int]:
    """No number starts with 0, so that 1,000 is not read as two."""
    items = [item.strip() for item in text.split(",")]
    if not all(re.fullmatch("[1-9][0-9]{0,8}", item) for item in items):
        raise InputError(
            f"{flag} {text}: must be a whole number above 0, such as 1000, or a list: 10,20,40."
        )
    return list(map(int, items))
