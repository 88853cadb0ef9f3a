"""The arguments and flags that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

ParamsArgument = Annotated[
    str | None,
    Argument(metavar="PARAMS", help="A parameter file, or a preset's name.", show_default=False),
]
StudyArgument = Annotated[
    str, Argument(metavar="STUDY", help="A study file, or a shipped study's name.")
]
FileArgument = Annotated[Path, Argument(metavar="FILE", help="A result file.")]

Output = Annotated[
    Path | None,
    Option("--output", "-o", metavar="FILE.h5", help="By default, named after the input."),
]
CsvOutput = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE.csv", help="Write to a file.")
]
Set = Annotated[
    list[str] | None,
    Option("--set", metavar="KEY=VALUE", help="Change one parameter. May be repeated."),
]
Seed = Annotated[
    int | None,
    Option(metavar="N", help="The same seed gives the same numbers. By default the file's, or 1."),
]
NetworkSeed = Annotated[
    int | None,
    Option(metavar="N", help="For partnerships alone. By default the file's, or the seed."),
]
Replicates = Annotated[
    int | None, Option(metavar="N", help="How many independent runs. By default the file's, or 1.")
]
Workers = Annotated[
    int | None, Option(metavar="N", help="Threads. By default, one for each core available.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
]
Resume = Annotated[
    bool, Option("--resume", help="Continue this job if it was cut short, or else start it.")
]
Overwrite = Annotated[bool, Option("--overwrite", help="Replace an existing output.")]
Quiet = Annotated[bool, Option("--quiet", "-q", help="Print only warnings and errors.")]
