"""A result file as users hold it, and the commands that read one."""

import os
import shutil
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ibm.errors import InputError
from ibm.files import PathLike, as_path, check_output, printable, replacing, unfinished_folder
from ibm.parameters import Parameters, load
from ibm.reporting.contents import Contents, contents_of, picture_named
from ibm.results import ResultFile
from ibm.results.findings import listed
from ibm.results.years import Years

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Results:
    """One job's results. Get them from a job, such as `ibm.run`, or from `ibm.open`.

    Attributes:
        path: the file, or None for results that are only in memory.
        kind: the command that made them, such as `run` or `fit screening`.
        name, seed, replicates, created, software: what made them, and when.
        network_seed: the simulator's seed of partnerships, or None for another model.
        scenarios: the simulator's arms or sweep points, as the tables name them.
    """

    def __init__(self, file: ResultFile) -> None:
        self._file = file
        self.path, self.kind, self.name = file.path, file.kind, file.name
        self.seed, self.network_seed = file.seed, file.network_seed
        self.replicates = file.replicates
        self.created, self.software = file.created, file.software
        self.scenarios = file.scenarios

    def __repr__(self) -> str:
        return f"<Results of {self.kind} {self.name!r}: {', '.join(self.tables)}>"

    @cached_property
    def _contents(self) -> Contents:
        return contents_of(self._file)

    @cached_property
    def tables(self) -> list[str]:
        """The names of the stored tables, which `table` takes."""
        return self._file.tables

    @property
    def parameters(self) -> Parameters:
        """The simulator's parameters, before any arm or sweep point changed them."""
        return self._file.parameters

    @cached_property
    def warnings(self) -> list[str]:
        """What a reader of these numbers must be told."""
        return self._contents.warnings()

    @property
    def fitted(self) -> Parameters:
        """A calibration's outcome, ready for `ibm.run`."""
        if self.kind != "calibrate":
            raise InputError(
                f"These results are of `ibm {self.kind}`, which fits nothing for `ibm run`."
            )
        return load(self.parameters, self._file.header.scenarios[0].changes)

    def table(
        self,
        name: str,
        years: Years = None,
        *,
        scenario: str | None = None,
        sex: str | None = None,
        ages: str | None = None,
    ) -> "pd.DataFrame":
        """A tidy table, or part of one.

        Args:
            name: one of `tables`, or `summary` for the numbers of the printed summary.
            years: one year, `(first, last)`, or a range or any other number of years.
                With `timeline.start_year`, they may be calendar years.
            scenario: only this arm or sweep point.
            sex: only `male`, `female` or `all`.
            ages: only this band, such as `16-29`. With this or `sex`, `effects` are that group's.

        Example:
            >>> results = ibm.open("accept.h5")
            >>> results.table("prevalence", (0, 2), sex="all", ages="16-29")["year"].tolist()
            [0, 1, 2]
        """
        import pandas as pd  # which is slow to import

        labels = {"scenario": scenario, "sex": sex, "ages": ages}
        return pd.concat(self._pieces(name, years, labels), ignore_index=True)

    def summary(self) -> str:
        """The text that the command prints.

        Example:
            >>> print(ibm.open("accept.h5").summary())
            accept: ... people, ... years, 1 replicate, seed 1
            ...
        """
        parts = [f"{self.name}: {self._contents.headline()}", *self._contents.summary()]
        return "\n\n".join(map(str, parts))

    def plot(
        self,
        name: str,
        *,
        scenario: str | None = None,
        sex: str | None = None,
        ages: str | None = None,
    ) -> "Figure":
        """One of the report's figures, in your own Matplotlib style.

        Args:
            name: such as `prevalence` or `lorenz`. An unknown name lists the others.
            scenario: this arm or sweep point in place of the first, for a figure of one.
            sex: only `male`, `female` or `all`, for a figure over time or of effects.
            ages: this band in place of the headline ages, likewise.

        Example:
            >>> results = ibm.open("accept.h5")
            >>> results.plot("lorenz").savefig("lorenz.svg")
            >>> women = results.plot("diagnoses", scenario="base", sex="female", ages="20-24")
        """
        given = {"scenario": scenario, "sex": sex, "ages": ages}
        choices = {key: value for key, value in given.items() if value is not None}
        # Only the simulator's figures follow any choice.
        chosen = contents_of(self._file, **choices) if choices and self.scenarios else None
        picture = picture_named(chosen or self._contents, name)
        for key in (key for key in choices if key not in picture.choices):
            takes = f"only {listed(picture.choices)}" if picture.choices else "no choices"
            raise InputError(f"The figure {name} cannot be drawn by {key}. It takes {takes}.")
        return picture.draw()

    def _pieces(
        self, name: str, years: Years, labels: dict[str, str | None]
    ) -> "Iterator[pd.DataFrame]":
        if name != "summary" or name in self.tables or not self.scenarios:  # a fit stores its own
            return self._file.asked_for(name, years, labels)
        from ibm.reporting.simulation.contents import REPORTS
        from ibm.reporting.simulation.numbers import as_table

        return iter([as_table(REPORTS[self.kind](self._file).numbers(), labels)])

    def save(self, output: PathLike, *, overwrite: bool = False) -> None:
        """Write these results to a file, if they were made without one or a copy is wanted.

        Args:
            output: the file to write.
            overwrite: replace it if it exists.

        Example:
            >>> ibm.open("accept.h5").save("copy.h5")
            >>> ibm.open("copy.h5").name
            'accept'
        """
        path = as_path(output)
        check_output(path, overwrite)
        with replacing(path) as draft:
            if isinstance(source := self._file.source, bytes):
                draft.write_bytes(source)
            else:
                shutil.copyfile(source, draft)


