"""A result file as users hold it, and the commands that read one."""

import os
import shutil
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ibm.errors import InputError, did_you_mean
from ibm.files import PathLike, check_output, replacing, unfinished_folder
from ibm.parameters import Parameters
from ibm.reporting.caveats import caveats
from ibm.reporting.contents import figures_by_name, summary_text
from ibm.reporting.digest import Digest
from ibm.results import ResultFile
from ibm.results.csv import write_csv
from ibm.results.reading import Years

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(ResultFile):
    """One job's results. Get them from a job, such as `ibm.run`, or from `ibm.open`."""

    @cached_property
    def _digest(self) -> Digest:
        return Digest(self)

    @property
    def warnings(self) -> list[str]:
        """What a reader of these numbers must be told."""
        return caveats(self._digest)

    @property
    def fitted(self) -> Parameters:
        """A calibration's outcome, ready for `ibm.run`."""
        if self.kind != "calibrate":
            raise InputError(f"These results are of `ibm {self.kind}`, which fits nothing.")
        return self._digest.parameters

    def summary(self) -> str:
        """The text that the command prints."""
        return summary_text(self._digest)

    def plot(self, name: str) -> "Figure":
        """One of the report's figures, such as `prevalence` or `lorenz`."""
        figures = figures_by_name(self._digest)
        if name not in figures:
            raise InputError(f"There is no figure named {name!r}. {did_you_mean(name, figures)}")
        return figures[name](self._digest)

    def save(self, output: PathLike, *, overwrite: bool = False) -> None:
        """Write these results to a file, if they were made without one or a copy is wanted."""
        check_output(Path(output), overwrite)
        with replacing(Path(output)) as draft:
            if isinstance(self._source, bytes):
                draft.write_bytes(self._source)
            else:
                shutil.copyfile(self._source, draft)


def open(file: PathLike) -> Results:
    """Open a result file."""
    path = Path(file)
    if path.name and not path.exists() and unfinished_folder(path).exists():
        raise InputError(
            f"{path}: its job has not finished. If it has stopped, run it again with --resume."
        )
    return Results(path.absolute())


def export(
    results: Results | PathLike,
    table: str,
    output: PathLike | TextIO,
    *,
    years: Years = None,
    scenario: str | None = None,
    sex: str | None = None,
    ages: str | None = None,
    overwrite: bool = False,
) -> None:
    """Write a table as CSV, to a path or an open text stream. It need not fit in memory."""
    results = _opened(results)
    pieces = results._pieces(table, years, {"scenario": scenario, "sex": sex, "ages": ages})
    if isinstance(output, str | os.PathLike):
        path = _beside_results(results, Path(output), overwrite)
        with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
            write_csv(pieces, stream)
    else:
        write_csv(pieces, output)


def report(
    results: Results | PathLike, output: PathLike | None = None, *, overwrite: bool = False
) -> Path:
    """Write a page of figures and tables, named after the results unless `output` is given."""
    from ibm.reporting.page import render

    results = _opened(results)
    name = results.path.stem if results.path else results.name
    path = _beside_results(results, Path(output or f"{name}.html"), overwrite)
    with replacing(path) as draft:
        draft.write_text(render(results._digest), "utf-8")
    return path


def _opened(results: Results | PathLike) -> Results:
    return results if isinstance(results, Results) else open(results)


def _beside_results(results: Results, output: Path, overwrite: bool) -> Path:
    if results.path and output.resolve() == results.path.resolve():
        raise InputError(f"{output}: is the result file itself. Name another output.")
    check_output(output, overwrite)
    return output
