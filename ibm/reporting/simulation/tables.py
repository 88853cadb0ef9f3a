"""The tables of one scenario's infection, network and care."""

import pandas as pd

from ibm.parameters.values import SEXES
from ibm.reporting.simulation.summary import MANY_NEW_PARTNERS, Summary, differ
from ibm.reporting.text import TextTable, number

_STEPS = {
    "index_cases": "Index cases",
    "partners": "Partners named",
    "notified": "Notified",
    "reached": "Reached",
    "positive": "Infected when reached",
    "cured": "Cured",
    "reinfected": "Index cases reinfected",
}


def prevalence_table(summary: Summary) -> TextTable:
    ends = summary.prevalence_at_ends
    parts = {f", year {year}": prevalence for year, prevalence in ends.items()}
    parts[", mean" if ends else ""] = summary.prevalence
    return TextTable(
        f"Prevalence among the ever-partnered, {summary.period}",
        ["", *map(str, summary.prevalence.index)],
        [
            [f"{sex}{when}", *(number(value, ".1%") for value in prevalence[sex])]
            for when, prevalence in parts.items()
            for sex in prevalence
        ],
    )


def partners_table(summary: Summary) -> TextTable:
    bands = [str(ages) for ages in summary.network["ages"].drop_duplicates().sort_values()]

    def row(network: pd.DataFrame, sex: str) -> list[str]:
        cells = {
            each["ages"]: number(each["mean_partners"], ".2f")
            + (f" ({each['target']:.2f})" if summary.has_targets else "")
            for _, each in network[network["sex"] == sex].iterrows()
        }
        return [cells.get(ages, "") for ages in bands]

    ends = {f", year {year}": summary.network_in((year, year)) for year in summary.study}
    # Over all bands, since one alone is noisy.
    totals = [network["mean_partners"].sum() for network in ends.values()]
    parts = ends | {", mean": summary.network} if differ(totals[0], totals[-1]) else {}
    return TextTable(
        f"Mean partners in the last year, {'realised (target), ' if summary.has_targets else ''}"
        f"{summary.period}",
        ["", *bands],
        [
            [f"{sex}{when}", *row(network, sex)]
            for when, network in (parts or {"": summary.network}).items()
            for sex in SEXES
        ],
    )


def network_table(summary: Summary) -> TextTable:
    columns = {"target": ("Target", ".2f")} if summary.has_targets else {}
    columns |= {"mean_partners": ("Partners", ".2f"), "new_partners": ("New partners", ".2f")}
    columns |= {"partnered": ("Partnered", ".0%"), "concurrent": ("Concurrent", ".1%")}
    return TextTable(
        f"The network by band, {summary.period}",
        ["", *(heading for heading, _ in columns.values())],
        [
            [f"{row['sex']} {row['ages']}", *(number(row[c], s) for c, (_, s) in columns.items())]
            for _, row in summary.network.iterrows()
        ],
    )


def new_partners_table(summary: Summary) -> TextTable:
    pooled = summary.new_partners_in(summary.study)
    people = pooled["people"]
    rows = {"Share": people / people.sum(), "Prevalence": pooled["infected"] / people}
    for year in summary.prevalence_at_ends:
        own = summary.new_partners_in((year, year)).reindex(people.index)
        rows[f"Prevalence, year {year}"] = own["infected"] / own["people"]
    ages = summary.parameters.output.lorenz_ages
    return TextTable(
        f"Ages {ages} with a partner in the last year, by new partners, {summary.period}",
        [
            "",
            *(f"{count}+" if count == MANY_NEW_PARTNERS else str(count) for count in people.index),
        ],
        [[name, *(number(value, ".1%") for value in row)] for name, row in rows.items()],
    )


def formation_table(summary: Summary) -> TextTable:
    cells = summary.formation.set_index(["sex", "ages", "type"])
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
    return TextTable(
        f"Partner notification in an average year, by the index case's sex, {summary.event_period}",
        ["", *map(str, summary.cascade.index)],
        [
            [title, *(number(count, ",.0f") for count in summary.cascade[step])]
            for step, title in _STEPS.items()
        ],
    )


def notified_table(summary: Summary) -> TextTable:
    totals = summary.notified.sum(axis=1)
    shares = summary.notified.div(totals, axis=0).drop(columns="uninfected")
    return TextTable(
        f"Who notifies whom: the share of notified partners in each state, {summary.event_period}",
        ["Index case, activity", "Notified", *(str(state).capitalize() for state in shares)],
        [
            ["{} {}, {}".format(*case), f"{total:,}", *(number(share, ".0%") for share in row)]
            for case, total, row in zip(totals.index, totals, shares.to_numpy(), strict=True)
        ],
    )


def care_table(summary: Summary) -> TextTable:
    rows = dict(summary.care_in(summary.event_years).iterrows())
    start, end = (summary.care_in((year, year)).sum() for year in summary.event_years)
    if differ(start, end).any():
        first, last = summary.event_years
        rows |= {f"all, year {first}": start, f"all, year {last}": end}
    return TextTable(
        f"Care in an average year, {summary.event_period}",
        ["Reason", "Tests", "Positives", "Treated", "Cures"],
        [[str(name), *(number(count, ",.0f") for count in row)] for name, row in rows.items()],
    )


def draws_table(summary: Summary) -> TextTable:
    many = summary.results.replicates > 1
    return TextTable(
        "Probabilities drawn once a replicate",
        ["Parameter", "Median", "Lowest", "Highest"] if many else ["Parameter", "Value"],
        [
            [key, *(number(value, ".3f") for value in values[: 3 if many else 1])]
            for key, *values in summary.draws.itertuples(index=False)
        ],
    )