def open(file: PathLike) -> Results:
    """Open a result file.

    Args:
        file: the HDF5 file that a job wrote.

    Example:
        >>> ibm.open("accept.h5")
        <Results of run 'accept': prevalence, network, ...>
    """
    path = as_path(file)
    if path.name and not path.exists() and unfinished_folder(path).exists():
        raise InputError(
            f"{path}: its job has not finished. If it has stopped, run it again with --resume."
        )
    return Results(ResultFile(path.absolute()))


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
    """Write a table as CSV. It need not fit in memory.

    Args:
        results: results, or their file.
        table: one of their `tables`, or `summary`.
        output: a path, or an open text stream.
        years: one year, `(first, last)`, or a range or any other number of years.
            With `timeline.start_year`, they may be calendar years.
        scenario: only this arm or sweep point.
        sex: only `male`, `female` or `all`.
        ages: only this band, such as `16-29`. With this or `sex`, `effects` are that group's.
        overwrite: replace an existing output.

    Example:
        >>> import sys
        >>> ibm.export("accept.h5", "gini", sys.stdout, years=0)
        scenario,replicate,year,gini
        base,0,0,...
    """
    from ibm.results.csv import save_csv, write_csv  # Arrow is slow to import

    results = opened(results)
    labels = {"scenario": scenario, "sex": sex, "ages": ages}
    pieces = results._pieces(table, years, labels)
    if isinstance(output, str | os.PathLike):
        save_csv(pieces, beside_results(results, as_path(output), overwrite))
    else:
        write_csv(pieces, output)


def report(
    results: Results | PathLike, output: PathLike | None = None, *, overwrite: bool = False
) -> Path:
    """Write one self-contained page of figures and tables, and give its path.

    Args:
        results: results, or their file.
        output: the page. By default it is named after the results.
        overwrite: replace an existing page.

    Example:
        >>> print(ibm.report("accept.h5"))
        accept.html
    """
    from ibm.reporting.page import render

    results = opened(results)
    name = results.path.stem if results.path else results.name
    path = beside_results(results, as_path(output or f"{name}.html"), overwrite)
    with replacing(path) as draft:
        draft.write_text(printable(render(results._file, results._contents)), "utf-8")
    return path


def opened(results: Results | PathLike) -> Results:
    return results if isinstance(results, Results) else open(results)


def beside_results(results: Results, output: Path, overwrite: bool) -> Path:
    if results.path and os.path.realpath(output) == os.path.realpath(results.path):
        raise InputError(f"{output}: is the result file itself. Name another output.")
    check_output(output, overwrite)
    return output
