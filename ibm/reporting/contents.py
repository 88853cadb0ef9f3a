"""What a kind of result shows: its summary, its warnings, and its page's sections."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Generic, NamedTuple, Protocol, TypeAlias, TypeVar

from ibm.errors import InputError, did_you_mean
from ibm.kinds import module_of
from ibm.reporting.text import TextTable
from ibm.results import ResultFile

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Subject = TypeVar("Subject")
Drawing: TypeAlias = Callable[[Subject], "Figure"]


class Chart(NamedTuple, Generic[Subject]):
    """A kind of figure. With its subject, it is a `Picture`."""

    name: str
    caption: str
    draw: Drawing[Subject]
    choices: tuple[str, ...]  # those of `plot` that it follows: scenario, sex or ages


class Picture(NamedTuple):
    name: str
    caption: str
    draw: Callable[[], "Figure"]
    choices: tuple[str, ...] = ()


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


def contents_of(results: ResultFile, **choices: str) -> Contents:
    """`choices` are for a kind whose pictures follow them."""
    reports = module_of(results.kind, "reporting.contents").REPORTS
    contents: Contents = reports[results.kind](results, **choices)
    return contents


def picture_named(contents: Contents, name: str) -> Picture:
    known = {each.name: each for section in contents.sections() for each in section.pictures}
    if name not in known:
        raise InputError(f"There is no figure named {name!r}. {did_you_mean(name, known)}")
    return known[name]


def captioned(caption: str, *choices: str) -> Callable[[Drawing[Subject]], Chart[Subject]]:
    """Make a chart of a function that draws. The function's name is the one that `plot` takes."""
    return lambda draw: Chart(draw.__name__, caption, draw, choices)


def pictures(subject: Subject, *charts: Chart[Subject]) -> list[Picture]:
    return [Picture(c.name, c.caption, partial(_draw, c, subject), c.choices) for c in charts]


def _draw(chart: Chart[Subject], subject: Subject) -> "Figure":
    from ibm.reporting.style import without_tex  # Matplotlib is slow to import

    with without_tex():
        return chart.draw(subject)
