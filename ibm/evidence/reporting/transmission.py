"""A transmission fit's figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibm.counts import Array
from ibm.evidence.reporting.summary import INTERVAL, NAMES, TRANSMISSIONS, FitSummary
from ibm.reporting.contents import chart
from ibm.reporting.style import (
    SEX_COLOURS,
    add_legend,
    as_percent,
    bins,
    histogram,
    new_figure,
    percent,
)
from ibm.reporting.text import SEX_NAMES

PARTNERS = "New partners in the last year"
CHECKED = ["sex", "new_partners", "observed", *INTERVAL]


def _densities(fit: FitSummary) -> pd.DataFrame:
    """Each bin also has its parameter's median and interval."""
    rows = fit.quantities.set_index("parameter").loc[list(TRANSMISSIONS.values()), INTERVAL]
    edges = np.linspace(0, 1.3 * rows["high"].max(), 61)
    return pd.concat(
        bins(edges, parameter=name).assign(
            density=np.histogram(fit.of(name), edges)[0] / len(fit.draws) / edges[1],
            **rows.loc[name],
        )
        for name in rows.index
    )


@chart(
    _densities,
    "The posterior of the chance that an infected partner passes on a lasting infection without "
    "symptoms. Bars give medians and 95% intervals.",
)
def transmission(table: pd.DataFrame, fit: FitSummary) -> Figure:
    figure, [axes] = new_figure()
    tallest, highest = table["density"].max(), table["bin_high"].max()
    for (sex, name), height in zip(TRANSMISSIONS.items(), (1.14, 1.07), strict=True):
        rows, colour = table[table["parameter"] == name], SEX_COLOURS[sex]
        histogram(axes, rows, "density", alpha=0.45, color=colour, label=NAMES[name])
        median, low, high = rows[INTERVAL].iloc[0]
        axes.hlines(height * tallest, low, high, colour)
        axes.plot(median, height * tallest, "o", color=colour)
    axes.set(xlabel="Transmission per partnership", ylabel="Density", xlim=(0, highest))
    axes.xaxis.set_major_formatter(percent)
    add_legend(figure)
    return figure


def _risks(fit: FitSummary) -> pd.DataFrame:
    return fit.by_stratum(["risk_per_partner"])


@chart(
    _risks,
    "The chance that a new partnership brings infection: medians and 95% intervals. It would rise "
    "if people with many partners chose each other. Where respondents are few, it follows the "
    "prior.",
)
def risk(table: pd.DataFrame, fit: FitSummary) -> Figure:
    figure, [axes] = new_figure()
    for sex, shift in zip(fit.sexes, (-0.12, 0.12), strict=True):
        rows = table[table["sex"] == sex]
        places, colour = rows["stratum"].astype(str).astype(int) + shift, SEX_COLOURS[sex]
        axes.vlines(places, rows["low"], rows["high"], colour)
        axes.plot(places, rows["median"], "o", color=colour, label=SEX_NAMES[sex])
    axes.set(xlabel=PARTNERS, xticks=range(len(fit.strata)))
    as_percent(axes, NAMES["risk_per_partner"])
    add_legend(figure)
    return figure


def _predicted_partners(fit: FitSummary) -> pd.DataFrame:
    return fit.results.table("partner_check")[CHECKED]


@chart(
    _predicted_partners,
    "The share of respondents who report each number of new partners. Crosses are the survey's, "
    "with weights. Dots and bars are the median and central 95% of surveys that the fit predicts.",
)
def partner_check(table: pd.DataFrame, fit: FitSummary) -> Figure:
    figure, panels = _check(table, fit)
    for axes in panels:
        axes.set_yscale("symlog", linthresh=0.001, linscale=0.5)
        as_percent(axes, "Respondents")
        axes.set_ylim(-0.0002, 1)
    return figure


def _predicted_infections(fit: FitSummary) -> pd.DataFrame:
    return fit.results.table("infection_check")[CHECKED]


@chart(
    _predicted_infections,
    "The share infected, by new partners. Crosses are the survey's, with weights. Dots and bars "
    "are the median and central 95% of surveys that the fit predicts. Few people report high "
    "numbers, so those bars are long.",
)
def infection_check(table: pd.DataFrame, fit: FitSummary) -> Figure:
    figure, panels = _check(table, fit)
    for axes in panels:
        axes.set_yscale("function", functions=(_signed_root, lambda y: y * np.abs(y)))
        as_percent(axes, "Infected")
        axes.set(yticks=[0, 0.01, 0.05, 0.2, 0.5, 1], ylim=(-0.002, 1.08))
    return figure


def _check(table: pd.DataFrame, fit: FitSummary) -> tuple[Figure, list[Axes]]:
    figure, panels = new_figure(2, height=4.8)
    most = table["new_partners"].max()
    for axes, sex in zip(panels, fit.sexes, strict=True):
        rows, colour = table[table["sex"] == sex], SEX_COLOURS[sex]
        numbers = rows["new_partners"]
        axes.vlines(numbers, rows["low"], rows["high"], colour, alpha=0.4, linewidth=2.5)
        axes.plot(numbers, rows["median"], "o", color=colour, markersize=3.5, label="Predicted")
        axes.plot(numbers, rows["observed"], "x", color="black", markersize=4.5, label="Observed")
        axes.set_title(SEX_NAMES[sex], loc="left", fontsize="medium")
    ticks = [tick for tick in (0, 1, 2, 3, 5, 10, 20, 50, 100, 1000) if tick <= 1.1 * most]
    panels[-1].set_xscale("function", functions=(np.arcsinh, np.sinh))
    panels[-1].set_xticks(ticks, map(str, ticks))
    panels[-1].set(xlabel=PARTNERS, xlim=(-0.2, 1.2 * most + 0.2))
    add_legend(figure)
    return figure, panels


def _signed_root(y: Array) -> Array:
    return np.asarray(np.sign(y) * np.sqrt(np.abs(y)))
