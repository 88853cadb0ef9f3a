"""A screening fit's figures."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibm.counts import Array
from ibm.evidence.priors import curve
from ibm.evidence.reporting.summary import NAMES, OUTCOMES, RATES, FitSummary, is_share
from ibm.evidence.settings import ScreeningPriors
from ibm.evidence.steady_state import Rates
from ibm.reporting.contents import chart
from ibm.reporting.style import (
    GREY,
    PALETTE,
    SEX_COLOURS,
    add_legend,
    as_logarithmic,
    as_percent,
    bins,
    histogram,
    new_figure,
    percent,
)
from ibm.reporting.text import SEX_NAMES

LEVELS = (0.01, 0.02, 0.05, 0.1, 0.15, 0.2)
# The paper's axes, for force of infection and screening rate. They grow if the draws need it.
EXTENTS = {"male": (0.2, 0.8), "female": (0.4, 1.5)}
STRATUM_LINES = {
    "0": (PALETTE[2], "solid"),
    "1": (PALETTE[6], "dotted"),
    "2+": (PALETTE[3], "dashed"),
    "all": (PALETTE[2], "solid"),
}


def _estimates(fit: FitSummary) -> pd.DataFrame:
    return fit.by_stratum(RATES + OUTCOMES)


@chart(
    _estimates,
    "Medians and 95% intervals. Rates are per year. Positivity is that of all tests, and the "
    "positivity of screens equals prevalence.",
)
def strata(table: pd.DataFrame, fit: FitSummary) -> Figure:
    figure, panels = new_figure(4, height=7, share_y=False)
    for axes, name in zip(panels, RATES + OUTCOMES, strict=True):
        for sex in fit.sexes:
            rows = table[(table["parameter"] == name) & (table["sex"] == sex)]
            shift = 0.08 if sex == "female" else -0.08
            places = [fit.strata.index(stratum) + shift for stratum in rows["stratum"]]
            axes.vlines(places, rows["low"], rows["high"], SEX_COLOURS[sex])
            axes.plot(places, rows["median"], "o", color=SEX_COLOURS[sex], label=SEX_NAMES[sex])
        axes.set(ylabel=NAMES[name], ylim=(0, None))
        if is_share(name):
            as_percent(axes, NAMES[name])
    panels[-1].set_xticks(range(len(fit.strata)), fit.strata)
    panels[-1].set(xlabel="New partners in the last year", xlim=(-0.5, len(fit.strata) - 0.5))
    figure.align_ylabels()
    add_legend(figure)
    return figure


def _positivity_lines(fit: FitSummary) -> pd.DataFrame:
    return _lines(fit, "positivity", Rates.force_for_positivity, (*LEVELS, 0.5))


@chart(
    _positivity_lines,
    "Grey lines join the rates that give one positivity of all tests, with the other parameters at "
    "the draw of highest density. Each loop encloses 95% of a stratum's draws.",
)
def positivity_contours(table: pd.DataFrame, fit: FitSummary) -> Figure:
    return _contours(table, fit, "positivity")


def _prevalence_lines(fit: FitSummary) -> pd.DataFrame:
    return _lines(fit, "prevalence", Rates.force_for_prevalence, LEVELS)


@chart(
    _prevalence_lines, "Grey lines join the rates that give one prevalence, around the same loops."
)
def prevalence_contours(table: pd.DataFrame, fit: FitSummary) -> Figure:
    return _contours(table, fit, "prevalence")


def _densities(fit: FitSummary) -> pd.DataFrame:
    """A posterior's bins, a prior's points, or the one value that was fixed."""
    priors, parts = ScreeningPriors.model_validate(fit.settings["priors"]), []
    for name, sex in product(fit.shared, fit.sexes):
        # These can span orders of magnitude, so their densities are of the logarithm.
        in_logs, draws = name.startswith("notified"), fit.of(name, sex)
        if draws.min() == draws.max():
            own = [pd.DataFrame({"distribution": "fixed", "value": draws[:1]})]
        else:
            low, high = np.quantile(draws, [0.0005, 0.9995])
            edges = np.geomspace(low, high, 41) if in_logs else np.linspace(low, high, 41)
            widths = np.diff(np.log(edges) if in_logs else edges)
            density = np.histogram(draws, edges)[0] / len(draws) / widths
            x = np.geomspace(0.7 * low, 1.2 * high, 300)
            heights = curve(priors.density(name, sex), x) * (x if in_logs else 1)
            own = [
                bins(edges, distribution="posterior", density=density),
                pd.DataFrame({"distribution": "prior", "value": x, "density": heights}),
            ]
        scale = "log" if in_logs else "linear"
        parts += [rows.assign(parameter=name, sex=sex, scale=scale) for rows in own]
    labels = ["parameter", "sex", "distribution", "scale"]
    return pd.concat(parts).reindex(columns=[*labels, "value", "bin_low", "bin_high", "density"])


@chart(
    _densities,
    "The posteriors of the parameters that the strata share, shaded, and their priors as lines, "
    "grey if the sexes have the same. Where the two agree, the survey has added nothing.",
)
def parameters(table: pd.DataFrame, fit: FitSummary) -> Figure:
    names = fit.shared
    figure, panels = new_figure(len(names), 0.4 + 1.5 * len(names), share_x=False, share_y=False)
    priors = ScreeningPriors.model_validate(fit.settings["priors"])
    for axes, name in zip(panels, names, strict=True):
        rows = table[table["parameter"] == name]
        is_common = priors.density(name, "male") == priors.density(name, "female")
        for (sex, distribution), own in rows.groupby(["sex", "distribution"], sort=False):
            colour, label = SEX_COLOURS[str(sex)], SEX_NAMES[str(sex)]
            if distribution == "fixed":
                axes.axvline(own["value"].item(), color=colour, label=label)
            elif distribution == "posterior":
                histogram(axes, own, "density", alpha=0.35, color=colour, label=label)
            else:
                axes.plot(own["value"], own["density"], color=GREY if is_common else colour)
        axes.set(xlabel=NAMES[name], yticks=[])
        if rows["scale"].iloc[0] == "log":
            as_logarithmic(axes)
        if is_share(name):
            axes.xaxis.set_major_formatter(percent)
            axes.set_xlim(0, 1)
    add_legend(figure)
    return figure


def _lines(
    fit: FitSummary,
    measure: str,
    force_for: Callable[[Rates, float], Any],
    levels: tuple[float, ...],
) -> pd.DataFrame:
    """The points of each line in turn: a loop has a stratum, and a grey line has a level."""
    lines = [
        pd.DataFrame(points, columns=RATES).assign(sex=sex, stratum=stratum)
        for (sex, stratum), pieces in fit.loops.items()
        for points in pieces
    ]
    for sex in fit.sexes:
        best = fit.of("log_density", sex).argmax()
        shared = {name: fit.of(name, sex)[best] for name in fit.shared}
        screening = np.linspace(0, _extent(fit, sex)[1], 400)[1:]
        for level in levels:
            force = force_for(Rates(0, screening, **shared), level)
            points = np.column_stack([force, screening])
            lines.append(pd.DataFrame(points, columns=RATES).assign(sex=sex, **{measure: level}))
    table = pd.concat(rows.assign(line=number) for number, rows in enumerate(lines))
    return table.reindex(columns=["sex", "line", "stratum", measure, *RATES])


def _extent(fit: FitSummary, sex: str) -> Array:
    reaches = [
        [1.1 * np.quantile(fit.of(name, sex, stratum), 0.995) for name in RATES]
        for stratum in fit.occupied(sex)
    ]
    return np.asarray(np.max([EXTENTS[sex], *reaches], axis=0))


def _contours(table: pd.DataFrame, fit: FitSummary, measure: str) -> Figure:
    panels = len(fit.sexes)
    figure, by_sex = new_figure(panels, 0.5 + 3 * panels, share_x=False, share_y=False)
    for axes, sex in zip(by_sex, fit.sexes, strict=True):
        for stratum in fit.strata:
            colour, dashes = STRATUM_LINES[stratum]
            axes.plot([], [], color=colour, linestyle=dashes, label=stratum)
        right, top = _extent(fit, sex)
        axes.set(xlim=(0, right), ylim=(0, top))
        for _, rows in table[table["sex"] == sex].groupby("line"):
            force, screening = rows[list(RATES)].to_numpy().T
            if (stratum := rows["stratum"].iloc[0]) in STRATUM_LINES:
                colour, dashes = STRATUM_LINES[stratum]
                ends = "o" if len(rows) == 2 else ""
                axes.plot(force, screening, color=colour, ls=dashes, lw=1.8, marker=ends)
            else:
                _level_line(axes, force, screening, rows[measure].iloc[0])
        axes.set(xlabel="Force of infection, per year", ylabel="Screening rate, per year")
        axes.set_title(f"{SEX_NAMES[sex]}: {measure}", loc="left", fontsize="medium")
        axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
        axes.grid(visible=False)
    add_legend(figure, title="New partners in the last year")
    return figure


def _level_line(axes: Axes, force: Array, screening: Array, level: float) -> None:
    axes.plot(force, screening, color=GREY, linewidth=0.7, zorder=1)
    inside = (force < 0.95 * axes.get_xlim()[1]) & (screening < 0.96 * screening[-1])
    if inside.any():
        last = np.flatnonzero(inside)[-1]
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.5}
        style: dict[str, Any] = {"ha": "center", "va": "center", "size": "small", "bbox": backing}
        axes.text(force[last], screening[last], percent(level), color=GREY, zorder=1.5, **style)
