"""A calibration's figures."""

from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibm.partner_therapy.reporting.tables import where
from ibm.partner_therapy.reporting.wording import ACTIVITIES, INTERVENTIONS, QUANTITIES, SEXES
from ibm.reporting.contents import chart
from ibm.reporting.style import (
    GREY,
    PALETTE,
    SEX_COLOURS,
    NotebookFigure,
    add_legend,
    as_percent,
    new_figure,
    percent,
)
from ibm.results import ResultFile
from ibm.results.measures import QUANTILES

# Each series' colour and marker.
STYLES = {
    "Women": (SEX_COLOURS["female"], "o"),
    "Men": (SEX_COLOURS["male"], "s"),
    "Prior": (GREY, "D"),
    "Scenario 1": (PALETTE[2], "o"),
    "Scenario 2": (PALETTE[3], "s"),
    "Scenario 3": (PALETTE[4], "^"),
}


def _falls(intervention: str, results: ResultFile) -> pd.DataFrame:
    rows = where(_filled(results, "projections"), sex="pooled", activity="all")
    return where(rows, intervention=intervention)[["scenario", "amount", *QUANTILES]]


@chart(
    partial(_falls, "extra_partners_per_case"),
    "An absolute increase in partners treated: 0.25 takes 0.5 a case to 0.75.",
)
def extra_partners_per_case(table: pd.DataFrame, results: ResultFile) -> Figure:
    return _projection(table, results, "extra_partners_per_case")


@chart(
    partial(_falls, "partners_multiplied_by"),
    "A relative increase in partners treated: 1.25 takes 0.5 a case to 0.625.",
)
def partners_multiplied_by(table: pd.DataFrame, results: ResultFile) -> Figure:
    return _projection(table, results, "partners_multiplied_by")


@chart(partial(_falls, "days_faster"), "The same partners, treated sooner. Note the scale.")
def days_faster(table: pd.DataFrame, results: ResultFile) -> Figure:
    return _projection(table, results, "days_faster")


def _falls_of_groups(results: ResultFile) -> pd.DataFrame:
    rows = where(_filled(results, "projections"), intervention="extra_partners_per_case")
    rows = where(rows[rows["sex"].isin(SEXES)], scenario=rows["scenario"].iloc[0])
    return rows[["scenario", "amount", "sex", "activity", *QUANTILES]]


@chart(
    _falls_of_groups,
    "The absolute increase in partners, in the strictest scenario that accepted any draws.",
)
def falls_by_group(table: pd.DataFrame, results: ResultFile) -> Figure:
    scenario = table["scenario"].iloc[0]
    figure, panels = new_figure(len(ACTIVITIES), height=6.4)
    for axes, (activity, title) in zip(panels, ACTIVITIES.items(), strict=True):
        rows = where(table, activity=activity)
        by_sex = {people: where(rows, sex=sex) for sex, people in SEXES.items()}
        _intervals(axes, by_sex, _amounts(rows))
        axes.yaxis.set_major_formatter(percent)
        axes.set_ylabel(title.capitalize())
    panels[-1].set_xlabel(INTERVENTIONS["extra_partners_per_case"])
    add_legend(figure, title=f"Fall in prevalence after 5 years, scenario {scenario}")
    return figure


def _prevalences(results: ResultFile) -> pd.DataFrame:
    return _filled(results, "prevalence")[["scenario", "control", "sex", "activity", *QUANTILES]]


@chart(
    _prevalences,
    "Prevalence among accepted draws, with and without testing and partner notification.",
)
def prevalence(table: pd.DataFrame, results: ResultFile) -> Figure:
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


def _before_and_after(results: ResultFile) -> pd.DataFrame:
    """The prior's rows have the scenario `prior`."""
    table = _filled(results, "parameters")
    rows = pd.concat(
        where(table, parameter=name) for names in QUANTITIES.values() for name in names.values()
    )
    prior = rows.drop_duplicates("parameter")
    prior = prior.assign(scenario="prior", **{name: prior[f"prior_{name}"] for name in QUANTILES})
    return pd.concat([prior, rows])[["scenario", "parameter", *QUANTILES]]


@chart(
    _before_and_after,
    "Each parameter before and after calibration. Transmission is by the sex that transmits.",
)
def parameters(table: pd.DataFrame, results: ResultFile) -> Figure:
    figure = NotebookFigure(height=8.4)
    panels = figure.subplots(len(QUANTITIES) // 2, 2).flat
    for axes, (title, names) in zip(panels, QUANTITIES.items(), strict=True):
        _intervals(axes, _by_scenario(table[table["parameter"].isin(names.values())]), list(names))
        axes.set_title(title, loc="left", fontsize="medium")
        axes.spines[["top", "right"]].set_visible(False)
    add_legend(figure)
    return figure


def _projection(table: pd.DataFrame, results: ResultFile, intervention: str) -> Figure:
    figure, [axes] = new_figure()
    _intervals(axes, _by_scenario(table), _amounts(table))
    if intervention != "days_faster":  # the two increases in partners share a scale
        every = where(_filled(results, "projections"), sex="pooled", activity="all")
        axes.update_datalim([(0, high) for high in every["high"]])
        axes.autoscale(axis="y")
    axes.yaxis.set_major_formatter(percent)
    axes.set(xlabel=INTERVENTIONS[intervention], ylabel="Fall in prevalence after 5 years")
    add_legend(figure)
    return figure


def _filled(results: ResultFile, name: str) -> pd.DataFrame:
    """A table without the scenarios that accepted nothing."""
    table = results.table(name)
    return table[table["scenario"].isin(table.loc[table["sample_size"] > 0, "scenario"])]


def _amounts(table: pd.DataFrame) -> list[str]:
    return [f"{amount:g}" for amount in table["amount"].unique()]


def _by_scenario(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    groups = table.groupby("scenario", observed=True, sort=False)
    return {"Prior" if name == "prior" else f"Scenario {name}": rows for name, rows in groups}


def _intervals(axes: Axes, series: dict[str, pd.DataFrame], labels: Sequence[str]) -> None:
    """The series side by side, each with a row for each label."""
    for index, (name, rows) in enumerate(series.items()):
        places = np.arange(len(labels)) + 0.2 * (index - (len(series) - 1) / 2)
        colour, marker = STYLES[name]
        axes.vlines(places, rows["low"], rows["high"], colour, linewidth=1)
        axes.vlines(places, rows["q25"], rows["q75"], colour, linewidth=4)
        axes.plot(places, rows["median"], marker, color=colour, mfc="white", ms=5, label=name)
    axes.set_xticks(range(len(labels)), labels)
    axes.set_xlim(-0.5, len(labels) - 0.5)
    axes.tick_params(axis="x", length=0, labelrotation=90 if len(labels) > 8 else 0)
