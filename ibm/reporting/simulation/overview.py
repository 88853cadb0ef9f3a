"""A job's headline, and the lines and tables of trials, sweeps and calibrations."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING

from ibm.counts import Array
from ibm.reporting.simulation.posterior import Posterior
from ibm.reporting.simulation.summary import Summary, differ
from ibm.reporting.text import TextTable, label, number, with_interval
from ibm.results.layout import swept_values
from ibm.results.measures import ESTIMATES, QUARTILES
from ibm.results.observables import observable

if TYPE_CHECKING:
    import pandas as pd

RATIOS = "ratio of the means (95% confidence interval)"


def headline(summary: Summary) -> str:
    results, parameters = summary.results, summary.parameters
    points = results.header.points()
    counts = {
        "point": len(points) if summary.swept_keys else 0,
        "arm": len(points[0]) if points[0][0].arm else 0,
        "replicate": results.replicates,
    }
    sizes = {
        "population": f"{parameters.population.size:,} people",
        "timeline": f"{parameters.timeline.total_years} years",
    }
    swept = {key.partition(".")[0] for key in summary.swept_keys}
    parts = [text for section, text in sizes.items() if section not in swept]
    parts += [
        f"{count:,} {noun}{'s' if count > 1 else ''}" for noun, count in counts.items() if count
    ]
    return ", ".join([*parts, *_seeds(results.seed, results.network_seed)])


def _seeds(seed: int, network_seed: int | None) -> list[str]:
    of_network = [] if network_seed in (None, seed) else [f"network seed {network_seed}"]
    return [f"seed {seed}", *of_network]


def gini_line(summary: Summary) -> str:
    output, (first, last) = summary.parameters.output, map(summary.year, summary.study)
    line = (
        f"Gini coefficient, ages {output.lorenz_ages} by {output.lorenz_ranking.replace('_', ' ')}"
        f", {summary.period}: {number(summary.gini, '.2f')}"
    )
    start, end = (summary.gini_in((year, year)) for year in summary.study)
    if differ(start, end):
        line += (
            f", from {number(start, '.2f')} in year {first} to {number(end, '.2f')} in year {last}"
        )
    return line


def effects_tables(summary: Summary) -> list[TextTable]:
    return [_effects_table(summary, subset, title) for subset, title in summary.subsets.items()]


def _effects_table(summary: Summary, subset: str, title: str) -> TextTable:
    final = summary.final_spread(subset)
    arms = summary.results.scenarios
    extra_tests, averted = (
        summary.final_estimates(measure, subset)["estimate"].tolist()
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
    return _cells(summary.final_estimates(measure, subset)[list(ESTIMATES)].to_numpy(), style)


def _cells(intervals: Array, style: str) -> list[str]:
    return [with_interval(value, low, high, style) for value, low, high in intervals]


def response_table(summary: Summary, max_rows: int) -> TextTable:
    scenarios = summary.results.header.scenarios
    header = ["Scenario", *summary.swept_keys, f"Prevalence {summary.ages}"]
    columns = [summary.results.scenarios]
    columns += [list(map(label, values)) for values in swept_values(scenarios).values()]
    columns.append(_cells(summary.final_prevalence, ".1%"))
    notes = ["Prevalence: median (interquartile range)."]
    if first := scenarios[0].arm:
        notes.append(f"Reduction against the point's first arm: {RATIOS}.")
        for subset in summary.subsets:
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


def outcome_lines(summary: Summary) -> list[str]:
    outcome, search = summary.outcome, summary.results.header.design()
    diagnosis = summary.diagnosis
    why = {
        "noise": "when a restart changed the fit by less than the simulation's noise",
        "budget": "at its budget",
    }[outcome["stopped_by"]]
    if diagnosis.is_flat:
        why = "with nothing learned, because the objective was flat"
    seeds = ", ".join(_seeds(search["seed"], search.get("network_seed")))
    squares = "Sum of squares of the means" if diagnosis.fits_means else "Sum of squares"
    error = "undefined" if math.isnan(outcome["check_rmse"]) else f"{outcome['check_rmse']:.3g}"
    return [
        f"The search stopped {why}, after {outcome['evaluations']} evaluations of "
        f"{search['replicates']} replicates ({seeds}; "
        f"restarts: {outcome['rounds'] - 1}).",
        f"{squares}: {outcome['check_objective']:.3g} on fresh seeds, and "
        f"{outcome['search_objective']:.3g} in the search. Root-mean-square error of the means on "
        f"fresh seeds: {error}.",
    ]


def estimates_table(summary: Summary) -> TextTable:
    rows = summary.results.table("estimates")[["parameter", "value", "start", "low", "high"]]
    return TextTable(
        "Fitted parameters",
        ["Parameter", "Value", "Start", "Low", "High"],
        [list(map(label, row)) for row in rows.itertuples(index=False)],
    )


def fit_table(summary: Summary) -> TextTable:
    rows = []
    for _, row in summary.results.table("fit").iterrows():
        style, year = observable(row["measure"]).style, summary.year(row["year"])
        values = (number(row[name], style) for name in ("observed", "fitted", "standard_error"))
        rows.append([f"{row['measure']}, {row['sex']} {row['ages']}", str(year), *values])
    years = summary.results.header.design()["calibrate"]["average_years"]
    title = (
        f"Fit on fresh seeds, averaged over {years} years" if years > 1 else "Fit on fresh seeds"
    )
    return TextTable(title, ["Target", "Year", "Observed", "Fitted", "Standard error"], rows)


def fitted_file(summary: Summary) -> str:
    """A calibration's parameter file, which says how it was made."""
    results = summary.results
    made = (
        f"Fitted by `ibm calibrate` {results.software['chlamydia-ibm']} from the study "
        f"{results.name!r}, on {results.created[:10]}."
    )
    if "posterior" in results.groups:
        posterior = Posterior(results)
        lines, warnings = posterior.lines(), posterior.warnings()
        shown = [posterior.parameters_table(), posterior.fit_table()]
    else:
        lines = [*outcome_lines(summary), f"The check had {headline(summary)}."]
        shown, warnings = (
            [estimates_table(summary), fit_table(summary)],
            summary.diagnosis.warnings(),
        )
    parts = [textwrap.fill(" ".join([made, *lines]), 98), *shown]
    parts += [textwrap.fill(f"Warning: {text}", 98) for text in warnings]
    comments = (f"# {line}".rstrip() for line in "\n\n".join(map(str, parts)).splitlines())
    return "\n".join([*comments, "", summary.parameters.to_toml()])
