"""A sweep's figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibm.reporting.contents import chart
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.style import (
    add_legend,
    line_style,
    line_with_band,
    new_figure,
    percent,
    plain,
)
from ibm.reporting.text import label, number
from ibm.results.measures import ESTIMATES, QUARTILES

MAX_LINES = 7
MAX_PANELS = 6
MAX_LABELLED_CELLS = 8  # along one side


def _prevalences(summary: Summary) -> pd.DataFrame:
    return summary.comparison.response


@chart(
    _prevalences,
    "Prevalence in the last year against each swept parameter. Lines are medians over replicates, "
    "with the interquartile range. Where too much varies for lines, each dot is one scenario's "
    "median.",
    "sex",
    "ages",
)
def response(table: pd.DataFrame, summary: Summary) -> Figure:
    quantity = summary.of_people("Prevalence", summary.ages)
    return _against_each_key(summary, table, QUARTILES, quantity, floor=0)


def _reductions(summary: Summary) -> pd.DataFrame:
    return summary.comparison.final_estimates("relative_reduction").drop(columns="selection")


@chart(
    _reductions,
    "Each arm's relative reduction in mean prevalence in the last year, against the first arm at "
    "the same point, over all replicates. With several, a band is the 95% confidence "
    "interval, unless that is unbounded.",
    "sex",
    "ages",
)
def effect_response(table: pd.DataFrame, summary: Summary) -> Figure:
    quantity = summary.of_people("Relative reduction", summary.chosen_ages)
    return _against_each_key(summary, table, ESTIMATES, quantity, floor=None)


def _of_last_arm(summary: Summary) -> pd.DataFrame:
    rows = summary.comparison.response.drop_duplicates(summary.swept_keys, keep="last")
    return rows.drop(columns=["q25", "q75"])


@chart(
    _of_last_arm,
    "Median prevalence in the last year over the two swept parameters, for the last arm if there "
    "are arms.",
    "sex",
    "ages",
)
def heat_map(table: pd.DataFrame, summary: Summary) -> Figure:
    figure, [axes] = new_figure(height=4)
    across, up = summary.swept_keys
    axes.grid(visible=False)
    if table[across].nunique() * table[up].nunique() > len(table):  # a sample, not a grid
        places = [_places(axes, table[key], axis) for key, axis in ((across, "x"), (up, "y"))]
        colours = axes.scatter(places[0], places[1], c=table["median"], cmap="viridis")
    else:
        cells = table.pivot(index=up, columns=across, values="median")
        colours = axes.pcolormesh(cells.to_numpy(), cmap="viridis")  # type: ignore[assignment]
        for axis, labels in ((axes.xaxis, cells.columns), (axes.yaxis, cells.index)):
            every = -(-len(labels) // MAX_LABELLED_CELLS)
            axis.set_ticks(
                np.arange(len(labels))[::every] + 0.5,
                [plain(label(v), 60) for v in labels[::every]],
            )
        if max(cells.shape) <= MAX_LABELLED_CELLS:
            for (y, x), value in np.ndenumerate(cells.to_numpy()):
                ink = "black" if value > sum(colours.get_clim()) / 2 else "white"
                axes.text(
                    x + 0.5, y + 0.5, number(value, ".1%"), color=ink, ha="center", va="center"
                )
    axes.set(xlabel=plain(across, 60), ylabel=plain(up, 45))
    figure.colorbar(colours, format=percent, label=summary.of_people("Prevalence", summary.ages))
    return figure


def _against_each_key(
    summary: Summary, rows: pd.DataFrame, columns: Sequence[str], quantity: str, floor: int | None
) -> Figure:
    """`columns` are those of the line and of its band's two edges."""
    keys = summary.swept_keys[:MAX_PANELS]
    figure, panels = new_figure(len(keys), height=0.6 + 2.8 * len(keys), share_x=False)
    figure.set_layout_engine("constrained", hspace=0.08)
    arm = ["arm"] if "arm" in rows else []
    for axes, key in zip(panels, keys, strict=True):
        rows = rows.assign(place=_places(axes, rows[key], "x"))
        others = [other for other in summary.swept_keys if other != key] + arm
        lines = _groups(rows, others)
        as_lines = len(lines) <= MAX_LINES and rows[key].duplicated().any() == bool(others)
        for index, (name, own) in enumerate((lines if as_lines else _groups(rows, arm)).items()):
            style = line_style(index, name)
            if as_lines:
                line_with_band(
                    axes, own.set_index("place").sort_index(), columns, marker=".", **style
                )
            else:
                style.update(linestyle="", marker=".")
                axes.plot(own["place"], own[columns[0]], **style)
        if named := others if as_lines else arm:
            add_legend(axes, title=plain(f"By {' and '.join(named)}:", 70))
        axes.yaxis.set_major_formatter(percent)
        axes.set(xlabel=plain(key, 60), ylabel=quantity)
    panels[0].set_ylim(bottom=floor)
    return figure


def _groups(rows: pd.DataFrame, columns: list[str]) -> dict[str, pd.DataFrame]:
    if not columns:
        return {"": rows}
    return {", ".join(map(label, key)): own for key, own in rows.groupby(columns, observed=True)}


def _places(axes: Axes, values: "pd.Series[Any]", axis: str) -> "pd.Series[float]":
    """Numbers stand where they are. Other values are spaced evenly, and labelled."""
    if not isinstance(values.dtype, pd.CategoricalDtype):
        return values.astype(float)
    labels = [plain(text, 60 // len(values.cat.categories) + 3) for text in values.cat.categories]
    getattr(axes, f"set_{axis}ticks")(range(len(labels)), labels)
    return values.cat.codes.astype(float)
