"""The summary, as small tables of text that the terminal and the page both show."""

import math
from typing import NamedTuple

from ibm.parameters.values import SEXES
from ibm.reporting.digest import Digest


class TextTable(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]

    def __str__(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        padded = (
            [line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])] for line in lines
        )
        return "\n".join([self.title, *("  " + "   ".join(line).rstrip() for line in padded)])


def number(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, style)


def headline(digest: Digest) -> str:
    results, parameters = digest.results, digest.parameters
    replicates = f"{results.replicates:,} replicate{'s' if results.replicates > 1 else ''}"
    return (
        f"{parameters.population.size:,} people, {parameters.timeline.total_years} years, "
        f"{replicates}, seed {results.seed}"
    )


def summary_text(digest: Digest) -> str:
    parts = [
        f"{digest.results.name}: {headline(digest)}",
        prevalence_table(digest),
        partners_table(digest),
        gini_line(digest),
    ]
    return "\n\n".join(map(str, parts))


def gini_line(digest: Digest) -> str:
    output = digest.parameters.output
    return (
        f"Gini coefficient, ages {output.lorenz_ages} by {output.lorenz_ranking.replace('_', ' ')}"
        f", {digest.period}: {number(digest.gini, '.2f')}"
    )


def prevalence_table(digest: Digest) -> TextTable:
    prevalence = digest.prevalence
    return TextTable(
        f"Prevalence among the ever-partnered, {digest.period}",
        ["", *map(str, prevalence.index)],
        [[str(sex), *(number(value, ".1%") for value in prevalence[sex])] for sex in prevalence],
    )


def partners_table(digest: Digest) -> TextTable:
    cells = {
        (row["sex"], row["ages"]): f"{number(row['mean_partners'], '.2f')} ({row['target']:.2f})"
        for _, row in digest.network.iterrows()
    }
    bands = [str(ages) for ages in digest.network["ages"].drop_duplicates().sort_values()]
    return TextTable(
        f"Mean partners in the last year, realised (target), {digest.period}",
        ["", *bands],
        [[sex, *(cells.get((sex, ages), "") for ages in bands)] for sex in SEXES],
    )


def network_table(digest: Digest) -> TextTable:
    styles = {"target": ".2f", "mean_partners": ".2f", "new_partners": ".2f"}
    styles |= {"partnered": ".0%", "concurrent": ".1%"}
    return TextTable(
        f"The network by band, {digest.period}",
        ["", "Target", "Partners", "New partners", "Partnered", "Concurrent"],
        [
            [f"{row['sex']} {row['ages']}", *(number(row[c], s) for c, s in styles.items())]
            for _, row in digest.network.iterrows()
        ],
    )


def care_table(digest: Digest) -> TextTable:
    return TextTable(
        f"Care in an average year, {digest.period}",
        ["Reason", "Tests", "Positives", "Treated", "Cures"],
        [
            [reason, *(number(count, ",.0f") for count in counts)]
            for reason, *counts in digest.care.itertuples(index=False)
        ],
    )


def draws_table(digest: Digest) -> TextTable:
    many = digest.results.replicates > 1
    return TextTable(
        "Probabilities drawn once a replicate",
        ["Parameter", "Median", "Lowest", "Highest"] if many else ["Parameter", "Value"],
        [
            [key, *(number(value, ".3f") for value in values[: 3 if many else 1])]
            for key, *values in digest.draws.itertuples(index=False)
        ],
    )
