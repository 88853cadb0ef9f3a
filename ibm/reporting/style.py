"""What every figure shares: colours, axes, and the band around a median."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, ScalarFormatter

from ibm.counts import Array
from ibm.results.measures import QUARTILES

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
SEX_COLOURS = {"male": PALETTE[0], "female": PALETTE[1]}
GREY = "#666666"


class NotebookFigure(Figure):
    """A notebook shows a plain `Figure` as a picture only once pyplot has drawn one."""

    def __init__(self, height: float) -> None:
        super().__init__(figsize=(5.6, height), layout="constrained")

    def _repr_png_(self) -> bytes:
        image = io.BytesIO()
        with without_tex(), any_letters():
            self.savefig(image, format="png")
        return image.getvalue()


def without_tex() -> AbstractContextManager[None]:
    """The labels are not TeX, which would take all that follows a % for a comment."""
    return mpl.rc_context({"text.usetex": False, "text.parse_math": True})


@contextmanager
def default_settings() -> Iterator[None]:
    """Matplotlib's own, whatever the user's matplotlibrc, style or program has set."""
    with mpl.rc_context():
        mpl.rcdefaults()
        yield


def new_figure(
    panels: int = 1, height: float = 3.4, share_x: bool = True, share_y: bool = True
) -> tuple[Figure, list[Axes]]:
    """Made without pyplot, so that it needs no screen and is freed like any object."""
    figure = NotebookFigure(height)
    axes = list(figure.subplots(panels, squeeze=False, sharex=share_x, sharey=share_y).flat)
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(axis="y", color="#e4e4e4")
        panel.set_axisbelow(True)
    return figure, axes


def percent(share: float, _: object = None) -> str:
    return f"{100 * share:.4g}%"


def as_percent(axes: Axes, label: str) -> None:
    axes.yaxis.set_major_formatter(percent)
    axes.set_ylabel(label)
    axes.set_ylim(bottom=0)


def as_logarithmic(axes: Axes) -> None:
    """Its x axis, once that has its values, with labels that do not run into each other."""
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())


def as_years(axes: Axes, start_year: int | None = None) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.xaxis.set_major_formatter(ScalarFormatter(useOffset=False))
    start = f"in January {start_year}" if start_year else "at 0"
    axes.set_xlabel(f"{'End of year' if start_year else 'Year'} (the study starts {start})")


def plain(text: str, longest: int = 24) -> str:
    """A user's text as a label: short enough to fit, and never read as mathematics or hidden."""
    text = text if len(text) <= longest else f"{text[: longest - 1]}\u2026"
    return (f" {text}" if text.startswith("_") else text).replace("$", r"\$")


def key_label(key: str, width: int) -> str:
    """A dotted key on lines of this width, broken at its dots and underscores."""
    lines = textwrap.wrap(re.sub("([._])", r"\1 ", plain(key, 80)), width, break_on_hyphens=False)
    return re.sub("([._]) ", r"\1", "\n".join(lines))


def line_style(index: int, name: str) -> dict[str, Any]:
    """Colours first, and dashes once they run out."""
    lap, colour = divmod(index, len(PALETTE))
    return {"color": PALETTE[colour], "linestyle": ("-", "--", ":")[lap % 3], "label": plain(name)}


def add_legend(above: Figure | Axes, columns: int = 4, title: str | None = None) -> None:
    axes = above.axes[0] if isinstance(above, Figure) else above
    handles, labels = axes.get_legend_handles_labels()
    place: dict[str, Any] = {"loc": "lower center", "bbox_to_anchor": (0.5, 1)}
    if isinstance(above, Figure):
        place = {"loc": "outside upper center"}
    # As many columns as fit, with room for the axis's labels beside a panel.
    room = axes.figure.bbox.width * (1 if isinstance(above, Figure) else 0.85)
    with any_letters():
        for count in _column_counts(len(labels), columns):
            legend = above.legend(handles, labels, ncols=count, title=title, frameon=False, **place)
            if count == 1 or legend.get_window_extent().width <= room:
                return
            legend.remove()


def _column_counts(entries: int, most: int) -> list[int]:
    """Falling, and each no more than its number of rows needs."""
    rows = (math.ceil(max(1, entries) / count) for count in range(most, 0, -1))
    return list(dict.fromkeys(math.ceil(max(1, entries) / each) for each in rows))


def bins(edges: Array, **columns: Any) -> pd.DataFrame:
    """A histogram's table, with a row for each bin."""
    return pd.DataFrame(columns | {"bin_low": edges[:-1], "bin_high": edges[1:]})


def histogram(axes: Axes, rows: pd.DataFrame, column: str, **style: Any) -> None:
    """Of a table from `bins`."""
    axes.stairs(rows[column], [*rows["bin_low"], rows["bin_high"].iloc[-1]], fill=True, **style)


def line_with_band(
    axes: Axes, rows: pd.DataFrame, columns: Sequence[str] = QUARTILES, **line: Any
) -> None:
    """Three columns against the index: the line, and the edges of its band."""
    middle, low, high = (rows[column] for column in columns)
    line.setdefault("marker", "o" if len(rows) == 1 else "")
    axes.plot(rows.index, middle, **line)
    axes.fill_between(rows.index, low, high, color=line["color"], alpha=0.15, linewidth=0)


def as_svg(figure: Figure) -> bytes:
    image = io.BytesIO()
    # The salt makes the same results give the same page. Text is left for the browser to draw,
    # which has letters that Matplotlib's font lacks.
    with mpl.rc_context({"svg.hashsalt": "ibm", "svg.fonttype": "none"}), any_letters():
        # Unlike `savefig`, this does not first draw the whole figure to lay it out.
        canvas, metadata = FigureCanvasSVG(figure), {"Date": None, "Creator": None}
        canvas.print_svg(image, metadata=metadata)  # type: ignore[no-untyped-call]
    return image.getvalue()


@contextmanager
def any_letters() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield
