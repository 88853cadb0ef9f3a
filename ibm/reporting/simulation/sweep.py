"""A sweep's figures and tables. Each figure's docstring is its caption."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibm.reporting.simulation.digest import Digest
from ibm.reporting.style import (
    add_legend,
    line_style,
    line_with_band,
    new_figure,
    percent,
    plain,
)
from ibm.reporting.text import label, number

MOST_LINES = 7
MOST_PANELS = 6
MOST_LABELLED_CELLS = 8  # along one side


def response(digest: Digest) -> Figure:
    """Prevalence in the last year against each swept parameter. Lines are medians over
    replicates, with the interquartile range. Where too much varies for lines, each dot is one
    scenario's median."""
    return _against_each_key(digest, digest.response, f"Prevalence, ages {digest.ages}", floor=0)


def effect_response(digest: Digest) -> Figure:
    """Each arm's relative reduction in prevalence in the last year, against the first arm at the
    same point and in the same replicate, over all replicates."""
    rows = digest.final_reductions
    rows = rows[rows["selection"] == "all"]
    return _against_each_key(digest, rows, "Relative reduction", floor=None)


def heat_map(digest: Digest) -> Figure:
    """Median prevalence in the last year over the two swept parameters, for the last arm if there
    are arms."""
    figure, [axes] = new_figure(height=4)
    across, up = digest.swept_keys
    rows = digest.response.drop_duplicates([across, up], keep="last")
    axes.grid(visible=False)
    if rows[across].nunique() * rows[up].nunique() > len(rows):  # a sample, not a grid
        places = [_places(axes, rows[key], axis) for key, axis in ((across, "x"), (up, "y"))]
        colours = axes.scatter(places[0], places[1], c=rows["median"], cmap="viridis")
    else:
        cells = rows.pivot(index=up, columns=across, values="median")
        colours = axes.pcolormesh(cells.to_numpy(), cmap="viridis")  # type: ignore[assignment]
        for axis, labels in ((axes.xaxis, cells.columns), (axes.yaxis, cells.index)):
            every = -(-len(labels) // MOST_LABELLED_CELLS)
            axis.set_ticks(
                np.arange(len(labels))[::every] + 0.5, [label(v) for v in labels[::every]]
            )
        if max(cells.shape) <= MOST_LABELLED_CELLS:
            for (y, x), value in np.ndenumerate(cells.to_numpy()):
                ink = "black" if value > sum(colours.get_clim()) / 2 else "white"
                axes.text(
                    x + 0.5, y + 0.5, number(value, ".1%"), color=ink, ha="center", va="center"
                )
    axes.set(xlabel=plain(across, 60), ylabel=plain(up, 45))
    figure.colorbar(colours, format=percent, label=f"Prevalence, ages {digest.ages}")
    return figure


def _against_each_key(
    digest: Digest, rows: pd.DataFrame, quantity: str, floor: int | None
) -> Figure:
    keys = digest.swept_keys[:MOST_PANELS]
    figure, panels = new_figure(len(keys), height=0.6 + 2.8 * len(keys), share_x=False)
    figure.set_layout_engine("constrained", hspace=0.08)
    arm = ["arm"] if "arm" in rows else []
    for axes, key in zip(panels, keys, strict=True):
        rows = rows.assign(place=_places(axes, rows[key], "x"))
        others = [other for other in digest.swept_keys if other != key] + arm
        lines = _groups(rows, others)
        as_lines = len(lines) <= MOST_LINES and rows[key].duplicated().any() == bool(others)
        for index, (name, own) in enumerate((lines if as_lines else _groups(rows, arm)).items()):
            style = line_style(index, name)
            if as_lines:
                line_with_band(axes, own.set_index("place").sort_index(), marker=".", **style)
            else:
                style.update(linestyle="", marker=".")
                axes.plot(own["place"], own["median"], **style)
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
