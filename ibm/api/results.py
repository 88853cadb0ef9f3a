"""A result file as users hold it, and the commands that read one."""

import os
import shutil
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, TextIO

from ibm.errors import InputError, did_you_mean
from ibm.files import PathLike, as_path, check_output, printable, replacing, unfinished_folder
from ibm.parameters import Parameters, load
from ibm.reporting.contents import Contents, Picture, contents_of, pictures_by_name
from ibm.reporting.text import as_text, counted
from ibm.results import ResultFile
from ibm.results.findings import listed
from ibm.results.years import Years

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

FIGURE = "figure:"  # starts the name of the table that a figure draws


class Results:
    """One job's results. Get them from a job, such as `ibm.run`, or from `ibm.open`.

    A notebook shows their answer, main table and warnings, and lists their tables and figures.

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
        counts = {"scenario": len(self.scenarios), "replicate": self.replicates}
        sizes = [counted(count, noun) for noun, count in counts.items() if self.scenarios]
        facts = [*sizes, f"seed {self.seed}", f"in {self.path.name if self.path else 'memory'}"]
        return f"<Results of {self.kind} {self.name!r}: {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        from ibm.reporting.page import notebook_view

        return printable(notebook_view(self._file, self._contents, self.warnings))

    @cached_property
    def _contents(self) -> Contents:
        return contents_of(self._file)

    @cached_property
    def tables(self) -> list[str]:
        """The names of the stored tables, which `table` takes."""
        return self._file.tables

    @cached_property
    def figures(self) -> list[str]:
        """The names of the report's figures, which `plot` takes."""
        return list(pictures_by_name(self._contents))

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
            name: one of `tables`; `summary`, for the numbers of the printed summary; or
                `figure:NAME`, for those that `plot` draws with the same choices.
            years: one year, `(first, last)`, or a range or any other number of years.
                With `timeline.start_year`, they may be calendar years.
            scenario: only this arm or sweep point.
            sex: only `male`, `female` or `all`.
            ages: only this band, such as `16-29`. With this or `sex`, `effects` are that group's.

        Example:
            >>> results = ibm.open("accept.h5")
            >>> results.table("prevalence", (0, 2), sex="all", ages="16-29")["year"].tolist()
            [0, 1, 2]
            >>> results.table("figure:lorenz").columns.tolist()
            ['partners', 'people_share', 'infection_share']
        """
        import pandas as pd  # which is slow to import

        labels = {"scenario": scenario, "sex": sex, "ages": ages}
        return pd.concat(self._pieces(name, years, labels), ignore_index=True)

    def summary(self) -> str:
        """The text that the command prints. It opens with the answer.

        Example:
            >>> print(ibm.open("accept.h5").summary())
            accept: Prevalence at ages 16-29 averages ...
        """
        contents = self._contents
        opening = f"{self.name}: {contents.answer()}\n({contents.headline()})"
        return as_text([opening, *contents.summary()])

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
            name: one of `figures`, such as `prevalence` or `lorenz`.
            scenario: this arm or sweep point in place of the first, for a figure of one.
            sex: only `male`, `female` or `all`, for a figure over time or of effects.
            ages: this band in place of the headline ages, likewise.

        Example:
            >>> results = ibm.open("accept.h5")
            >>> results.plot("lorenz").savefig("lorenz.svg")
            >>> women = results.plot("diagnoses", scenario="base", sex="female", ages="20-24")
        """
        return self._picture(name, {"scenario": scenario, "sex": sex, "ages": ages}).draw()

    def _picture(self, name: str, labels: dict[str, str | None]) -> Picture:
        choices = {key: value for key, value in labels.items() if value is not None}
        # Only the simulator's figures follow any choice.
        chosen = contents_of(self._file, **choices) if choices and self.scenarios else None
        known = pictures_by_name(chosen or self._contents)
        if name not in known:
            hint = did_you_mean(name, known) if known else "These results have none."
            raise InputError(f"There is no figure named {name!r}. {hint}")
        followed = known[name].chart.choices
        for key in (key for key in choices if key not in followed):
            takes = f"only {listed(followed)}" if followed else "no choices"
            raise InputError(f"The figure {name} cannot be drawn by {key}. It takes {takes}.")
        return known[name]

    def _pieces(
        self, name: str, years: Years, labels: dict[str, str | None]
    ) -> "Iterator[pd.DataFrame]":
        if str(name).startswith(FIGURE):
            if years is not None:
                raise InputError(f"{name}: a figure's table comes whole, with no choice of years.")
            return iter([self._picture(name.removeprefix(FIGURE), labels).table()])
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
        <Results of run 'accept': 1 scenario, 1 replicate, seed 1, in accept.h5>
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
        table: one of their `tables`, `summary`, or `figure:NAME` for a figure's numbers.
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
