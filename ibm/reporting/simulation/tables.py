"""The tables of one scenario's infection, network and care."""

import numpy as np

from ibm.ranges import parse_range
from ibm.reporting.simulation.summary import CASCADE_STEPS, MANY_NEW_PARTNERS, Summary, differ
from ibm.reporting.text import TextTable, number
from ibm.results.measures import ratio


def prevalence_table(summary: Summary) -> TextTable:
    ends = summary.prevalence_at_ends
    parts = {f", year {summary.year(year)}": prevalence for year, prevalence in ends.items()}
    parts[", mean" if ends else ""] = summary.prevalence
    return TextTable(
        f"Prevalence among the ever-partnered, {summary.period}",
        ["", *summary.prevalence["all"]],
        [
            [f"{sex}{when}", *(number(value, ".1%") for value in prevalence[sex].values())]
            for when, prevalence in parts.items()
            for sex in prevalence
        ],
    )


def partners_table(summary: Summary) -> TextTable:
    means, targets = summary.per_person("total_partners"), summary.partner_targets
    bands = sorted({ages for own in means.values() for ages in own}, key=parse_range)

    def row(sex: str, own: dict[str, float]) -> list[str]:
        cells = {
            ages: number(mean, ".2f")
            + (f" ({targets[sex][ages]:.2f})" if summary.has_targets else "")
            for ages, mean in own.items()
        }
        return [cells.get(ages, "") for ages in bands]

    ends = {
        f", year {summary.year(y)}": summary.per_person("total_partners", (y, y))
        for y in summary.study
    }
    # Over all bands, since one alone is noisy.
    totals = [np.nansum([*end["male"].values(), *end["female"].values()]) for end in ends.values()]
    parts = ends | {", mean": means} if differ(totals[0], totals[-1]) else {"": means}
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
    columns = {"Target": (summary.partner_targets, ".2f")} if summary.has_targets else {}
    columns |= {
        "Partners": (summary.per_person("total_partners"), ".2f"),
        "New partners": (summary.per_person("total_new_partners"), ".2f"),
        "Partnered": (summary.per_person("partnered_people"), ".0%"),
        "Concurrent": (summary.per_person("concurrent_people"), ".1%"),
    }
    return TextTable(
        f"The network by band, {summary.period}",
        ["", *columns],
        [
            [f"{sex} {ages}", *(number(each[sex][ages], style) for each, style in columns.values())]
            for sex, bands in summary.partner_targets.items()
            for ages in bands
        ],
    )


def new_partners_table(summary: Summary) -> TextTable:
    infected, people = summary.new_partners_in(summary.study)
    counts = range(people.nonzero()[0].max(initial=0) + 1)  # up to the highest that anyone had
    rows = {"Share": ratio(people, people.sum()), "Prevalence": ratio(infected, people)}
    for year in summary.prevalence_at_ends:
        rows[f"Prevalence, year {summary.year(year)}"] = ratio(
            *summary.new_partners_in((year, year))
        )
    ages = summary.parameters.output.lorenz_ages
    return TextTable(
        f"Ages {ages} with a partner in the last year, by new partners, {summary.period}",
        ["", *(f"{count}+" if count == MANY_NEW_PARTNERS else str(count) for count in counts)],
        [[name, *(number(row[count], ".1%") for count in counts)] for name, row in rows.items()],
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
            for step, title in CASCADE_STEPS.items()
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
        first, last = map(summary.year, summary.event_years)
        rows |= {f"all, year {first}": start, f"all, year {last}": end}
    return TextTable(
        f"Care in an average year, {summary.event_period}",
        ["Reason", "Tests", "Positives", "Treated", "Cures"],
        [[str(name), *(number(count, ",.0f") for count in row)] for name, row in rows.items()],
    )


def draws_table(summary: Summary) -> TextTable:
    many = summary.results.replicates > 1
    return TextTable(
        "Values drawn once a replicate",
        ["Parameter", "Median", "Lowest", "Highest"] if many else ["Parameter", "Value"],
        [
            [key, *(number(value, ".3f") for value in values[: 3 if many else 1])]
            for key, *values in summary.draws.itertuples(index=False)
        ],
    )
