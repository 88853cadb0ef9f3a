"""Power curves, drawn from the table that `ibm.power` gives."""

from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ibm.files import replacing
from ibm.reporting import style

AXES = {"clusters": "Clusters in each arm", "sampled": "People surveyed in each cluster"}


def save_curves(table: pd.DataFrame, target: float, path: Path) -> None:
    with style.default_settings(), style.any_letters(), replacing(path) as draft:
        figure = _curves(table, target)
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=150)


def _curves(table: pd.DataFrame, target: float) -> Figure:
    """Along the size that has more values, with a panel for each value of the other."""
    along, across = sorted(AXES, key=lambda size: -table[size].nunique())
    panels = table.groupby(across)
    figure, axes = style.new_figure(len(panels), height=1.2 + 2.4 * len(panels))
    for panel, (size, rows) in zip(axes, panels, strict=True):
        for index, (arm, own) in enumerate(rows.groupby("scenario", observed=True)):
            line = style.line_style(index, str(arm))
            panel.plot(own[along], own["formula_power"], marker="_", **line)
            panel.plot(own[along], own["power"], "o", color=line["color"], markersize=4)
        panel.axhline(target, color=style.GREY, linestyle="--", linewidth=1)
        style.as_percent(panel, "Power")
        panel.set_ylim(top=1.02)
        title = f"{AXES[across]}: {size:,}. Dots: simulated. Lines: formula"
        panel.set_title(title, size="small")
    axes[-1].set_xlabel(AXES[along])
    axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    style.add_legend(figure)
    return figure
