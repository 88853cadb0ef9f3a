"""The tables of one scenario's infection, network and care."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ibm.parameters.values import SEXES
from ibm.ranges import parse_range
from ibm.reporting.simulation.means import MANY_NEW_PARTNERS, differ
from ibm.reporting.simulation.scope import Years, totals
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.text import TextTable, number
from ibm.results.measures import ratio

if TYPE_CHECKING:
    import pandas as pd

CASCADE_STEPS = {
    "index_cases": "Index cases",
    "partners": "Partners named",
    "notified": "Notified",
    "reached": "Reached",
    "positive": "Infected when reached",
    "cured": "Cured",
    "reinfected": "Index cases reinfected",
}


def prevalence_table(summary: Summary) -> TextTable:
    ends = summary.means.prevalence_at_ends
    parts = {f", year {summary.year(year)}": prevalence for year, prevalence in ends.items()}
    parts[", mean" if ends else ""] = summary.means.prevalence
    return TextTable(
        f"Prevalence among the ever-partnered, {summary.period}",
        ["", *summary.means.prevalence["all"]],
        [
            [f"{sex}{when}", *(number(value, ".1%") for value in prevalence[sex].values())]
            for when, prevalence in parts.items()
            for sex in prevalence
        ],
    )


def gini_line(summary: Summary) -> str:
    output, (first, last) = summary.parameters.output, map(summary.year, summary.study)
    line = (
        f"Gini coefficient, ages {output.lorenz_ages} by {output.lorenz_ranking.replace('_', ' ')}"
        f", {summary.period}: {number(summary.means.gini, '.2f')}"
    )
    start, end = (summary.means.gini_in((year, year)) for year in summary.study)
    if differ(start, end):
        line += (
            f", from {number(start, '.2f')} in year {first} to {number(end, '.2f')} in year {last}"
        )
    return line


def partners_table(summary: Summary) -> TextTable:
    means, targets = summary.means.per_person("total_partners"), summary.means.partner_targets
    bands = sorted({ages for own in means.values() for ages in own}, key=parse_range)

    def row(sex: str, own: dict[str, float]) -> list[str]:
        cells = {
            ages: number(mean, ".2f")
            + (f" ({targets[sex][ages]:.2f})" if summary.has_targets else "")
            for ages, mean in own.items()
        }
        return [cells.get(ages, "") for ages in bands]

    ends = {
        f", year {summary.year(y)}": summary.means.per_person("total_partners", (y, y))
        for y in summary.study
    }
    # Over all bands, since one alone is noisy.
    sums = [np.nansum([*end["male"].values(), *end["female"].values()]) for end in ends.values()]
    parts = ends | {", mean": means} if differ(sums[0], sums[-1]) else {"": means}
    return TextTable(
        f"Mean partners in the last year, {'realised (target), ' if summary.has_targets else ''}"
        f"{summary.period}",
        ["", *bands],
        [
            [f"{sex}{when}", *row(sex, own)]
            for when, part in parts.items()
            for sex, own in part.items()
        ],
    )


def network_table(summary: Summary) -> TextTable:
    columns = {"Target": (summary.means.partner_targets, ".2f")} if summary.has_targets else {}
    columns |= {
        "Partners": (summary.means.per_person("total_partners"), ".2f"),
        "New partners": (summary.means.per_person("total_new_partners"), ".2f"),
        "Partnered": (summary.means.per_person("partnered_people"), ".0%"),
        "Concurrent": (summary.means.per_person("concurrent_people"), ".1%"),
    }
    return TextTable(
        f"The network by band, {summary.period}",
        ["", *columns],
        [
            [f"{sex} {ages}", *(number(each[sex][ages], style) for each, style in columns.values())]
            for sex, bands in summary.means.partner_targets.items()
            for ages in bands
        ],
    )


def new_partners_table(summary: Summary) -> TextTable:
    infected, people = summary.means.new_partners_in(summary.study)
    counts = range(people.nonzero()[0].max(initial=0) + 1)  # up to the highest that anyone had
    rows = {"Share": ratio(people, people.sum()), "Prevalence": ratio(infected, people)}
    for year in summary.means.prevalence_at_ends:
        rows[f"Prevalence, year {summary.year(year)}"] = ratio(
            *summary.means.new_partners_in((year, year))
        )
    ages = summary.parameters.output.lorenz_ages
    return TextTable(
        f"Ages {ages} with a partner in the last year, by new partners, {summary.period}",
        ["", *(f"{count}+" if count == MANY_NEW_PARTNERS else str(count) for count in counts)],
        [[name, *(number(row[count], ".1%") for count in counts)] for name, row in rows.items()],
    )


def formation_table(summary: Summary) -> TextTable:
    pieces = (
        piece.assign(asked=piece["people"] * piece["asked_rate"])[piece["sex"].isin(SEXES)]
        for piece in summary.pieces("formation", summary.event_years)
    )
    cells = totals(pieces, ["sex", "ages", "type"], ["people", "asked", "formed"])
    rates = cells[["asked", "formed"]].div(cells["people"], axis=0)
    return TextTable(
        f"Partnerships formed a year by each who may form one, realised (asked), "
        f"{summary.event_period}",
        ["", "Steady", "Casual"],
        [
            [
                " ".join(map(str, band)),
                *(f"{number(b, '.2f')} ({number(a, '.2f')})" for a, b in rows.to_numpy()),
            ]
            for band, rows in rates.groupby(["sex", "ages"], observed=True)
        ],
    )


def cascade_table(summary: Summary) -> TextTable:
    cascade = summary.totals("cascade", summary.event_years, ["sex"], list(CASCADE_STEPS))
    cascade /= _years_pooled(summary, summary.event_years)
    return TextTable(
        f"Partner notification in an average year, by the index case's sex, {summary.event_period}",
        ["", *map(str, cascade.index)],
        [
            [title, *(number(count, ",.0f") for count in cascade[step])]
            for step, title in CASCADE_STEPS.items()
        ],
    )


def notified_table(summary: Summary) -> TextTable:
    by = ["sex", "index_state", "index_activity", "partner_state"]
    counts = summary.totals("who_notifies_whom", summary.event_years, by, ["notified"])
    by_state = counts["notified"].unstack()
    notified = by_state.sum(axis=1)
    shares = by_state.div(notified, axis=0).drop(columns="uninfected")
    return TextTable(
        f"Who notifies whom: the share of notified partners in each state, {summary.event_period}",
        ["Index case, activity", "Notified", *(str(state).capitalize() for state in shares)],
        [
            ["{} {}, {}".format(*case), f"{total:,}", *(number(share, ".0%") for share in row)]
            for case, total, row in zip(notified.index, notified, shares.to_numpy(), strict=True)
        ],
    )


def care_table(summary: Summary) -> TextTable:
    rows = dict(_care_in(summary, summary.event_years).iterrows())
    start, end = (_care_in(summary, (year, year)).sum() for year in summary.event_years)
    if differ(start, end).any():
        first, last = map(summary.year, summary.event_years)
        rows |= {f"all, year {first}": start, f"all, year {last}": end}
    return TextTable(
        f"Care in an average year, {summary.event_period}",
        ["Reason", "Tests", "Positives", "Treated", "Cures"],
        [[str(name), *(number(count, ",.0f") for count in row)] for name, row in rows.items()],
    )


def _care_in(summary: Summary, years: Years) -> pd.DataFrame:
    """Yearly means, with a row for each reason."""
    pieces = summary.results.pieces("care", years, {"scenario": summary.scenario, "sex": "all"})
    care = totals(pieces, ["reason"], ["tests", "positives", "treated", "cures"])
    return care / _years_pooled(summary, years)


def _years_pooled(summary: Summary, years: Years) -> int:
    return summary.results.replicates * (years[1] - years[0] + 1)


def draws_table(summary: Summary) -> TextTable:
    by_key = summary.table("draws").groupby("parameter", observed=True)["value"]
    many = summary.results.replicates > 1
    return TextTable(
        "Values drawn once a replicate",
        ["Parameter", "Median", "Lowest", "Highest"] if many else ["Parameter", "Value"],
        [
            [key, *(number(value, ".4g") for value in values[: 3 if many else 1])]
            for key, *values in by_key.agg(["median", "min", "max"]).itertuples()
        ],
    )
