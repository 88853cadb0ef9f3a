"""Power curves."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ibm.counts import Array
from ibm.files import replacing
from ibm.reporting import style
from ibm.trial_power.design import Design

AXES = {"clusters": "Clusters in each arm", "sampled": "People surveyed in each cluster"}


def save_curves(
    table: pd.DataFrame, design: Design, prevalences: list[Array], target: float, path: Path
) -> None:
    """`prevalences` are each arm's, and `design` is that of any row."""
    with style.default_settings(), style.any_letters(), replacing(path) as draft:
        figure = _curves(table, design, prevalences, target)
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=150)


def _curves(table: pd.DataFrame, design: Design, prevalences: list[Array], target: float) -> Figure:
    """Along the size that has more values, with a panel for each value of the other."""
    along, across = sorted(AXES, key=lambda size: -table[size].nunique())
    sizes = np.unique(np.linspace(table[along].min(), table[along].max(), 100).round())
    panels = table.groupby(across)
    figure, axes = style.new_figure(len(panels), height=1.2 + 2.4 * len(panels))
    for panel, (_, rows) in zip(axes, panels, strict=True):
        fixed = {across: rows[across].iloc[0]}
        designs = [replace(design, **fixed, **{along: size}) for size in sizes]
        for index, (arm, own) in enumerate(rows.groupby("scenario", observed=True)):
            line = style.line_style(index, str(arm))
            powers = [each.power(prevalences[0], prevalences[index]) for each in designs]
            panel.plot(sizes, powers, **line)
            panel.plot(own[along], own["power"], "o", color=line["color"], markersize=4)
        panel.axhline(target, color=style.GREY, linestyle="--", linewidth=1)
        style.as_percent(panel, "Power")
        panel.set_ylim(top=1.02)
        title = f"{AXES[across]}: {fixed[across]:,}. Dots: simulated. Lines: formula"
        panel.set_title(title, size="small")
    axes[-1].set_xlabel(AXES[along])
    axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.add_legend(figure)
    return figure
