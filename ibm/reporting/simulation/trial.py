"""A trial's figures."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ibm.reporting.contents import captioned
from ibm.reporting.simulation.summary import Summary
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


@captioned(
    "Prevalence by arm: the median and the interquartile range over replicates. The arms are "
    "identical up to year 0."
)
def arms(summary: Summary) -> Figure:
    figure, panels = new_figure(len(summary.subsets), height=0.6 + 3 * len(summary.subsets))
    first = -min(YEARS_BEFORE, summary.parameters.timeline.infection_years)
    rows = summary.results.table(
        "prevalence", (first, summary.last_year), sex="all", ages=summary.ages
    )
    for axes, (subset, title) in zip(panels, summary.subsets.items(), strict=True):
        kept = rows if subset == "all" else rows[rows["replicate"].isin(summary.selected)]
        for index, (arm, own) in enumerate(kept.groupby("scenario", observed=True)):
            median_and_quartiles(axes, own, "year", "prevalence", **line_style(index, str(arm)))
        axes.axvline(0, color=GREY, linewidth=0.8, linestyle=":")
        axes.set_title(title, loc="left", fontsize="medium")
    for axes in panels:
        as_percent(axes, f"Prevalence, ages {summary.ages}")
    as_years(panels[-1])
    add_legend(figure)
    return figure


@captioned(
    "Each arm's relative reduction in mean prevalence in the last year, against the first arm. "
    "With several replicates, the thick bar is its 95% confidence interval, unless that is "
    "unbounded. The thin one spans the middle 95% of single replicates' reductions."
)
def effects(summary: Summary) -> Figure:
    others = summary.results.scenarios[1:]
    figure, [axes] = new_figure(height=max(3.4, 1 + 0.5 * len(others)))
    final = _measure(summary, "relative_reduction", summary.last_year)
    for index, (subset, title) in enumerate(summary.subsets.items()):
        rows = final[final["selection"] == subset].iloc[1:]
        pooled = summary.final_estimates("relative_reduction", subset).iloc[1:]
        places = np.arange(len(others)) + 0.25 * (index - (len(summary.subsets) - 1) / 2)
        colour = ("#222222", "#999999")[index]
        axes.hlines(places, rows["low"], rows["high"], colour, linewidth=1)
        axes.hlines(places, pooled["ci_low"], pooled["ci_high"], colour, linewidth=4)
        axes.plot(pooled["estimate"], places, "os"[index], color=colour, mfc="white", label=title)
    axes.axvline(0, color=GREY, linewidth=0.8, linestyle=":")
    axes.set_yticks(range(len(others)), [plain(name) for name in others])
    axes.set_ylim(max(1, len(others)) - 0.5, -0.5)
    axes.xaxis.set_major_formatter(percent)
    axes.set_xlabel(f"Reduction in year {summary.last_year}, against {plain(summary.scenario)}")
    add_legend(figure)
    return figure


@captioned(
    "Infections averted since year 0 at all ages, against the first arm in the same replicate: the "
    "median and the interquartile range over all replicates."
)
def infections_averted(summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    rows = _measure(summary, "infections_averted")
    for index, (arm, own) in enumerate(
        rows[rows["selection"] == "all"].groupby("scenario", observed=True)
    ):
        line_with_band(axes, own.set_index("year"), **line_style(index, str(arm)))
    axes.set_ylabel("Infections averted")
    as_years(axes)
    add_legend(figure)
    return figure


def _measure(summary: Summary, measure: str, year: int | None = None) -> pd.DataFrame:
    table = summary.results.table("effects", year)
    return table[table["measure"] == measure]
