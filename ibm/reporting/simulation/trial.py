"""The figures of a trial's effects."""

import numpy as np
from matplotlib.figure import Figure

from ibm.reporting.contents import captioned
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


@captioned(
    "Each arm's relative reduction in mean prevalence in the last year, against the first arm. "
    "With several replicates, the thick bar is its 95% confidence interval, unless that is "
    "unbounded. The thin one spans the middle 95% of single replicates' reductions.",
    "sex",
    "ages",
)
def effects(summary: Summary) -> Figure:
    others = summary.results.scenarios[1:]
    figure, [axes] = new_figure(height=max(3.4, 1 + 0.5 * len(others)))
    for index, (subset, title) in enumerate(summary.subsets.items()):
        rows = summary.final_spread(subset).query("measure == 'relative_reduction'").iloc[1:]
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
    quantity = f"Reduction in year {summary.year(summary.last_year)}"
    people = summary.of_people(quantity, summary.chosen_ages)
    axes.set_xlabel(f"{people}, against {plain(summary.scenario)}")
    add_legend(figure)
    return figure


@captioned(
    "Infections averted since the study's start at all ages, against the first arm in the same "
    "replicate: the median and the interquartile range over all replicates.",
    "sex",
    "ages",
)
def infections_averted(summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    rows = summary.effects.query("measure == 'infections_averted' and selection == 'all'")
    for index, (arm, own) in enumerate(rows.groupby("scenario", observed=True)):
        line_with_band(axes, own.set_index(summary.year_column), **line_style(index, str(arm)))
    axes.set_ylabel(summary.of_people("Infections averted", summary.chosen_ages))
    as_years(axes, summary.start_year)
    add_legend(figure)
    return figure
