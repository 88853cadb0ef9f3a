"""A calibration's figures. Each one's docstring is its caption."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibm.reporting.partner_therapy.tables import where
from ibm.reporting.partner_therapy.wording import ACTIVITIES, INTERVENTIONS, QUANTITIES, SEXES
from ibm.reporting.style import GREY, PALETTE, add_legend, as_percent, new_figure, percent
from ibm.results import ResultFile

# The palette's first two colours stand for the sexes elsewhere.
COLOURS = {"Prior": GREY} | {f"Scenario {n}": PALETTE[n + 1] for n in (1, 2, 3)}


def extra_partners_per_case(results: ResultFile) -> Figure:
    """An absolute increase in partners treated: 0.25 takes 0.5 a case to 0.75."""
    return _projection(results, "extra_partners_per_case")


def partners_multiplied_by(results: ResultFile) -> Figure:
    """A relative increase in partners treated: 1.25 takes 0.5 a case to 0.625."""
    return _projection(results, "partners_multiplied_by")


def days_faster(results: ResultFile) -> Figure:
    """The same partners, treated sooner. Note the scale."""
    return _projection(results, "days_faster")


def prevalence(results: ResultFile) -> Figure:
    """Prevalence among accepted draws, with and without testing and partner notification."""
    table = results.table("prevalence")
    figure, panels = new_figure(len(ACTIVITIES), height=6.4, share_y=False)
    labels = [
        f"{people}\n{control}" for control, people in product(("without", "with"), SEXES.values())
    ]
    for axes, (activity, title) in zip(panels, ACTIVITIES.items(), strict=True):
        _intervals(axes, _by_scenario(where(table, activity=activity)), labels)
        as_percent(axes, title.capitalize())
    panels[-1].set_xlabel("Without or with control")
    add_legend(figure)
    return figure


def parameters(results: ResultFile) -> Figure:
    """Each parameter before and after calibration."""
    table = results.table("parameters")
    figure = Figure(figsize=(5.6, 8.4), layout="constrained")
    panels = figure.subplots(len(QUANTITIES) // 2, 2).flat
    for axes, (title, names) in zip(panels, QUANTITIES.items(), strict=True):
        rows = pd.concat(where(table, parameter=name) for name in names.values())
        prior = rows.drop_duplicates("parameter").filter(like="prior_")
        prior = prior.rename(columns=lambda name: name.removeprefix("prior_"))
        _intervals(axes, {"Prior": prior} | _by_scenario(rows), list(names))
        axes.set_title(title, loc="left", fontsize="medium")
        axes.spines[["top", "right"]].set_visible(False)
    add_legend(figure)
    return figure


def _projection(results: ResultFile, intervention: str) -> Figure:
    table = results.table("projections", sex="pooled")
    table = where(table, intervention=intervention, activity="all")
    figure, [axes] = new_figure()
    _intervals(axes, _by_scenario(table), [f"{amount:g}" for amount in table["amount"].unique()])
    axes.yaxis.set_major_formatter(percent)
    axes.set(xlabel=INTERVENTIONS[intervention], ylabel="Fall in prevalence after 5 years")
    add_legend(figure)
    return figure


def _by_scenario(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {f"Scenario {name}": rows for name, rows in table.groupby("scenario", observed=True)}


def _intervals(axes: Axes, series: dict[str, pd.DataFrame], labels: Sequence[str]) -> None:
    """The series side by side, each with a row for each label."""
    for index, (name, rows) in enumerate(series.items()):
        places = np.arange(len(labels)) + 0.2 * (index - (len(series) - 1) / 2)
        axes.vlines(places, rows["low"], rows["high"], COLOURS[name], linewidth=1)
        axes.vlines(places, rows["q25"], rows["q75"], COLOURS[name], linewidth=4)
        axes.plot(places, rows["median"], "o", color=COLOURS[name], mfc="white", ms=5, label=name)
    axes.set_xticks(range(len(labels)), labels)
    axes.set_xlim(-0.5, len(labels) - 0.5)
    axes.tick_params(axis="x", length=0)
