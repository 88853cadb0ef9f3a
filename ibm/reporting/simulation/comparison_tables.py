"""The tables of a trial's arms and of a sweep's points."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ibm.counts import Array
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.text import TextTable, label, with_interval
from ibm.results.layout import swept_values
from ibm.results.measures import ESTIMATES, QUARTILES

if TYPE_CHECKING:
    import pandas as pd

RATIOS = "ratio of the means (95% confidence interval)"


def effects_tables(summary: Summary) -> list[TextTable]:
    return [
        _effects_table(summary, subset, title)
        for subset, title in summary.comparison.subsets.items()
    ]


def _effects_table(summary: Summary, subset: str, title: str) -> TextTable:
    final = summary.comparison.final_spread(subset)
    arms = summary.results.scenarios
    extra_tests, averted = (
        summary.comparison.final_estimates(measure, subset)["estimate"].tolist()
        for measure in ("extra_tests", "infections_averted")
    )
    costs = _estimates(summary, "tests_per_infection_averted", subset, ",.1f")
    columns = {
        "Arm": arms,
        f"Prevalence {summary.ages}": _quartiles(final[final["measure"] == "prevalence"], ".1%"),
        "Reduction": _estimates(summary, "relative_reduction", subset, ".1%"),
        "Infections averted": _quartiles(final[final["measure"] == "infections_averted"], ",.0f"),
        "Tests per averted": [
            "none averted" if tests > 0 >= infections else cost
            for cost, tests, infections in zip(costs, extra_tests, averted, strict=True)
        ],
    }
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    rows[0][2:] = [""] * len(rows[0][2:])  # the comparator has no effect

    notes = list(_savings(arms, extra_tests, averted))
    if final["replicates"].max() > 1:
        notes[:0] = [
            "Prevalence and infections averted: median (interquartile range).",
            f"Reduction and tests per averted: {RATIOS}.",
        ]
    title = f"{title}, year {summary.year(summary.last_year)}, paired with {summary.scenario}"
    return TextTable(title, list(columns), rows, notes=notes)


def _savings(arms: list[str], extra_tests: list[float], averted: list[float]) -> Iterator[str]:
    """With fewer tests, the ratio is no price, and its sign alone would mislead."""
    for arm, tests, infections in zip(arms, extra_tests, averted, strict=True):
        if tests >= 0:
            continue
        saves = f"Arm {arm} saves {_amount(-tests)} tests"
        if infections < 0:
            yield (
                f"{saves} and has {_amount(-infections)} more infections, so its ratio is of "
                "tests saved per extra infection."
            )
        elif infections > 0:
            yield f"{saves} and averts {_amount(infections)} infections, so its ratio is negative."
        else:
            yield f"{saves} and has as many infections."


def _amount(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 10 else f"{mean:.2g}"


def _quartiles(rows: pd.DataFrame, style: str) -> list[str]:
    return _cells(rows[list(QUARTILES)].to_numpy(), style)


def _estimates(summary: Summary, measure: str, subset: str, style: str) -> list[str]:
    return _cells(
        summary.comparison.final_estimates(measure, subset)[list(ESTIMATES)].to_numpy(), style
    )


def _cells(intervals: Array, style: str) -> list[str]:
    return [with_interval(value, low, high, style) for value, low, high in intervals]


def response_table(summary: Summary, max_rows: int) -> TextTable:
    scenarios = summary.results.header.scenarios
    header = ["Scenario", *summary.swept_keys, f"Prevalence {summary.ages}"]
    columns = [summary.results.scenarios]
    columns += [list(map(label, values)) for values in swept_values(scenarios).values()]
    columns.append(_cells(summary.comparison.final_prevalence, ".1%"))
    notes = ["Prevalence: median (interquartile range)."]
    if first := scenarios[0].arm:
        notes.append(f"Reduction against the point's first arm: {RATIOS}.")
        for subset in summary.comparison.subsets:
            header.append("Reduction" if subset == "all" else "Reduction, selected")
            cells = zip(
                scenarios, _estimates(summary, "relative_reduction", subset, ".1%"), strict=True
            )
            columns.append(["" if scenario.arm == first else cell for scenario, cell in cells])
    title = "In the last year"
    if max_rows < len(scenarios):
        title += f", the first {max_rows} of {len(scenarios):,}"
    lines = [list(row) for row in zip(*columns, strict=True)][:max_rows]
    return TextTable(title, header, lines, notes=notes if summary.results.replicates > 1 else [])
