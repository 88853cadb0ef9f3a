"""A trial's figures and tables. Each figure's docstring is its caption."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ibm.reporting.simulation.digest import Digest
from ibm.reporting.style import (
    GREY,
    add_legend,
    as_percent,
    as_years,
    line_style,
    line_with_band,
    median_and_quartiles,
    new_figure,
    percent,
    plain,
)

YEARS_BEFORE = 5


def arms(digest: Digest) -> Figure:
    """Prevalence by arm: the median and the interquartile range over replicates. The arms are
    identical up to year 0."""
    figure, panels = new_figure(len(digest.subsets), height=0.6 + 3 * len(digest.subsets))
    first = -min(YEARS_BEFORE, digest.parameters.timeline.infection_years)
    rows = digest.results.table(
        "prevalence", (first, digest.last_year), sex="all", ages=digest.ages
    )
    for axes, (subset, title) in zip(panels, digest.subsets.items(), strict=True):
        kept = rows if subset == "all" else rows[rows["replicate"].isin(digest.selected)]
        for index, (arm, own) in enumerate(kept.groupby("scenario", observed=True)):
            median_and_quartiles(axes, own, "year", "prevalence", **line_style(index, str(arm)))
        axes.axvline(0, color=GREY, linewidth=0.8, linestyle=":")
        axes.set_title(title, loc="left", fontsize="medium")
    for axes in panels:
        as_percent(axes, f"Prevalence, ages {digest.ages}")
    as_years(panels[-1])
    add_legend(figure)
    return figure


def effects(digest: Digest) -> Figure:
    """Each arm's relative reduction in prevalence in the last year, against the first arm in
    the same replicate: the median, the interquartile range, and the middle 95% of replicates."""
    others = digest.results.scenarios[1:]
    figure, [axes] = new_figure(height=max(3.4, 1 + 0.5 * len(others)))
    final = _measure(digest, "relative_reduction", digest.last_year)
    for index, (subset, title) in enumerate(digest.subsets.items()):
        rows = final[final["selection"] == subset].iloc[1:]
        places = np.arange(len(others)) + 0.25 * (index - (len(digest.subsets) - 1) / 2)
        colour = ("#222222", "#999999")[index]
        axes.hlines(places, rows["low"], rows["high"], colour, linewidth=1)
        axes.hlines(places, rows["q25"], rows["q75"], colour, linewidth=4)
        axes.plot(rows["median"], places, "os"[index], color=colour, mfc="white", label=title)
    axes.axvline(0, color=GREY, linewidth=0.8, linestyle=":")
    axes.set_yticks(range(len(others)), [plain(name) for name in others])
    axes.set_ylim(max(1, len(others)) - 0.5, -0.5)
    axes.xaxis.set_major_formatter(percent)
    axes.set_xlabel(f"Reduction in year {digest.last_year}, against {plain(digest.scenario)}")
    add_legend(figure)
    return figure


def infections_averted(digest: Digest) -> Figure:
    """Infections averted since year 0 at all ages, against the first arm in the same replicate:
    the median and the interquartile range over all replicates."""
    figure, [axes] = new_figure()
    rows = _measure(digest, "infections_averted")
    for index, (arm, own) in enumerate(
        rows[rows["selection"] == "all"].groupby("scenario", observed=True)
    ):
        line_with_band(axes, own.set_index("year"), **line_style(index, str(arm)))
    axes.set_ylabel("Infections averted")
    as_years(axes)
    add_legend(figure)
    return figure


def _measure(digest: Digest, measure: str, year: int | None = None) -> pd.DataFrame:
    table = digest.results.table("effects", year)
    return table[table["measure"] == measure]
