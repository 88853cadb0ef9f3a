"""A job's headline, and the lines and tables of trials, sweeps and calibrations."""

import textwrap

import pandas as pd

from ibm.parameters.toml import toml_value
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.text import TextTable, label, number


def headline(summary: Summary) -> str:
    results, parameters = summary.results, summary.parameters
    points = results.header.points()
    counts = {
        "point": len(points) * (results.kind == "sweep"),
        "arm": len(points[0]) * bool(points[0][0].arm),
    }
    counts["replicate"] = results.replicates
    sizes = {
        "population": f"{parameters.population.size:,} people",
        "timeline": f"{parameters.timeline.total_years} years",
    }
    swept = {key.partition(".")[0] for key in summary.swept_keys}
    parts = [text for section, text in sizes.items() if section not in swept]
    parts += [f"{count:,} {noun}{'s' * (count > 1)}" for noun, count in counts.items() if count]
    return ", ".join([*parts, f"seed {results.seed}"])


def gini_line(summary: Summary) -> str:
    output = summary.parameters.output
    return (
        f"Gini coefficient, ages {output.lorenz_ages} by {output.lorenz_ranking.replace('_', ' ')}"
        f", {summary.period}: {number(summary.gini, '.2f')}"
    )


def effects_tables(summary: Summary) -> list[TextTable]:
    columns = {
        "prevalence": (f"Prevalence {summary.ages}", ".1%"),
        "relative_reduction": ("Reduction", ".1%"),
        "infections_averted": ("Infections averted", ",.0f"),
        "tests_per_infection_averted": ("Tests per averted", ",.1f"),
    }
    final = summary.results.table("effects", summary.last_year)
    cells = final.set_index(["selection", "scenario", "measure"]).to_dict("index")

    def cell(subset: str, arm: str, measure: str) -> str:
        if arm == summary.scenario and measure != "prevalence":
            return ""
        row, style = cells[subset, arm, measure], columns[measure][1]
        median, low, high = (number(row[name], style) for name in ("median", "q25", "q75"))
        return f"{median} ({low} to {high})" if row["replicates"] > 1 else median

    return [
        TextTable(
            f"{title}, year {summary.last_year}: median (interquartile range), paired with "
            f"{summary.scenario}",
            ["Arm", *(heading for heading, _ in columns.values())],
            [[arm, *(cell(subset, arm, m) for m in columns)] for arm in summary.results.scenarios],
        )
        for subset, title in summary.subsets.items()
    ]


def arms_table(summary: Summary) -> TextTable:
    rows = []
    for scenario in summary.results.header.points()[0]:
        changes = [f"{key} = {toml_value(value)}" for key, value in scenario.arm_changes.items()]
        rows.append([scenario.arm, "\n".join(changes) or "nothing"])
    return TextTable("What each arm changes at year 0", ["Arm", "Changes"], rows, prose=True)


def response_table(summary: Summary, max_rows: int) -> TextTable:
    rows = summary.response.head(max_rows)
    header = ["Scenario", *summary.swept_keys, f"Prevalence {summary.ages}"]
    columns = [[str(name) for name in rows["scenario"]]]
    columns += [[label(value) for value in rows[key]] for key in summary.swept_keys]
    columns.append(_with_quartiles(rows))
    if "arm" in rows:
        for subset in summary.subsets:
            reductions = summary.final_reductions
            reductions = reductions[reductions["selection"] == subset].head(max_rows)
            header.append("Reduction" if subset == "all" else "Reduction, selected")
            columns.append(_with_quartiles(reductions))
    more = f"; the first {max_rows} of {len(summary.response):,}" * (
        len(rows) < len(summary.response)
    )
    title = f"In the last year: median (interquartile range){more}"
    return TextTable(title, header, [list(row) for row in zip(*columns, strict=True)])


def _with_quartiles(rows: pd.DataFrame) -> list[str]:
    return [
        "{} ({} to {})".format(*(number(value, ".1%") for value in values))
        for values in rows[["median", "q25", "q75"]].to_numpy()
    ]


def outcome_lines(summary: Summary) -> list[str]:
    outcome, search = summary.outcome, summary.results.header.design()
    why = {
        "noise": "when a restart changed the fit by less than the simulation's noise",
        "budget": "at its budget",
    }[outcome["stopped_by"]]
    return [
        f"The search stopped {why}, after {outcome['evaluations']} evaluations of "
        f"{search['replicates']} replicates (seed {search['seed']}; "
        f"restarts: {outcome['rounds'] - 1}).",
        f"Sum of squares: {outcome['check_objective']:.3g} on fresh seeds, and "
        f"{outcome['search_objective']:.3g} in the search. Root-mean-square error of the means on "
        f"fresh seeds: {outcome['check_rmse']:.3g}.",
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
        style = ".3f" if row["measure"] in ("mean_partners", "gini") else ".2%"
        values = (number(row[name], style) for name in ("observed", "fitted", "standard_error"))
        rows.append([f"{row['measure']}, {row['sex']} {row['ages']}", str(row["year"]), *values])
    years = summary.results.header.design()["calibrate"]["average_years"]
    title = "Fit on fresh seeds" + f", averaged over {years} years" * (years > 1)
    return TextTable(title, ["Target", "Year", "Observed", "Fitted", "Standard error"], rows)


def fitted_file(summary: Summary) -> str:
    """A calibration's parameter file, which says how it was made."""
    results = summary.results
    made = (
        f"Fitted by `ibm calibrate` {results.software['chlamydia-ibm']} from the study "
        f"{results.name!r}, on {results.created[:10]}."
    )
    prose = [made, *outcome_lines(summary), f"The check had {headline(summary)}."]
    parts = [textwrap.fill(" ".join(prose), 98), estimates_table(summary), fit_table(summary)]
    comments = (f"# {line}".rstrip() for line in "\n\n".join(map(str, parts)).splitlines())
    return "\n".join([*comments, "", summary.parameters.to_toml()])
