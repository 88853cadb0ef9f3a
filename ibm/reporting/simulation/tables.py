"""The tables of one scenario's infection, network and care."""

from ibm.parameters.values import SEXES
from ibm.reporting.simulation.summary import MANY_NEW_PARTNERS, Summary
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
    prevalence = summary.prevalence
    return TextTable(
        f"Prevalence among the ever-partnered, {summary.period}",
        ["", *map(str, prevalence.index)],
        [[str(sex), *(number(value, ".1%") for value in prevalence[sex])] for sex in prevalence],
    )


def partners_table(summary: Summary) -> TextTable:
    cells = {
        (row["sex"], row["ages"]): number(row["mean_partners"], ".2f")
        + f" ({row['target']:.2f})" * summary.has_targets
        for _, row in summary.network.iterrows()
    }
    bands = [str(ages) for ages in summary.network["ages"].drop_duplicates().sort_values()]
    return TextTable(
        f"Mean partners in the last year, {'realised (target), ' * summary.has_targets}"
        f"{summary.period}",
        ["", *bands],
        [[sex, *(cells.get((sex, ages), "") for ages in bands)] for sex in SEXES],
    )


def network_table(summary: Summary) -> TextTable:
    styles = {"target": ".2f"} if summary.has_targets else {}
    styles |= {"mean_partners": ".2f", "new_partners": ".2f"}
    styles |= {"partnered": ".0%", "concurrent": ".1%"}
    header = ["Partners", "New partners", "Partnered", "Concurrent"]
    return TextTable(
        f"The network by band, {summary.period}",
        ["", *["Target"] * summary.has_targets, *header],
        [
            [f"{row['sex']} {row['ages']}", *(number(row[c], s) for c, s in styles.items())]
            for _, row in summary.network.iterrows()
        ],
    )


def new_partners_table(summary: Summary) -> TextTable:
    people, infected = summary.new_partners["people"], summary.new_partners["infected"]
    rows = {"Share": people / people.sum(), "Prevalence": infected / people}
    ages = summary.parameters.output.lorenz_ages
    return TextTable(
        f"Ages {ages} with a partner in the last year, by new partners, {summary.period}",
        ["", *(f"{count}{'+' * (count == MANY_NEW_PARTNERS)}" for count in people.index)],
        [[name, *(number(value, ".1%") for value in row)] for name, row in rows.items()],
    )


def formation_table(summary: Summary) -> TextTable:
    cells = summary.formation.set_index(["sex", "ages", "type"])
    rates = cells[["asked", "formed"]].div(cells["people"], axis=0)
    return TextTable(
        f"Partnerships formed a year by each who may form one, realised (asked), {summary.period}",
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
        f"Partner notification in an average year, by the index case's sex, {summary.period}",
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
        f"Who notifies whom: the share of notified partners in each state, {summary.period}",
        ["Index case, activity", "Notified", *(str(state).capitalize() for state in shares)],
        [
            ["{} {}, {}".format(*case), f"{total:,}", *(number(share, ".0%") for share in row)]
            for case, total, row in zip(totals.index, totals, shares.to_numpy(), strict=True)
        ],
    )


def care_table(summary: Summary) -> TextTable:
    return TextTable(
        f"Care in an average year, {summary.period}",
        ["Reason", "Tests", "Positives", "Treated", "Cures"],
        [
            [reason, *(number(count, ",.0f") for count in counts)]
            for reason, *counts in summary.care.itertuples(index=False)
        ],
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
