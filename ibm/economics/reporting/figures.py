"""The figures of an evaluation."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ibm.reporting.contents import chart
from ibm.reporting.style import GREY, add_legend, as_percent, line_style, new_figure, plain

if TYPE_CHECKING:
    from ibm.economics.reporting.contents import EvaluationReport

MOST_DOTS = 300  # of each arm
MARKERS = {"-": "o", "--": "s", ":": "^"}  # in place of dashes, once the colours run out


def _increments(report: "EvaluationReport") -> pd.DataFrame:
    """Each arm's first draws, and the mean of them all."""
    samples = report.results.table("samples")
    first = samples.groupby("draw")[["qalys_lost", "cost"]].transform("first")
    draws = samples[["scenario"]].assign(
        statistic="draw",
        qalys_gained=first["qalys_lost"] - samples["qalys_lost"],
        extra_cost=samples["cost"] - first["cost"],
    )
    means = draws.groupby("scenario", observed=True).mean(numeric_only=True).reset_index()
    draws.insert(2, "draw", samples["draw"].astype("Int64"))
    rows = pd.concat([draws[samples["draw"] < MOST_DOTS], means.assign(statistic="mean")])
    return rows.merge(report.results.table("frontier")[["scenario", "status"]], how="left")


@chart(
    _increments,
    "The cost-effectiveness plane, against the first arm. Small dots are draws, and large ones "
    "means. The solid line is the frontier. Below the dashed one, an arm is worth more than it "
    "costs at the threshold.",
)
def plane(table: pd.DataFrame, report: "EvaluationReport") -> Figure:
    figure, [axes] = new_figure(height=4.2)
    points = table.set_index("qalys_gained")
    draws, means = (points[points["statistic"] == name] for name in ("draw", "mean"))
    for index, (arm, rows) in enumerate(draws.groupby("scenario", observed=True)):
        style = line_style(index, str(arm))
        axes.plot(rows["extra_cost"], ".", color=style["color"], ms=4, alpha=0.35, mew=0)
        style |= {"linestyle": "", "marker": MARKERS[style["linestyle"]], "zorder": 4}
        axes.plot(means.loc[means["scenario"] == arm, "extra_cost"], mec="white", ms=8, **style)
    frontier = means.loc[means["status"] == "frontier", "extra_cost"].sort_index()
    axes.plot(frontier, color="black", linewidth=1)
    axes.axline((0, 0), slope=report.threshold, color=GREY, linestyle="--", linewidth=1)
    axes.set(xlabel="QALYs gained", ylabel=f"Extra cost ({plain(report.currency, 30)})")
    axes.yaxis.set_major_formatter(_money())
    add_legend(figure)
    return figure


def _chances(report: "EvaluationReport") -> pd.DataFrame:
    table = report.results.table("acceptability")
    chosen = table.index.isin(table.groupby("threshold")["net_benefit"].idxmax())
    return table[["threshold", "scenario", "probability"]].assign(chosen=chosen.astype(int))


@chart(
    _chances,
    "Acceptability curves: the share of draws in which each arm has the highest net benefit. The "
    "wide band follows the arm whose expected net benefit is highest, which is the one to choose.",
)
def acceptability(table: pd.DataFrame, report: "EvaluationReport") -> Figure:
    figure, [axes] = new_figure(height=4.2)
    for index, (arm, rows) in enumerate(table.groupby("scenario", observed=True)):
        style = line_style(index, str(arm))
        axes.plot(rows["threshold"], rows["probability"], **style)
        chosen = rows["probability"].where(rows["chosen"] == 1)
        axes.plot(rows["threshold"], chosen, color=style["color"], linewidth=7, alpha=0.2)
    as_percent(axes, "Chance of being best")
    axes.set_ylim(-0.02, 1.02)
    _by_threshold(axes, report)
    add_legend(figure)
    return figure


def _values(report: "EvaluationReport") -> pd.DataFrame:
    return report.results.table("acceptability").drop_duplicates("threshold")[["threshold", "evpi"]]


@chart(
    _values,
    "The expected value of perfect information: the most that it is worth to learn every "
    "uncertain value before choosing, for this population and these years.",
)
def value_of_information(table: pd.DataFrame, report: "EvaluationReport") -> Figure:
    figure, [axes] = new_figure()
    axes.plot(table["threshold"], table["evpi"], color="black")
    axes.set_ylim(bottom=0)
    axes.set_ylabel(f"Value ({plain(report.currency, 30)})")
    axes.yaxis.set_major_formatter(_money())
    _by_threshold(axes, report)
    return figure


def _by_threshold(axes: Axes, report: "EvaluationReport") -> None:
    axes.axvline(report.threshold, color=GREY, linestyle="--", linewidth=1)
    axes.set_xlabel(f"What a QALY is worth ({plain(report.currency, 30)})")
    axes.xaxis.set_major_formatter(_money())
    axes.margins(x=0)


def _money() -> EngFormatter:
    return EngFormatter(sep="")
