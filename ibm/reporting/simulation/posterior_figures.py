"""A posterior calibration's figures."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibm.reporting.contents import chart
from ibm.reporting.simulation.calibration_figures import TARGET, with_groups
from ibm.reporting.simulation.posterior import Posterior
from ibm.reporting.style import (
    GREY,
    PALETTE,
    NotebookFigure,
    add_legend,
    as_logarithmic,
    as_percent,
    bins,
    histogram,
    key_label,
    new_figure,
    percent,
    plain,
)
from ibm.results.observables import observable

BINS = 40
SKEWED = 2  # a prior is drawn on a log scale if its upper half is this many times as wide
MOST_IN_PAIRS = 6
ERRORS = {
    "noise": ("Noise and discrepancy", "_", "black"),
    "chance": ("Chance", "o", PALETTE[5]),
    "expected_error": ("Error allowed for", "+", PALETTE[2]),
    "fresh_error": ("Error on fresh runs", "x", PALETTE[1]),
}


def _histograms(posterior: Posterior) -> pd.DataFrame:
    draws = {name: posterior.results.table(name) for name in ("prior", "posterior")}
    parts = []
    for key in posterior.parameters["parameter"]:
        low, high = np.quantile([each[key] for each in draws.values()], [0.001, 0.999])
        scale = "log" if _is_skewed(draws["prior"][key]) else "linear"
        edges = (np.geomspace if scale == "log" else np.linspace)(low, high, BINS + 1)
        for name, own in draws.items():
            counts = np.histogram(own[key], edges)[0]
            rows = bins(edges, parameter=key, distribution=name, scale=scale)
            parts.append(rows.assign(height=counts / counts.max()))
    return pd.concat(parts)


@chart(
    _histograms,
    "Each parameter's prior and posterior, scaled to the same height. Where they are alike, the "
    "data say little about that parameter alone.",
)
def parameters(table: pd.DataFrame, posterior: Posterior) -> Figure:
    keys = table["parameter"].unique()
    figure, panels = new_figure(len(keys), max(2.4, 0.5 + 0.95 * len(keys)), share_x=False)
    for axes, key in zip(panels, keys, strict=True):
        rows = table[table["parameter"] == key]
        for name, colour, alpha in (("prior", GREY, 0.25), ("posterior", PALETTE[0], 0.8)):
            own = rows[rows["distribution"] == name]
            histogram(axes, own, "height", color=colour, alpha=alpha, label=name.capitalize())
        if rows["scale"].iloc[0] == "log":
            as_logarithmic(axes)
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
        axes.set_title(plain(key, 60), loc="left", fontsize="medium", pad=2)
    add_legend(figure)
    return figure


def _is_skewed(values: "pd.Series[float]") -> bool:
    low, median, high = np.quantile(values, [0.025, 0.5, 0.975])
    return bool(values.min() > 0 and high - median > SKEWED * (median - low))


def _most_correlated(posterior: Posterior) -> pd.DataFrame:
    draws = posterior.results.table("posterior")[posterior.parameters["parameter"].tolist()]
    correlations = draws.corr("spearman")
    strongest = (correlations - np.eye(len(correlations))).abs().max().nlargest(MOST_IN_PAIRS)
    return draws[[key for key in draws.columns if key in strongest]]


@chart(
    _most_correlated,
    f"Posterior draws, two parameters at a time, of up to {MOST_IN_PAIRS} that are most correlated "
    "with another. A ridge shows that the data fix only a combination of the two.",
)
def parameter_pairs(table: pd.DataFrame, posterior: Posterior) -> Figure:
    keys, correlations = list(table.columns), table.corr("spearman")
    figure, side = NotebookFigure(5.6 if len(keys) > 2 else 3.4), len(keys) - 1
    grid = figure.subplots(side, side, squeeze=False, sharex="col", sharey="row")
    for (row, column), axes in np.ndenumerate(grid):
        x, y = keys[column], keys[row + 1]
        if column > row:
            axes.remove()
            continue
        axes.plot(table[x], table[y], ".", color=PALETTE[0], ms=2, alpha=0.4, rasterized=True)
        axes.set_title(f"r = {correlations.loc[x, y]:z.2f}", fontsize="x-small", pad=2)
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize="x-small")
        axes.locator_params(nbins=3)
        axes.set_xlabel(key_label(x, 80 // side), fontsize="x-small")
        axes.set_ylabel(key_label(y, 80 // side), fontsize="x-small")
        axes.label_outer()
    return figure


def _predictions(posterior: Posterior) -> pd.DataFrame:
    ends = ["low", "high", "predictive_low", "predictive_high"]
    return posterior.fit.filter([*TARGET, "held_back", "observed", *ends])


@chart(
    _predictions,
    "Data over predictions, from the fresh draws. Dark bars span 95% of the simulated values. Pale "
    "bars add the target's noise and discrepancy, so about 95% of the data should be inside them.",
)
def fit(table: pd.DataFrame, posterior: Posterior) -> Figure:
    table = with_groups(table).sort_values(["group", "year"])
    panels = table.groupby(["measure", "sex"], observed=True)
    height = 1 + 2 * panels.ngroups
    figure, all_axes = new_figure(panels.ngroups, height, share_x=False, share_y=False)
    for axes, ((measure, sex), rows) in zip(all_axes, panels, strict=True):
        _draw_targets(axes, rows.reset_index(), held_back=bool(table["held_back"].any()))
        title = f"{str(measure).replace('_', ' ').capitalize()}, {sex}"
        axes.set_title(title, loc="left", fontsize="medium")
        if observable(str(measure)).is_percent:
            axes.yaxis.set_major_formatter(percent)
    add_legend(figure)
    return figure


def _draw_targets(axes: Axes, rows: pd.DataFrame, held_back: bool) -> None:
    """Side by side: by band, and within each band by year."""
    bands = rows.groupby("group", sort=False)
    places = rows.index.to_series() + bands.ngroup()
    width = min(10, 200 / (places.max() + 1))
    for prefix, alpha, name in (("predictive_", 0.25, "Predictive"), ("", 0.8, "Simulated")):
        ends = rows[f"{prefix}low"], rows[f"{prefix}high"]
        axes.vlines(places, *ends, color=PALETTE[0], alpha=alpha, linewidth=width, label=name)
    marks = [("Observed", "white"), ("Held back", PALETTE[4])][: 1 + held_back]
    for is_held_back, (name, colour) in enumerate(marks):
        own = rows["held_back"] == is_held_back
        observed, size = rows.loc[own, "observed"], min(5, width + 1)
        axes.plot(places[own], observed, "D", color="black", mfc=colour, ms=size, label=name)
    labels = [
        f"{band}\nyear {' to '.join(dict.fromkeys(map(str, own['year'].iloc[[0, -1]])))}"
        for band, own in bands
    ]
    axes.set_xticks(places.groupby(bands.ngroup()).mean(), labels, fontsize="small")
    axes.set(xlim=(-1, places.max() + 1), ylim=(min(0, rows["predictive_low"].min()), None))


def _errors(posterior: Posterior) -> pd.DataFrame:
    rows = posterior.fit[posterior.fit["held_back"] == 0]
    return rows.filter([*TARGET, *ERRORS]).reset_index(names="row")


@chart(
    _errors,
    "The emulator's error on fresh runs, beside the simulator's own chance, which no emulator can "
    "predict, and the target's noise. Each is about a relative error.",
)
def emulator_error(table: pd.DataFrame, posterior: Posterior) -> Figure:
    figure, [axes] = new_figure()
    for column, (name, marker, colour) in ERRORS.items():
        axes.plot(table["row"], table[column], marker, color=colour, label=name)
    axes.locator_params(axis="x", integer=True)
    axes.set_xlabel("Target, by its row in the table of the fit")
    as_percent(axes, "Root mean square")
    add_legend(figure, columns=2)
    return figure
