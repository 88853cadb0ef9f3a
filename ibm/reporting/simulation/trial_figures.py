"""The figures of a trial's effects."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ibm.reporting.contents import chart
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.style import (
    GREY,
    add_legend,
    as_years,
    line_style,
    line_with_band,
    new_figure,
    percent,
    plain,
)
from ibm.results.measures import ESTIMATES, QUARTILES


def _reductions(summary: Summary) -> pd.DataFrame:
    comparison, parts = summary.comparison, []
    for subset in comparison.subsets:
        pooled = comparison.final_estimates("relative_reduction", subset)
        single = comparison.final_spread(subset).query("measure == 'relative_reduction'")
        ends = {end: single[end].to_numpy() for end in ("low", "high")}
        rows = pooled[["scenario", "selection", "measure", *ESTIMATES]].assign(**ends)
        parts.append(rows.iloc[1:])
    return pd.concat(parts)


@chart(
    _reductions,
    "Each arm's relative reduction in mean prevalence in the last year, against the first arm. "
    "With several replicates, the thick bar is its 95% confidence interval, unless that is "
    "unbounded. The thin one spans the middle 95% of single replicates' reductions.",
    "sex",
    "ages",
)
def effects(table: pd.DataFrame, summary: Summary) -> Figure:
    others = summary.results.scenarios[1:]
    figure, [axes] = new_figure(height=max(3.4, 1 + 0.5 * len(others)))
    for index, (subset, title) in enumerate(summary.comparison.subsets.items()):
        rows = table[table["selection"] == subset]
        places = np.arange(len(others)) + 0.25 * (index - (len(summary.comparison.subsets) - 1) / 2)
        colour = ("#222222", "#999999")[index]
        axes.hlines(places, rows["low"], rows["high"], colour, linewidth=1)
        axes.hlines(places, rows["ci_low"], rows["ci_high"], colour, linewidth=4)
        axes.plot(rows["estimate"], places, "os"[index], color=colour, mfc="white", label=title)
    axes.axvline(0, color=GREY, linewidth=0.8, linestyle=":")
    axes.set_yticks(range(len(others)), [plain(name) for name in others])
    axes.set_ylim(max(1, len(others)) - 0.5, -0.5)
    axes.xaxis.set_major_formatter(percent)
    quantity = f"Reduction in year {summary.year(summary.last_year)}"
    people = summary.of_people(quantity, summary.chosen_ages)
    axes.set_xlabel(f"{people}, against {plain(summary.scenario)}")
    add_legend(figure)
    return figure


def _averted(summary: Summary) -> pd.DataFrame:
    rows = summary.comparison.effects.query(
        "measure == 'infections_averted' and selection == 'all'"
    )
    return rows[["scenario", "measure", *summary.year_columns, *QUARTILES]]


@chart(
    _averted,
    "Infections averted since the study's start at all ages, against the first arm in the same "
    "replicate: the median and the interquartile range over all replicates.",
    "sex",
    "ages",
)
def infections_averted(table: pd.DataFrame, summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    for index, (arm, own) in enumerate(table.groupby("scenario", observed=True)):
        line_with_band(axes, own.set_index(summary.year_column), **line_style(index, str(arm)))
    axes.set_ylabel(summary.of_people("Infections averted", summary.chosen_ages))
    as_years(axes, summary.start_year)
    add_legend(figure)
    return figure
