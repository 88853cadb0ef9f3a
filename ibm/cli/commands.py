"""One function for each command."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

import ibm
from ibm.cli import options as opt
from ibm.cli.shared import (
    announce,
    collected_warnings,
    named_after,
    new_group,
    overrides,
    postpone_numpy_extras,
    warnings_afterwards,
)
from ibm.errors import InputError
from ibm.kinds import COMPANIONS, module_of

_YEAR = "-?[0-9]{1,9}"

app = new_group()


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"ibm {version('chlamydia-ibm')}")
        raise typer.Exit


@app.callback(epilog="Example: ibm run accept")
def ibm_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Simulate chlamydia in a changing sexual network."""


def _add_job(name: str, about: str, example: str) -> None:
    """The commands that simulate differ only in the function that they call."""

    def command(
        source: opt.ParamsArgument = None,
        output: opt.Output = None,
        assignments: opt.Set = None,
        seed: opt.Seed = None,
        network_seed: opt.NetworkSeed = None,
        replicates: opt.Replicates = None,
        workers: opt.Workers = None,
        scheduler: opt.Scheduler = None,
        resume: opt.Resume = False,
        overwrite: opt.Overwrite = False,
        quiet: opt.Quiet = False,
    ) -> None:
        from ibm.api.jobs import files_beside
        from ibm.parameters import DEFAULT_PRESET

        postpone_numpy_extras()
        source = DEFAULT_PRESET if source is None else source
        output = output or named_after(source)
        with collected_warnings() as raised:
            results = getattr(ibm, name)(
                source,
                overrides(assignments),
                replicates=replicates,
                seed=seed,
                network_seed=network_seed,
                output=output,
                workers=workers,
                scheduler=scheduler,
                resume=resume,
                overwrite=overwrite,
                quiet=quiet,
            )
        beside = files_beside(output, "posterior" in results.tables) if name == "calibrate" else {}
        announce(results, {"Results": output, **beside}, quiet, raised)

    if name != "run":  # a study has no default
        command.__annotations__["source"] = opt.StudyArgument
        command.__defaults__ = (command.__defaults__ or ())[1:]
    app.command(name, help=about, epilog=f"Example: ibm {name} {example}")(command)


_add_job(
    "run",
    "Simulate one parameter set, once or several times.",
    "--set care.partners.probability=0.5 --replicates 8",
)
_add_job("replay", "Run a trial's arms from shared burn-ins.", "accept-trial --replicates 20")
_add_job("sweep", "Run a grid or a Sobol sample of parameter values.", "coverage-sweep --resume")
_add_job("calibrate", "Fit parameters to targets.", "accept-calibration --resume")


@app.command(epilog="Example: ibm survey britain --kind screening --truth true.csv > survey.csv")
def survey(
    kind: Annotated[
        str, typer.Option(metavar="transmission|screening", help="The fit that will read it.")
    ],
    source: opt.ParamsArgument = None,
    respondents: Annotated[int, typer.Option(metavar="N", help="The size of the sample.")] = 3000,
    truth: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write the true values to a file.")
    ] = None,
    output: opt.CsvOutput = None,
    assignments: opt.Set = None,
    seed: opt.Seed = None,
    network_seed: opt.NetworkSeed = None,
    overwrite: opt.Overwrite = False,
    quiet: opt.Quiet = False,
) -> None:
    """Survey a simulated population, and print the counts that `ibm fit` reads.

    Without --truth, the true values go to standard error.
    """
    from ibm.parameters import DEFAULT_PRESET
    from ibm.results.csv import write_csv

    with warnings_afterwards():
        tables = ibm.survey(
            DEFAULT_PRESET if source is None else source,
            overrides(assignments),
            kind=kind,
            respondents=respondents,
            seed=seed,
            network_seed=network_seed,
            output=output,
            truth=truth,
            overwrite=overwrite,
            quiet=quiet,
        )
        if output is None:
            write_csv([tables.counts], sys.stdout)
            sys.stdout.flush()
        if truth is None and not quiet:
            shown = tables.truth.to_string(index=False, float_format="{:.4f}".format)
            print(f"True values:\n{shown}", file=sys.stderr)


for companion in dict.fromkeys(module_of(command, "cli") for command in COMPANIONS):
    app.add_typer(companion.app)


@app.command(epilog="Example: ibm export accept.h5 prevalence --years 0:10")
def export(
    file: opt.FileArgument,
    table: Annotated[
        str | None,
        typer.Argument(metavar="TABLE", help="Without it, they are listed.", show_default=False),
    ] = None,
    years: Annotated[
        str | None,
        typer.Option(
            metavar="FIRST:LAST",
            help="Only this span, one year, or a list: 0,5,10. Study or calendar years.",
        ),
    ] = None,
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")] = None,
    sex: Annotated[str | None, typer.Option(metavar="male|female|all", help="Only this.")] = None,
    ages: Annotated[str | None, typer.Option(metavar="BAND", help="Only this band.")] = None,
    output: opt.CsvOutput = None,
    overwrite: opt.Overwrite = False,
) -> None:
    """Print a table as CSV, or list the tables.

    A simulation also has `summary`, the numbers that it printed. `figure:NAME` gives those of a
    figure of the report. With --sex or --ages, `effects` are that group's.
    """
    if table is None:
        print("\n".join(ibm.open(file).tables))
    else:
        ibm.export(
            file,
            table,
            output or sys.stdout,
            years=_years(years),
            scenario=scenario,
            sex=sex,
            ages=ages,
            overwrite=overwrite,
        )


@app.command(epilog="Example: ibm report accept.h5")
def report(
    file: opt.FileArgument,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="PAGE.html", help="By default, named after FILE."),
    ] = None,
    overwrite: opt.Overwrite = False,
    quiet: opt.Quiet = False,
) -> None:
    """Write one self-contained page of figures and tables."""
    page = ibm.report(file, output, overwrite=overwrite)
    if not quiet:
        print(f"Report: {page}")


@app.command(epilog="Example: ibm params accept > mine.toml")
def params(params: opt.ParamsArgument = None, assignments: opt.Set = None) -> None:
    """List the presets, studies and surveys, or print one in full.

    PARAMS may also be a result file, for what made it.
    """
    with warnings_afterwards():
        print(ibm.params(params, overrides(assignments)), end="")


def _years(text: str | None) -> tuple[int, int] | set[int] | None:
    if text is None:
        return None
    if span := re.fullmatch(f"({_YEAR}):({_YEAR})", text):
        return int(span[1]), int(span[2])
    if not re.fullmatch(f"{_YEAR}(?:,{_YEAR})*", text):
        raise InputError(f"--years {text}: must be one year, FIRST:LAST or a list: 0:10 or 0,5,10.")
    return set(map(int, text.split(",")))
