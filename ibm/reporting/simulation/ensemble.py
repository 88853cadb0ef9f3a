"""What a job's intervals cover, and how its outcomes spread over an ensemble."""

import textwrap

import numpy as np

from ibm.counts import Array
from ibm.parameters import Parameters
from ibm.reporting.contents import Section
from ibm.reporting.simulation.sensitivity import sensitivity_sections, sensitivity_tables
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.text import TextTable, number, with_interval
from ibm.results import ResultFile
from ibm.results.comparison import paired_outcomes, terms
from ibm.results.ensemble import parameter_sets
from ibm.results.findings import listed
from ibm.results.measures import QUANTILES, ratio

WIDTH = 96


def coverage(summary: Summary) -> str:
    """Whether intervals cover chance alone, or parameters as well."""
    results = summary.results
    if "ensemble" not in results.groups:
        if any(map(_has_drawn_probabilities, summary.all_parameters)):
            return (
                "Intervals cover chance and the probabilities drawn once a replicate, and no more."
            )
        return "Intervals cover chance alone, and no uncertainty of the parameters."
    if not parameter_sets(results).any():
        return "Only the ensemble's first parameter set was run, so intervals cover chance alone."

    rows, _, drawn = _design(results)
    used = f"{results.replicates:,} of its " if results.replicates < rows else ""
    sources = [used + _counted(rows, "row")] if rows else []
    sources += [_counted(len(drawn), "distribution")] if drawn else []
    text = (
        "The spread over replicates covers parameters as well as chance: the ensemble gives "
        f"{listed(sources)}."
    )
    if "effects" in results.groups:
        text += (
            " A confidence interval is only of the mean over the ensemble, and shrinks as that "
            "grows. For the uncertainty of an effect, report its middle 95%."
        )
    return text


def summary_parts(summary: Summary, max_rows: int) -> list[object]:
    """What ends a printed summary. That of a plain run has no intervals to explain."""
    results, lines = summary.results, textwrap.fill(coverage(summary), WIDTH)
    indices = sensitivity_tables(results, max_rows, only_headline=True)
    if "ensemble" in results.groups:
        return [spread_table(summary, max_rows), lines, *indices]
    return [lines, *indices] if results.kind != "run" and results.replicates > 1 else [*indices]


def uncertainty_sections(summary: Summary, max_rows: int) -> list[Section]:
    results = summary.results
    has_ensemble = "ensemble" in results.groups

    def tables() -> list[TextTable]:
        return [spread_table(summary, max_rows)] if has_ensemble else []

    sections = sensitivity_sections(results, max_rows)
    if has_ensemble or (results.replicates > 1 and results.kind != "calibrate"):
        sections.insert(0, Section("Uncertainty", [], tables, wide=True, text=[coverage(summary)]))
    return sections


def spread_table(summary: Summary, max_rows: int) -> TextTable:
    results = summary.results
    names = {"prevalence": f"Prevalence {summary.ages}"}
    if "effects" in results.groups:
        names["relative_reduction"] = "Reduction"
    shares = _shares_between_rows(summary)
    header = ["Scenario"]
    for title in names.values():
        header += [title, "Between rows"] if shares else [title]

    rows = []
    outcomes = paired_outcomes(results, summary.all_parameters)
    for scenario, (first, arm) in zip(results.scenarios[:max_rows], outcomes, strict=False):
        row, by_measure = [scenario], terms(first, arm)
        for measure in names:
            cells = [_middle(ratio(*by_measure[measure])[:, -1])]
            cells += [number(shares[scenario, measure], ".0%")] if shares else []
            row += [""] * len(cells) if arm is first and measure != "prevalence" else cells
        rows.append(row)

    notes = ["Median (middle 95% of replicates)."]
    if shares:
        *_, drawn = _design(results)
        rest = "chance and the distributions" if drawn else "chance"
        notes.append(f"Between rows: the share of variance due to the table. The rest is {rest}.")
    title = "Over the ensemble, in the last year"
    if max_rows < len(results.scenarios):
        title += f", the first {max_rows} of {len(results.scenarios):,}"
    return TextTable(title, header, rows, notes=notes)


def drawn_for(results: ResultFile, arm: str) -> list[str]:
    """A line for each of the arm's own keys that the ensemble sets."""
    if "ensemble" not in results.groups:
        return []
    prefix, (_, columns, drawn) = f"arms.{arm}.", _design(results)
    keys = (key for key in (*columns, *drawn) if key.startswith(prefix))
    return [f"From the ensemble: {key.removeprefix(prefix)}" for key in keys]


def _design(results: ResultFile) -> tuple[int, list[str], list[str]]:
    """The ensemble's number of rows, its columns, and the keys that have distributions."""
    section = results.header.design()["ensemble"]
    columns, *rows = section.pop("table", [[]])
    return len(rows), columns, list(section)


def _shares_between_rows(summary: Summary) -> dict[tuple[str, str], float]:
    if "variance" not in summary.results.groups:
        return {}
    table = summary.results.table("variance")[["scenario", "measure", "share_between"]]
    return {(scenario, measure): share for scenario, measure, share in table.to_numpy()}


def _middle(values: Array) -> str:
    if np.isnan(values).all():
        return "-"
    median, low, high = np.nanquantile(values, [QUANTILES[q] for q in ("median", "low", "high")])
    return with_interval(median, low, high, ".1%")


def _has_drawn_probabilities(parameters: Parameters) -> bool:
    infection = parameters.infection
    pairs = infection.transmission, infection.transmission_per_day, infection.symptomatic
    return any(not isinstance(value, float) for pair in pairs for _, value in pair or ())


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' if count > 1 else ''}"
