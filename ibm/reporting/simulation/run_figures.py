"""The figures of one scenario's infection and network."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ibm.parameters.values import SEXES, YEAR
from ibm.ranges import Range, parse_range
from ibm.reporting.contents import chart
from ibm.reporting.simulation.scope import RECENT_YEARS, totals
from ibm.reporting.simulation.summary import Summary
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
MANY_PARTNERS = 8
CAUSES = {"break_up": "Break-up", "expiry": "Expiry", "both_left": "Both left"}
BEHAVIOURS = {"acts": "Acts", "days_single": "Days single", "prevalence": "Prevalence"}


def _by_age(summary: Summary) -> pd.DataFrame:
    means = summary.means
    bands = _finest([parse_range(label) for label in means.prevalence["all"]])
    periods = {summary.study: means.prevalence}
    periods |= {(year, year): own for year, own in means.prevalence_at_ends.items()}
    return pd.DataFrame(
        [
            (sex, ages, *map(summary.year, years), prevalence[sex][ages])
            for years, prevalence in periods.items()
            for ages in bands
            for sex in SEXES
        ],
        columns=["sex", "ages", "first_year", "last_year", "prevalence"],
    )


@chart(
    _by_age,
    "Prevalence by sex and age, pooled over the study years. If the study's start and end differ, "
    "markers show them.",
    "scenario",
)
def prevalence_by_age(table: pd.DataFrame, summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    pooled, *ends = (rows for _, rows in table.groupby(["first_year", "last_year"], sort=False))
    bands = list(table["ages"].unique())
    places = np.arange(len(bands))
    for offset, sex in zip(OFFSETS, SEXES, strict=True):
        heights = pooled.loc[pooled["sex"] == sex, "prevalence"]
        axes.bar(places + offset, heights, 0.38, color=SEX_COLOURS[sex], label=SEX_NAMES[sex])
    for marker, rows in zip("ox", ends, strict=False):
        sides, label = np.add.outer(places, OFFSETS).ravel(), f"Year {rows['last_year'].iloc[0]}"
        axes.plot(sides, rows["prevalence"], marker, color="black", mfc="white", ms=5, label=label)
    axes.set_xticks(places, bands, rotation=90 if len(bands) > 8 else 0)
    axes.set_xlabel("Age")
    as_percent(axes, "Prevalence")
    add_legend(figure)
    return figure


def _cumulative_shares(summary: Summary) -> pd.DataFrame:
    counts = summary.totals("lorenz", summary.study, ["partners"], ["people", "infected"])
    shares = counts.cumsum() / counts.sum()
    return shares.set_axis(["people_share", "infection_share"], axis=1).reset_index()


@chart(
    _cumulative_shares,
    "The Lorenz curve, pooled over the study years. The further it sags below the line of "
    "equality, the more infection is concentrated among people with many partners.",
    "scenario",
)
def lorenz(table: pd.DataFrame, summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    output = summary.parameters.output
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", label="Equality")
    label = f"Simulated (mean Gini {number(summary.means.gini, '.2f')})"
    curve = [0, *table["people_share"]], [0, *table["infection_share"]]
    axes.plot(*curve, color=PALETTE[0], marker="o", markersize=3, label=label, clip_on=False)
    ranking = output.lorenz_ranking.replace("_", " ")
    axes.set(xlim=(0, 1), ylim=(0, 1), xlabel=f"People aged {output.lorenz_ages}, by {ranking}")
    axes.xaxis.set_major_formatter(percent)
    as_percent(axes, "Infections")
    add_legend(figure)
    return figure


def _mean_partners(summary: Summary) -> pd.DataFrame:
    targets = summary.means.partner_targets
    return pd.DataFrame(
        [
            (sex, ages, mean, targets[sex][ages])
            for sex, means in summary.means.per_person("total_partners").items()
            for ages, mean in means.items()
        ],
        columns=["sex", "ages", "mean_partners", "target"],
    )


@chart(
    _mean_partners,
    "Mean partners in the last year over the study years, and any band's target.",
    "scenario",
)
def partners(table: pd.DataFrame, summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    for sex in SEXES:
        rows = table[table["sex"] == sex]
        bands = [parse_range(label) for label in rows["ages"]]
        edges = [bands[0].first, *(band.stop for band in bands)]
        name, colour = SEX_NAMES[sex], SEX_COLOURS[sex]
        middles = np.convolve(edges, [0.5, 0.5], "valid")
        axes.plot(middles, rows["mean_partners"], "o", color=colour, label=name)
        if summary.has_targets:
            label, targets = f"{name}'s target", rows["target"]
            axes.stairs(targets, edges, baseline=None, label=label, color=colour, ls="--")
    axes.set(xlabel="Age", ylabel="Mean partners in the last year")
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    add_legend(figure)
    return figure


def _recent_network(summary: Summary) -> pd.DataFrame:
    rows = next(summary.pieces("network", (summary.last_year - RECENT_YEARS, summary.last_year)))
    own = summary.means.partner_targets
    wanted = rows["sex"].isin(SEXES) & rows["ages"].isin(own["male"] | own["female"])
    columns = ["sex", "ages", *summary.year_columns, "partnered"]
    return rows.loc[wanted & (rows["replicate"] == 0), columns]


@chart(
    _recent_network,
    "The share with a partner in each band, once a year, in the first replicate. On the targets "
    "network, it swings because of the rule for break-ups.",
    "scenario",
)
def partnered(table: pd.DataFrame, summary: Summary) -> Figure:
    figure, panels = new_figure(panels=2, height=4.2)
    bands = list(table["ages"].drop_duplicates().sort_values())
    for axes, sex in zip(panels, SEXES, strict=True):
        for index, ages in enumerate(bands):
            own = table[(table["sex"] == sex) & (table["ages"] == ages)]
            colour = PALETTE[index % len(PALETTE)]
            axes.plot(own[summary.year_column], own["partnered"], color=colour, lw=1.2, label=ages)
        axes.set_ylim(0, 1)
        as_percent(axes, f"{SEX_NAMES[sex]} partnered")
    as_years(panels[-1], summary.start_year)
    add_legend(figure, columns=5)
    return figure


def _endings(summary: Summary) -> pd.DataFrame:
    by, counted = ["cause", "min_days"], ["partnerships"]
    ended = summary.totals("durations", summary.event_years, by, counted)["partnerships"]
    shares = (ended / max(1, ended.sum())).reset_index(name="share")
    return shares if summary.has_targets else shares[shares["cause"] != "break_up"]


@chart(
    _endings,
    "Partnerships that ended in the study years, by their length and the cause of their end.",
    "scenario",
)
def durations(table: pd.DataFrame, summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    shares = table.pivot(index="min_days", columns="cause", values="share")
    places, bottom = np.arange(len(shares)), np.zeros(len(shares))
    for colour, (cause, name) in zip(PALETTE, CAUSES.items(), strict=False):
        if cause not in shares:
            continue
        axes.bar(places, shares[cause], 0.94, bottom, align="edge", color=colour, label=name)
        bottom = bottom + shares[cause]
    edges = [f"{days // YEAR}\nyr" if days >= YEAR else f"{days}\nd" for days in shares.index]
    axes.set_xticks(places, edges)
    axes.set_xlabel("Length")
    as_percent(axes, "Partnerships ended")
    add_legend(figure)
    return figure


def _by_partners(summary: Summary) -> pd.DataFrame:
    has_acts = not summary.parameters.infection.transmission_per_day
    means = [name for name in BEHAVIOURS if has_acts or name != "acts"]
    pieces = (
        piece.assign(partners=piece["partners"].clip(upper=MANY_PARTNERS)).assign(
            **{name: piece[name] * piece["people"] for name in means}
        )
        for piece in summary.pieces("behaviour", summary.event_years)
    )
    sums = totals(pieces, ["sex", "partners"], ["people", *means])
    rows = sums[means].div(sums["people"], axis=0).reset_index()
    return rows[rows["sex"].isin(SEXES)]


@chart(
    _by_partners,
    "A year's sex acts, days without a partner and prevalence, by the number of partners in it. "
    "Transmission per day leaves acts undefined.",
    "scenario",
)
def behaviour(table: pd.DataFrame, summary: Summary) -> Figure:
    labels = {column: label for column, label in BEHAVIOURS.items() if column in table}
    figure, panels = new_figure(len(labels), height=0.8 + 1.7 * len(labels), share_y=False)
    for axes, (column, label) in zip(panels, labels.items(), strict=True):
        for sex in SEXES:
            means = table[table["sex"] == sex].set_index("partners")[column]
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
