"""A calibration's tables of text."""

from itertools import product

import pandas as pd

from ibm.partner_therapy.reporting.wording import (
    ACTIVITIES,
    INTERVENTIONS,
    MEASURES,
    QUANTITIES,
    ROUTES,
    SEXES,
)
from ibm.reporting.text import TextTable, with_interval
from ibm.results import ResultFile

WIDE, MIDDLE = ("median", "low", "high"), ("median", "q25", "q75")


def acceptance(results: ResultFile) -> TextTable:
    rules = ["all bounds", "all but the high group's", "only those with control"]
    counts = results.table("acceptance")
    return TextTable(
        "Accepted draws",
        ["Scenario", "Accepted", "Share"],
        [
            [f"{scenario}: {bounds}", f"{accepted:,}", f"{accepted / draws:.2%}"]
            for bounds, (scenario, draws, accepted, _) in zip(rules, counts.to_numpy(), strict=True)
        ],
    )


def rejections(results: ResultFile) -> TextTable:
    return TextTable(
        "Rejected draws, by the first bound that they break",
        ["Bound", "Value", "Draws"],
        [
            [f"{rule}.{sex}", f"{bound:.2%}", f"{rejected:,}"]
            for rule, sex, rejected, bound in results.table("rejections").to_numpy()
        ],
    )


def routes(results: ResultFile) -> TextTable:
    rows = [[ROUTES[route], f"{draws:,}"] for route, draws, _ in results.table("routes").to_numpy()]
    return TextTable("How the draws were decided", ["Route", "Draws"], rows)


def prevalence(results: ResultFile, activities: tuple[str, ...] = tuple(ACTIVITIES)) -> TextTable:
    table = results.table("prevalence")
    rows = [
        [
            f"{SEXES[sex]}, {ACTIVITIES[activity]}, {control} control",
            *_cells(where(table, control=control, sex=sex, activity=activity), WIDE, ".2f", 100),
        ]
        for control, activity, sex in product(("with", "without"), activities, SEXES)
    ]
    return TextTable("Prevalence in %: median (95% interval)", ["", *_scenarios(table)], rows)


def projection(results: ResultFile, intervention: str) -> TextTable:
    table = results.table("projections", sex="pooled")
    table = where(table, intervention=intervention, activity="all")
    style = ".2f" if intervention == "days_faster" else ".1f"
    return TextTable(
        f"{INTERVENTIONS[intervention]}: % fall in prevalence after 5 years",
        ["Amount", *_scenarios(table)],
        [[f"{size:g}", *_cells(rows, WIDE, style, 100)] for size, rows in table.groupby("amount")],
    )


def parameters(results: ResultFile) -> TextTable:
    table, rows = results.table("parameters"), []
    for title, names in QUANTITIES.items():
        for people, name in names.items():
            own = where(table, parameter=name)
            prior = _cells(own[:1], tuple(f"prior_{column}" for column in MIDDLE), ".3g")
            label = f"{title}: {people.lower()}" if people else title
            rows.append([label, *prior, *_cells(own, MIDDLE, ".3g")])
    header = ["", "Prior", *_scenarios(table)]
    return TextTable("Parameters: median (interquartile range)", header, rows)


def who_notifies_whom(results: ResultFile, scenario: str) -> list[TextTable]:
    tables = []
    for sex in SEXES:
        table = results.table("who_notifies_whom", scenario=scenario, sex=sex)
        cases = where(table, measure="positivity")[["infection", "activity"]].to_numpy()
        header = ["Index case", *(f"{kind.capitalize()}, {level}" for kind, level in cases)]
        rows = [
            [title, *_cells(where(table, measure=measure), MIDDLE, ".0f", 100)]
            for measure, title in MEASURES.items()
        ]
        tables.append(TextTable(f"Scenario {scenario}, {sex} index cases", header, rows))
    return tables


def where(table: pd.DataFrame, **labels: str) -> pd.DataFrame:
    for column, label in labels.items():
        table = table[table[column] == label]
    return table


def _scenarios(table: pd.DataFrame) -> list[str]:
    return [f"Scenario {name}" for name in table["scenario"].unique()]


def _cells(rows: pd.DataFrame, columns: tuple[str, ...], style: str, unit: int = 1) -> list[str]:
    values = unit * rows[list(columns)].to_numpy()
    return [with_interval(median, low, high, style) for median, low, high in values]
