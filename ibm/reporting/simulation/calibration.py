"""A calibration's figures."""

import numpy as np
from matplotlib.figure import Figure

from ibm.reporting.contents import captioned
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.style import GREY, PALETTE, add_legend, new_figure, percent, plain


@captioned(
    "The objective at each evaluation, and the best so far. Dotted lines mark restarts. The best "
    "of many noisy values is flattering, so trust the check on fresh seeds."
)
def objective(summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    log = summary.results.table("evaluations")
    axes.plot(log["evaluation"], log["objective"], ".", color=GREY, ms=3, label="Evaluation")
    best = log["objective"].cummin()
    axes.step(log["evaluation"], best, where="post", color=PALETTE[0], label="Best so far")
    axes.axhline(summary.outcome["check_objective"], color=PALETTE[1], ls="--", label="Check")
    for restart in log.groupby("round")["evaluation"].min().iloc[1:]:
        axes.axvline(restart, color=GREY, linewidth=0.8, linestyle=":")
    axes.set(xlabel="Evaluation", ylabel="Sum of squares")
    if best.min() > 0:
        axes.set_yscale("log")
    add_legend(figure)
    return figure


@captioned(
    "Fitted against observed. Fitted values are means on fresh seeds, with two standard errors "
    "either side."
)
def fit(summary: Summary) -> Figure:
    table = summary.results.table("fit")
    # The shares by new partners are drawn together.
    parts = table["measure"].str.extract(r"(.*?)(?:_([0-9]+\+?))?$").fillna("")
    table = table.assign(measure=parts[0], number=parts[1])
    measures = table.groupby("measure", sort=False)
    height = max(3.4, 0.8 * measures.ngroups + 0.25 * len(table))
    figure, panels = new_figure(measures.ngroups, height, share_x=False, share_y=False)
    for axes, (measure, rows) in zip(panels, measures, strict=True):
        places = np.arange(len(rows))
        axes.plot(rows["observed"], places, "D", color="black", mfc="white", label="Observed")
        errors = 2 * rows["standard_error"]
        axes.errorbar(
            rows["fitted"], places, xerr=errors, fmt="o", color=PALETTE[0], label="Fitted"
        )
        years = [f", year {year}" if table["year"].nunique() > 1 else "" for year in rows["year"]]
        numbers = [f", {number}" if number else "" for number in rows["number"]]
        labels = zip(rows["sex"], rows["ages"], numbers, years, strict=True)
        axes.set_yticks(places, ["{} {}{}{}".format(*label) for label in labels])
        axes.set(ylim=(len(rows) - 0.5, -0.5), xlabel=str(measure).replace("_", " ").capitalize())
        axes.set_xlim(min(0, axes.get_xlim()[0]), 1.05 * axes.get_xlim()[1])
        if measure not in ("mean_partners", "gini"):
            axes.xaxis.set_major_formatter(percent)
    add_legend(figure)
    return figure


@captioned("Each fitted parameter: every value tried, and the best point so far.")
def parameter_paths(summary: Summary) -> Figure:
    log, estimates = (summary.results.table(name) for name in ("evaluations", "estimates"))
    height = max(3.4, 0.6 + 0.85 * len(estimates))
    figure, panels = new_figure(len(estimates), height, share_y=False)
    is_best = log["objective"] == log["objective"].cummin()
    for axes, (_, row) in zip(panels, estimates.iterrows(), strict=True):
        values = log[row["parameter"]]
        axes.plot(log["evaluation"], values, ".", color="#999999", markersize=3)
        axes.step(log["evaluation"], values.where(is_best).ffill(), where="post", color=PALETTE[0])
        axes.locator_params(axis="y", nbins=2)
        axes.set_title(plain(row["parameter"], 60), loc="left", fontsize="medium", pad=2)
    panels[-1].set_xlabel("Evaluation")
    return figure
