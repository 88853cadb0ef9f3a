"""A screening fit's figures."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import gaussian_kde

from ibm.counts import Array
from ibm.evidence.priors import curve
from ibm.evidence.reporting.summary import NAMES, OUTCOMES, RATES, FitSummary, is_share
from ibm.evidence.settings import ScreeningPriors
from ibm.evidence.steady_state import Rates
from ibm.reporting.contents import captioned
from ibm.reporting.style import (
    GREY,
    PALETTE,
    SEX_COLOURS,
    add_legend,
    as_percent,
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
MAX_SMOOTHED = 4000


@captioned(
    "Medians and 95% intervals. Rates are per year. Positivity is that of all tests, and the "
    "positivity of screens equals prevalence."
)
def strata(fit: FitSummary) -> Figure:
    figure, panels = new_figure(4, height=7, share_y=False)
    summary = fit.quantities
    for axes, name in zip(panels, RATES + OUTCOMES, strict=True):
        for sex in fit.sexes:
            rows = summary[(summary["parameter"] == name) & (summary["sex"] == sex)]
            rows = rows[rows["stratum"].isin(fit.occupied(sex))]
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


@captioned(
    "Grey lines join the rates that give one positivity of all tests, with the other parameters at "
    "the draw of highest density. Each loop encloses 95% of a stratum's draws."
)
def positivity_contours(fit: FitSummary) -> Figure:
    return _contours(fit, "positivity", Rates.force_for_positivity, (*LEVELS, 0.5))


@captioned("Grey lines join the rates that give one prevalence, around the same loops.")
def prevalence_contours(fit: FitSummary) -> Figure:
    return _contours(fit, "prevalence", Rates.force_for_prevalence, LEVELS)


@captioned(
    "The posteriors of the parameters that the strata share, shaded, and their priors as lines, "
    "grey if the sexes have the same. Where the two agree, the survey has added nothing."
)
def parameters(fit: FitSummary) -> Figure:
    names = _shared(fit)
    figure, panels = new_figure(len(names), 0.4 + 1.5 * len(names), share_x=False, share_y=False)
    priors = ScreeningPriors.model_validate(fit.settings["priors"])
    for axes, name in zip(panels, names, strict=True):
        # These can span orders of magnitude, so their densities are of the logarithm.
        in_logs = name.startswith("notified")
        for sex in fit.sexes:
            draws, colour = fit.of(name, sex), SEX_COLOURS[sex]
            if draws.min() == draws.max():
                axes.axvline(draws[0], color=colour, label=SEX_NAMES[sex])
                continue
            low, high = np.quantile(draws, [0.0005, 0.9995])
            edges = np.geomspace(low, high, 41) if in_logs else np.linspace(low, high, 41)
            widths = np.diff(np.log(edges) if in_logs else edges)
            density = np.histogram(draws, edges)[0] / len(draws) / widths
            axes.stairs(density, edges, fill=True, alpha=0.35, color=colour, label=SEX_NAMES[sex])
            x = np.geomspace(0.7 * low, 1.2 * high, 300)
            heights = curve(priors.density(name, sex), x) * (x if in_logs else 1)
            is_common = priors.density(name, "male") == priors.density(name, "female")
            axes.plot(x, heights, color=GREY if is_common else colour)
        axes.set(xlabel=NAMES[name], yticks=[], xscale="log" if in_logs else "linear")
        if is_share(name):
            axes.xaxis.set_major_formatter(percent)
            axes.set_xlim(0, 1)
    add_legend(figure)
    return figure


def _shared(fit: FitSummary) -> list[str]:
    estimated = set(fit.quantities["parameter"])
    return [name for name in Rates._fields if name in estimated and name not in RATES]


def _contours(
    fit: FitSummary,
    measure: str,
    force_for: Callable[[Rates, float], Any],
    levels: tuple[float, ...],
) -> Figure:
    panels = len(fit.sexes)
    figure, by_sex = new_figure(panels, 0.5 + 3 * panels, share_x=False, share_y=False)
    for axes, sex in zip(by_sex, fit.sexes, strict=True):
        extent = np.array(EXTENTS[sex])
        for stratum in fit.strata:
            colour, dashes = STRATUM_LINES[stratum]
            axes.plot([], [], color=colour, linestyle=dashes, label=stratum)
            if stratum in fit.occupied(sex):
                draws = np.stack([fit.of(name, sex, stratum) for name in RATES])
                extent = np.maximum(extent, 1.1 * np.quantile(draws, 0.995, axis=1))
                _enclose(axes, draws, colour, dashes)
        axes.set(xlim=(0, extent[0]), ylim=(0, extent[1]))

        best = fit.of("log_density", sex).argmax()
        shared = {name: fit.of(name, sex)[best] for name in _shared(fit)}
        screening = np.linspace(0, extent[1], 400)[1:]
        for level in levels:
            _level_line(axes, force_for(Rates(0, screening, **shared), level), screening, level)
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


def _enclose(axes: Axes, draws: Array, colour: str, dashes: str) -> None:
    """Draw the contour of a kernel density that holds 95% of the draws."""
    draws = draws[:, :: -(-draws.shape[1] // MAX_SMOOTHED)]
    if np.ptp(draws, axis=1).min() == 0:  # a rate was fixed, so they have no area
        axes.plot(*np.quantile(draws, [0.025, 0.975], axis=1).T, "o-", color=colour)
        return
    density, margin = gaussian_kde(draws), draws.std(axis=1)
    sides = np.linspace(draws.min(axis=1) - margin, draws.max(axis=1) + margin, 60).T
    x, y = np.meshgrid(*sides)
    heights = density([x.ravel(), y.ravel()]).reshape(x.shape)
    level = np.quantile(density(draws), 0.05)
    axes.contour(x, y, heights, [level], colors=colour, linestyles=dashes, linewidths=1.8)
