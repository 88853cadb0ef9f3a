"""The figures of a simulation."""

import numpy as np
from matplotlib.figure import Figure

from ibm.parameters.values import SEXES, YEAR
from ibm.ranges import Range, parse_range
from ibm.reporting.contents import captioned
from ibm.reporting.simulation.summary import MANY_PARTNERS, Summary
from ibm.reporting.style import (
    GREY,
    PALETTE,
    SEX_COLOURS,
    add_legend,
    as_percent,
    as_years,
    new_figure,
    percent,
)
from ibm.reporting.text import SEX_NAMES, number

OFFSETS = (-0.2, 0.2)  # of men's and women's bars


@captioned(
    "Prevalence by sex and age, pooled over the study years. If the study's start and end differ, "
    "markers show them.",
    "scenario",
)
def prevalence_by_age(summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    bands = _finest([parse_range(label) for label in summary.prevalence["all"]])
    places = np.arange(len(bands))
    for offset, sex in zip(OFFSETS, SEXES, strict=True):
        heights = [summary.prevalence[sex][ages] for ages in bands]
        axes.bar(places + offset, heights, 0.38, color=SEX_COLOURS[sex], label=SEX_NAMES[sex])
    for marker, (year, prevalence) in zip("ox", summary.prevalence_at_ends.items(), strict=False):
        values = [prevalence[sex][ages] for ages in bands for sex in SEXES]
        sides = np.add.outer(places, OFFSETS).ravel()
        axes.plot(
            sides,
            values,
            marker,
            color="black",
            mfc="white",
            ms=5,
            label=f"Year {summary.year(year)}",
        )
    axes.set_xticks(places, bands, rotation=90 if len(bands) > 8 else 0)
    axes.set_xlabel("Age")
    as_percent(axes, "Prevalence")
    add_legend(figure)
    return figure


@captioned(
    "The Lorenz curve, pooled over the study years. The further it sags below the line of "
    "equality, the more infection is concentrated among people with many partners.",
    "scenario",
)
def lorenz(summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    output = summary.parameters.output
    shares = summary.lorenz.cumsum() / summary.lorenz.sum()
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", label="Equality")
    label = f"Simulated (mean Gini {number(summary.gini, '.2f')})"
    curve = [0, *shares["people"]], [0, *shares["infected"]]
    axes.plot(*curve, color=PALETTE[0], marker="o", markersize=3, label=label, clip_on=False)
    ranking = output.lorenz_ranking.replace("_", " ")
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=f"People aged {output.lorenz_ages}, by {ranking}")
    axes.xaxis.set_major_formatter(percent)
    as_percent(axes, "Infections")
    add_legend(figure)
    return figure


@captioned(
    "Mean partners in the last year over the study years, and any band's target.", "scenario"
)
def partners(summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    for sex, means in summary.per_person("total_partners").items():
        bands = [parse_range(label) for label in means]
        edges = [bands[0].first, *(band.stop for band in bands)]
        name, colour = SEX_NAMES[sex], SEX_COLOURS[sex]
        middles = np.convolve(edges, [0.5, 0.5], "valid")
        axes.plot(middles, list(means.values()), "o", color=colour, label=name)
        if summary.has_targets:
            label, targets = f"{name}'s target", list(summary.partner_targets[sex].values())
            axes.stairs(targets, edges, baseline=None, label=label, color=colour, ls="--")
    axes.set(xlabel="Age", ylabel="Mean partners in the last year")
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    add_legend(figure)
    return figure


@captioned(
    "The share with a partner in each band, once a year, in the first replicate. On the targets "
    "network, it swings because of the rule for break-ups.",
    "scenario",
)
def partnered(summary: Summary) -> Figure:
    figure, panels = new_figure(panels=2, height=4.2)
    rows = next(summary.recent_network()).query("replicate == 0")
    bands = list(rows["ages"].drop_duplicates().sort_values())
    for axes, sex in zip(panels, SEXES, strict=True):
        for index, ages in enumerate(bands):
            own = rows[(rows["sex"] == sex) & (rows["ages"] == ages)]
            colour = PALETTE[index % len(PALETTE)]
            axes.plot(own[summary.year_column], own["partnered"], color=colour, lw=1.2, label=ages)
        axes.set_ylim(0, 1)
        as_percent(axes, f"{SEX_NAMES[sex]} partnered")
    as_years(panels[-1], summary.start_year)
    add_legend(figure, columns=5)
    return figure


@captioned(
    "Partnerships that ended in the study years, by their length and the cause of their end.",
    "scenario",
)
def durations(summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    ended = summary.endings
    shares = (ended / max(1, ended.sum())).unstack()
    places, bottom = np.arange(len(shares)), np.zeros(len(shares))
    names = {"break_up": "Break-up", "expiry": "Expiry", "both_left": "Both left"}
    for colour, (cause, name) in zip(PALETTE, names.items(), strict=False):
        if cause == "break_up" and not summary.has_targets:
            continue
        axes.bar(places, shares[cause], 0.94, bottom, align="edge", color=colour, label=name)
        bottom = bottom + shares[cause]
    edges = [f"{days // YEAR}\nyr" if days >= YEAR else f"{days}\nd" for days in shares.index]
    axes.set_xticks(places, edges)
    axes.set_xlabel("Length")
    as_percent(axes, "Partnerships ended")
    add_legend(figure)
    return figure


@captioned(
    "A year's sex acts, days without a partner and prevalence, by the number of partners in it. "
    "Transmission per day leaves acts undefined.",
    "scenario",
)
def behaviour(summary: Summary) -> Figure:
    labels = {"acts": "Acts", "days_single": "Days single", "prevalence": "Prevalence"}
    if summary.parameters.infection.transmission_per_day:
        del labels["acts"]
    figure, panels = new_figure(len(labels), height=0.8 + 1.7 * len(labels), share_y=False)
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        for sex in SEXES:
            means = summary.behaviour[column].xs(sex)
            axes.plot(means, "o-", color=SEX_COLOURS[sex], label=SEX_NAMES[sex])
        axes.set(ylabel=label, ylim=(0, None))
    as_percent(panels[-1], "Prevalence")
    panels[-1].set_xticks(range(MANY_PARTNERS + 1), [*range(MANY_PARTNERS), f"{MANY_PARTNERS}+"])
    panels[-1].set_xlabel(
        f"Partners in the last year, ages {summary.parameters.output.lorenz_ages}"
    )
    add_legend(figure)
    return figure


def _finest(bands: list[Range]) -> list[str]:
    """The bands that hold no other band, in order of age."""
    return [
        str(band)
        for band in sorted(bands)
        if not any(other != band and other.within(band) == other for other in bands)
    ]
