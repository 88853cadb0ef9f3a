"""The figures of an evaluation."""

from typing import TYPE_CHECKING

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from ibm.reporting.contents import captioned
from ibm.reporting.style import GREY, add_legend, as_percent, line_style, new_figure, plain

if TYPE_CHECKING:
    from ibm.economics.reporting.contents import EvaluationReport

MOST_DOTS = 300  # of each arm
MARKERS = {"-": "o", "--": "s", ":": "^"}  # in place of dashes, once the colours run out


@captioned(
    "The cost-effectiveness plane, against the first arm. Small dots are draws, and large ones "
    "means. The solid line is the frontier. Below the dashed one, an arm is worth more than it "
    "costs at the threshold."
)
def plane(report: "EvaluationReport") -> Figure:
    figure, [axes] = new_figure(height=4.2)
    samples = report.results.table("samples")
    cost, lost = (
        samples.pivot(index="draw", columns="scenario", values=name)
        for name in ("cost", "qalys_lost")
    )
    extra, gained = cost.sub(cost.iloc[:, 0], axis=0), lost.rsub(lost.iloc[:, 0], axis=0)
    for index, arm in enumerate(cost.columns):
        style = line_style(index, arm)
        dots = gained[arm][:MOST_DOTS], extra[arm][:MOST_DOTS]
        axes.plot(*dots, ".", color=style["color"], markersize=4, alpha=0.35, markeredgewidth=0)
        style |= {"linestyle": "", "marker": MARKERS[style["linestyle"]], "zorder": 4}
        axes.plot(gained[arm].mean(), extra[arm].mean(), markeredgecolor="white", ms=8, **style)
    table = report.results.table("frontier")
    efficient = list(table.loc[table["status"] == "frontier", "scenario"])
    axes.plot(gained.mean()[efficient], extra.mean()[efficient], color="black", linewidth=1)
    axes.axline((0, 0), slope=report.threshold, color=GREY, linestyle="--", linewidth=1)
    axes.set(xlabel="QALYs gained", ylabel=f"Extra cost ({plain(report.currency, 30)})")
    axes.yaxis.set_major_formatter(_money())
    add_legend(figure)
    return figure


@captioned(
    "Acceptability curves: the share of draws in which each arm has the highest net benefit. The "
    "wide band follows the arm whose expected net benefit is highest, which is the one to choose."
)
def acceptability(report: "EvaluationReport") -> Figure:
    figure, [axes] = new_figure(height=4.2)
    table = report.results.table("acceptability")
    chosen = table.index.isin(table.groupby("threshold")["net_benefit"].idxmax())
    table["chosen"] = table["probability"].where(chosen)
    for index, (arm, rows) in enumerate(table.groupby("scenario", observed=True)):
        style = line_style(index, str(arm))
        axes.plot(rows["threshold"], rows["probability"], **style)
        axes.plot(rows["threshold"], rows["chosen"], color=style["color"], linewidth=7, alpha=0.2)
    as_percent(axes, "Chance of being best")
    axes.set_ylim(-0.02, 1.02)
    _by_threshold(axes, report)
    add_legend(figure)
    return figure


@captioned(
    "The expected value of perfect information: the most that it is worth to learn every "
    "uncertain value before choosing, for this population and these years."
)
def value_of_information(report: "EvaluationReport") -> Figure:
    figure, [axes] = new_figure()
    rows = report.results.table("acceptability").drop_duplicates("threshold")
    axes.plot(rows["threshold"], rows["evpi"], color="black")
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
