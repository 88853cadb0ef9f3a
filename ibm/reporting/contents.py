"""What a kind of result shows: its answer, its summary, its warnings, and its page's sections."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from ibm.kinds import module_of
from ibm.reporting.text import TextTable
from ibm.results import ResultFile

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Subject = TypeVar("Subject")
Tabulating: TypeAlias = Callable[[Subject], "pd.DataFrame"]
Drawing: TypeAlias = Callable[["pd.DataFrame", Subject], "Figure"]


class Chart(NamedTuple, Generic[Subject]):
    """A kind of figure. `draw` has its numbers from `tabulate`, and its labels from the subject."""

    name: str
    caption: str
    tabulate: Tabulating[Subject]
    draw: Drawing[Subject]
    choices: tuple[str, ...]  # those of `plot` that it follows: scenario, sex or ages


class Picture(NamedTuple):
    """A chart of one subject."""

    chart: Chart[Any]
    subject: Any

    def table(self) -> pd.DataFrame:
        return self.chart.tabulate(self.subject).reset_index(drop=True)

    def draw(self) -> Figure:
        from ibm.reporting.style import without_tex  # Matplotlib is slow to import

        with without_tex():
            return self.chart.draw(self.table(), self.subject)


class Section(NamedTuple):
    title: str
    pictures: list[Picture]
    tables: Callable[[], list[TextTable]]
    wide: bool = False  # whether its tables need the whole page
    text: Sequence[str] = ()


class Contents(Protocol):
    def answer(self) -> str:
        """What the job found, with its interval and what that covers. Every view opens with it."""

    def headline(self) -> str:
        """One line on the size of the job."""

    def summary(self) -> list[TextTable | str]:
        """What the command prints below those. The main table is the first."""

    def warnings(self) -> list[str]: ...

    def sections(self) -> list[Section]: ...


def contents_of(results: ResultFile, **choices: str) -> Contents:
    """`choices` are for a kind whose pictures follow them."""
    reports = module_of(results.kind, "reporting.contents").REPORTS
    contents: Contents = reports[results.kind](results, **choices)
    return contents


def chart(
    tabulate: Tabulating[Subject], caption: str, *choices: str
) -> Callable[[Drawing[Subject]], Chart[Subject]]:
    """Make a chart of a function that draws. The function's name is the one that `plot` takes."""
    return lambda draw: Chart(draw.__name__, caption, tabulate, draw, choices)


def pictures(subject: Subject, *charts: Chart[Subject]) -> list[Picture]:
    return [Picture(each, subject) for each in charts]


def pictures_by_name(contents: Contents) -> dict[str, Picture]:
    return {each.chart.name: each for section in contents.sections() for each in section.pictures}
