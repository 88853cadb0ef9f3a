"""What a kind of result shows: its summary, its warnings, and its page's sections."""

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple, Protocol

from ibm.reporting.text import TextTable
from ibm.results import ResultFile

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# By the first word of a file's kind. Any other is one of the simulator's jobs.
_MODELS = {"fit": "evidence", "apt": "partner_therapy"}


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
    model = _MODELS.get(results.kind.split()[0], "simulation")
    contents: Contents = import_module(f"ibm.reporting.{model}.contents").Shown(results)
    return contents


def pictures(subject: object, *functions: Callable[..., "Figure"]) -> list[Picture]:
    """Figures of `subject`, each with its function's name, and its docstring as the caption."""
    return [
        Picture(draw.__name__, " ".join((draw.__doc__ or "").split()), partial(draw, subject))
        for draw in functions
    ]
