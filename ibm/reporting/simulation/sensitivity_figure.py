"""The figure of the sensitivity indices."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ibm.reporting.contents import chart
from ibm.reporting.simulation.sensitivity import with_indices
from ibm.reporting.style import PALETTE, add_legend, key_label, new_figure, plain
from ibm.results import ResultFile
from ibm.results.measures import INDICES

MAX_PANELS, MAX_BARS = 6, 12


def _largest_indices(results: ResultFile) -> pd.DataFrame:
    columns = [column for order in INDICES.values() for column in order]
    return pd.DataFrame(
        [
            (each.group, each.measure, key, *values, each.r_squared)
            for each in with_indices(results, only_headline=True)[:MAX_PANELS]
            for key, values in zip(
                each.keys[:MAX_BARS], np.hstack([*each.indices.values()]), strict=False
            )
        ],
        columns=["group", "measure", "parameter", *columns, "r_squared"],
    )


@chart(
    _largest_indices,
    "Sobol' indices in the last year, with 95% intervals. The first-order index is the share of "
    "variance that a parameter causes alone, and the total one includes its interactions. Chance "
    "is left out.",
)
def sensitivity(table: pd.DataFrame, results: ResultFile) -> Figure:
    shown = table.groupby(["group", "measure"], sort=False)
    bars = len(table) // shown.ngroups
    height = 0.9 + shown.ngroups * (0.5 + 0.4 * bars)
    figure, panels = new_figure(shown.ngroups, height, share_y=False)
    names = [each.name for each in with_indices(results, only_headline=True)]
    for axes, name, (_, rows) in zip(panels, names, shown, strict=False):
        for order, (title, columns) in enumerate(INDICES.items()):
            value, low, high = rows[list(columns)].to_numpy().T
            places = np.arange(bars) + 0.38 * (order - 0.5)
            axes.barh(places, value, 0.38, color=PALETTE[order], label=title)
            axes.hlines(places, low, high, "black")
        axes.set_yticks(range(bars), [key_label(key, 32) for key in rows["parameter"]])
        axes.set(xlim=(0, 1), ylim=(bars - 0.5, -0.5))
        axes.grid(axis="y", visible=False)
        title = f"{plain(name, 40)}, R² {rows['r_squared'].iloc[0]:.2f}"
        axes.set_title(title, loc="right", fontsize="medium")
    panels[-1].set_xlabel("Share of variance")
    add_legend(figure)
    return figure
