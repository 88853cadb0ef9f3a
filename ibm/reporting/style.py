"""What every figure shares: colours, axes, and the band around a median."""

import io
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

# Okabe and Ito's palette, which readers with colour blindness can tell apart.
PALETTE = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
SEX_COLOURS = {"male": PALETTE[0], "female": PALETTE[1]}
SEX_NAMES = {"male": "Men", "female": "Women"}
GREY = "#666666"


def new_figure(panels: int = 1, height: float = 3.4) -> tuple[Figure, list[Axes]]:
    """Made without pyplot, so that it needs no screen and is freed like any object."""
    figure = Figure(figsize=(5.6, height), layout="constrained")
    axes = list(figure.subplots(panels, squeeze=False, sharex=True, sharey=True).flat)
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


def as_years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    axes.set_xlabel("Year (the study starts at 0)")


def add_legend(figure: Figure, columns: int = 4) -> None:
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)


def median_and_quartiles(axes: Axes, rows: pd.DataFrame, x: str, y: str, **line: Any) -> None:
    """Over replicates."""
    spread = rows.groupby(x)[y].quantile(np.array([0.25, 0.5, 0.75])).unstack()
    if spread.empty:
        return
    axes.plot(spread.index, spread[0.5], marker="o" if len(spread) == 1 else "", **line)
    axes.fill_between(
        spread.index, spread[0.25], spread[0.75], color=line["color"], alpha=0.2, linewidth=0
    )


def as_svg(figure: Figure) -> bytes:
    image = io.BytesIO()
    with mpl.rc_context({"svg.hashsalt": "ibm"}):  # the same results give the same page
        figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return image.getvalue()
