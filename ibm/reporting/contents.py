"""What a kind of result shows: its summary, its warnings, and its page's sections."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeVar

from ibm.kinds import module_of
from ibm.reporting.text import TextTable
from ibm.results import ResultFile

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Subject = TypeVar("Subject")


class Chart(NamedTuple, Generic[Subject]):
    """A kind of figure. With its subject, it is a `Picture`."""

    name: str
    caption: str
    draw: Callable[[Subject], "Figure"]


class Picture(NamedTuple):
    name: str
    caption: str
    draw: Callable[[], "Figure"]


class Section(NamedTuple):
    title: str
    pictures: list[Picture]
    tables: Callable[[], list[TextTable]]
    wide: bool = False  # whether its tables need the whole page
    text: Sequence[str] = ()


class Contents(Protocol):
    def headline(self) -> str:
        """One line on the size of the job."""

    def summary(self) -> list[object]:
        """The lines and tables that the command prints below the headline."""

    def warnings(self) -> list[str]: ...

    def sections(self) -> list[Section]: ...


def contents_of(results: ResultFile) -> Contents:
    reports = module_of(results.kind, "reporting.contents").REPORTS
    contents: Contents = reports[results.kind](results)
    return contents


def captioned(caption: str) -> Callable[[Callable[[Subject], "Figure"]], Chart[Subject]]:
    """Make a chart of a function that draws. The function's name is the one that `plot` takes."""
    return lambda draw: Chart(draw.__name__, caption, draw)


def pictures(subject: Subject, *charts: Chart[Subject]) -> list[Picture]:
    return [Picture(chart.name, chart.caption, partial(_draw, chart, subject)) for chart in charts]


def _draw(chart: Chart[Subject], subject: Subject) -> "Figure":
    from ibm.reporting.style import without_tex  # Matplotlib is slow to import

    with without_tex():
        return chart.draw(subject)
