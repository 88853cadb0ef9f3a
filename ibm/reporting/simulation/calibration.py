"""A calibration's figures."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ibm.reporting.contents import captioned
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.style import (
    GREY,
    PALETTE,
    add_legend,
    as_years,
    line_style,
    line_with_band,
    new_figure,
    percent,
    plain,
)
from ibm.reporting.text import SEX_NAMES
from ibm.results.observables import observable

YEARS_OF_A_SERIES = 4  # a measure with targets in this many years is drawn against them
OBSERVED: dict[str, Any] = {"marker": "D", "color": "black", "mfc": "white"}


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
    "either side, as a bar or a band."
)
def fit(summary: Summary) -> Figure:
    table = with_groups(summary.results.table("fit"))
    table = table.assign(year=table[summary.year_column])
    panels: list[tuple[str, pd.DataFrame, bool]] = []
    for measure, rows in table.groupby("measure", sort=False):
        is_series = rows["year"].nunique() >= YEARS_OF_A_SERIES
        by_sex = [own for _, own in rows.groupby("sex", observed=True)] if is_series else [rows]
        panels += [(str(measure), own, is_series) for own in by_sex]
    height = sum(2.4 if is_series else 0.8 + 0.25 * len(rows) for _, rows, is_series in panels)
    figure, all_axes = new_figure(len(panels), max(3.4, height), share_x=False, share_y=False)
    for axes, (measure, rows, is_series) in zip(all_axes, panels, strict=True):
        if is_series:
            _fit_by_year(axes, rows, summary.start_year)
        else:
            _fit_by_target(axes, rows, with_years=table["year"].nunique() > 1)
        values = axes.yaxis if is_series else axes.xaxis
        values.set_label_text(measure.replace("_", " ").capitalize())
        if observable(measure).is_percent:
            values.set_major_formatter(percent)
    marks = [
        Line2D([], [], linestyle="", label="Observed", **OBSERVED),
        Line2D([], [], marker="o", color=PALETTE[0], label="Fitted"),
    ]
    figure.legend(handles=marks, ncols=2, frameon=False, loc="outside upper center")
    return figure


def with_groups(targets: pd.DataFrame) -> pd.DataFrame:
    """A group is an age band. The shares by new partners become groups of one measure."""
    parts = targets["measure"].str.extract(r"(.*?)(?:_([0-9]+\+?))?$").fillna("")
    groups = targets["ages"].astype(str) + parts[1].map(lambda n: n and f", {n}")
    return targets.assign(measure=parts[0], group=groups)


def _fit_by_target(axes: Axes, rows: pd.DataFrame, with_years: bool) -> None:
    places, errors = np.arange(len(rows)), 2 * rows["standard_error"]
    axes.plot(rows["observed"], places, linestyle="", label="Observed", **OBSERVED)
    axes.errorbar(rows["fitted"], places, xerr=errors, fmt="o", color=PALETTE[0], label="Fitted")
    years = [f", year {year}" if with_years else "" for year in rows["year"]]
    labels = zip(rows["sex"], rows["group"], years, strict=True)
    axes.set_yticks(places, ["{} {}{}".format(*label) for label in labels])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlim(min(0, axes.get_xlim()[0]), 1.05 * axes.get_xlim()[1])


def _fit_by_year(axes: Axes, rows: pd.DataFrame, start_year: int | None) -> None:
    """Of one sex, with a line for each band."""
    for index, (group, own) in enumerate(rows.set_index("year").groupby("group")):
        style, errors = line_style(index, str(group)), 2 * own["standard_error"]
        own = own.assign(low=own["fitted"] - errors, high=own["fitted"] + errors).sort_index()
        line_with_band(axes, own, ["fitted", "low", "high"], **style)
        axes.plot(own["observed"], linestyle="", ms=4, **OBSERVED | {"color": style["color"]})
    axes.set_ylim(min(0, rows["observed"].min()), 1.05 * axes.get_ylim()[1])
    as_years(axes, start_year)
    title = SEX_NAMES[rows["sex"].iloc[0]]
    axes.legend(title=title, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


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
