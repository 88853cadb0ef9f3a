"""The figures of a calibration's search."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ibm.reporting.contents import chart
from ibm.reporting.simulation.calibration import Search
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
TARGET = ["measure", "sex", "ages", "year", "calendar_year"]  # the last if there is a calendar
OBSERVED: dict[str, Any] = {"marker": "D", "color": "black", "mfc": "white"}


def _objectives(search: Search) -> pd.DataFrame:
    log = search.results.table("evaluations")[["evaluation", "round", "objective"]]
    check = search.outcome["check_objective"]
    return log.assign(best_so_far=log["objective"].cummin(), check_objective=check)


@chart(
    _objectives,
    "The objective at each evaluation, and the best so far. Dotted lines mark restarts. The best "
    "of many noisy values is flattering, so trust the check on fresh seeds.",
)
def objective(table: pd.DataFrame, search: Search) -> Figure:
    figure, [axes] = new_figure()
    axes.plot(table["evaluation"], table["objective"], ".", color=GREY, ms=3, label="Evaluation")
    best = table["best_so_far"]
    axes.step(table["evaluation"], best, where="post", color=PALETTE[0], label="Best so far")
    axes.axhline(table["check_objective"][0], color=PALETTE[1], ls="--", label="Check")
    for restart in table.groupby("round")["evaluation"].min().iloc[1:]:
        axes.axvline(restart, color=GREY, linewidth=0.8, linestyle=":")
    axes.set(xlabel="Evaluation", ylabel="Sum of squares")
    if best.min() > 0:
        axes.set_yscale("log")
    add_legend(figure)
    return figure


def _fitted(search: Search) -> pd.DataFrame:
    rows, errors = search.fit, 2 * search.fit["standard_error"]
    table = rows.filter([*TARGET, "observed", "fitted"])
    return table.assign(low=rows["fitted"] - errors, high=rows["fitted"] + errors)


@chart(
    _fitted,
    "Fitted against observed. Fitted values are means on fresh seeds, with two standard errors "
    "either side, as a bar or a band.",
)
def fit(table: pd.DataFrame, search: Search) -> Figure:
    table = with_groups(table)
    panels: list[tuple[str, pd.DataFrame, bool]] = []
    for measure, rows in table.groupby("measure", sort=False):
        is_series = rows["year"].nunique() >= YEARS_OF_A_SERIES
        by_sex = [own for _, own in rows.groupby("sex", observed=True)] if is_series else [rows]
        panels += [(str(measure), own, is_series) for own in by_sex]
    height = sum(2.4 if is_series else 0.8 + 0.25 * len(rows) for _, rows, is_series in panels)
    figure, all_axes = new_figure(len(panels), max(3.4, height), share_x=False, share_y=False)
    for axes, (measure, rows, is_series) in zip(all_axes, panels, strict=True):
        if is_series:
            _fit_by_year(axes, rows, search.timeline.start_year)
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
    """With years as they are shown. A group is an age band, or a number of new partners."""
    parts = targets["measure"].str.extract(r"(.*?)(?:_([0-9]+\+?))?$").fillna("")
    groups = targets["ages"].astype(str) + parts[1].map(lambda n: n and f", {n}")
    years = targets.get("calendar_year", targets["year"])
    return targets.assign(measure=parts[0], group=groups, year=years)


def _fit_by_target(axes: Axes, rows: pd.DataFrame, with_years: bool) -> None:
    places = np.arange(len(rows))
    axes.plot(rows["observed"], places, linestyle="", label="Observed", **OBSERVED)
    axes.hlines(places, rows["low"], rows["high"], PALETTE[0])
    axes.plot(rows["fitted"], places, "o", color=PALETTE[0], label="Fitted")
    years = [f", year {year}" if with_years else "" for year in rows["year"]]
    labels = zip(rows["sex"], rows["group"], years, strict=True)
    axes.set_yticks(places, ["{} {}{}".format(*label) for label in labels])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.set_xlim(min(0, axes.get_xlim()[0]), 1.05 * axes.get_xlim()[1])


def _fit_by_year(axes: Axes, rows: pd.DataFrame, start_year: int | None) -> None:
    """Of one sex, with a line for each band."""
    for index, (group, own) in enumerate(rows.set_index("year").groupby("group")):
        style, own = line_style(index, str(group)), own.sort_index()
        line_with_band(axes, own, ["fitted", "low", "high"], **style)
        axes.plot(own["observed"], linestyle="", ms=4, **OBSERVED | {"color": style["color"]})
    axes.set_ylim(min(0, rows["observed"].min()), 1.05 * axes.get_ylim()[1])
    as_years(axes, start_year)
    title = SEX_NAMES[rows["sex"].iloc[0]]
    axes.legend(title=title, frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))


def _paths(search: Search) -> pd.DataFrame:
    log = search.results.table("evaluations")
    is_best = log["objective"] == log["objective"].cummin()
    return pd.concat(
        log[["evaluation"]].assign(
            parameter=key, value=log[key], best_so_far=log[key].where(is_best).ffill()
        )
        for key in search.parameters["parameter"]
    )


@chart(_paths, "Each fitted parameter: every value tried, and the best point so far.")
def parameter_paths(table: pd.DataFrame, search: Search) -> Figure:
    by_key = table.groupby("parameter", sort=False)
    height = max(3.4, 0.6 + 0.85 * by_key.ngroups)
    figure, panels = new_figure(by_key.ngroups, height, share_y=False)
    for axes, (key, rows) in zip(panels, by_key, strict=True):
        axes.plot(rows["evaluation"], rows["value"], ".", color="#999999", markersize=3)
        axes.step(rows["evaluation"], rows["best_so_far"], where="post", color=PALETTE[0])
        axes.locator_params(axis="y", nbins=2)
        axes.set_title(plain(str(key), 60), loc="left", fontsize="medium", pad=2)
    panels[-1].set_xlabel("Evaluation")
    return figure
