"""What a job's intervals cover, and how its outcomes spread over an ensemble."""

from ibm.parameters import Parameters
from ibm.reporting.contents import Section
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.text import TextTable, counted, number, with_interval
from ibm.results import ResultFile
from ibm.results.ensemble import parameter_sets
from ibm.results.findings import listed


def varies_parameters(results: ResultFile) -> bool:
    """Whether an ensemble gave its replicates more than one parameter set."""
    return bool(parameter_sets(results).any())


def covered(summary: Summary) -> str:
    """What the replicates differ by, and so what any interval over them covers."""
    if varies_parameters(summary.results):
        return "the ensemble's parameters as well as chance"
    if any(map(_has_drawn_probabilities, summary.all_parameters)):
        return "chance and the probabilities drawn once a replicate, but no other parameter"
    return "chance alone, and no uncertainty of the parameters"


def explanation(results: ResultFile) -> str:
    """What an ensemble gives, and which interval to report."""
    if not varies_parameters(results):
        return "Only the ensemble's first parameter set was run."

    rows, _, drawn = _design(results)
    used = f"{results.replicates:,} of its " if results.replicates < rows else ""
    sources = [used + counted(rows, "row")] if rows else []
    sources += [counted(len(drawn), "distribution")] if drawn else []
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


def summary_parts(summary: Summary, max_rows: int) -> list[TextTable | str]:
    if "ensemble" not in summary.results.groups:
        return []
    return [spread_table(summary, max_rows), explanation(summary.results)]


def sections(summary: Summary, max_rows: int) -> list[Section]:
    def tables() -> list[TextTable]:
        return [spread_table(summary, max_rows)]

    if "ensemble" not in summary.results.groups:
        return []
    return [Section("Uncertainty", [], tables, wide=True, text=[explanation(summary.results)])]


def spread_table(summary: Summary, max_rows: int) -> TextTable:
    results = summary.results
    names = {"prevalence": f"Prevalence {summary.ages}"}
    if "effects" in results.groups:
        names["relative_reduction"] = "Reduction"
    shares = _shares_between_rows(summary)
    header = ["Scenario"]
    for title in names.values():
        header += [title, "Between rows"] if shares else [title]

    rows, scenarios = [], results.header.scenarios
    for index, scenario in enumerate(scenarios[:max_rows]):
        row, is_first_arm = [scenario.name], scenario.arm == scenarios[0].arm
        for measure in names:
            median, low, high = summary.comparison.final_middles[measure][index]
            cells = [with_interval(median, low, high, ".1%")]
            cells += [number(shares[scenario.name, measure], ".0%")] if shares else []
            row += [""] * len(cells) if is_first_arm and measure != "prevalence" else cells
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


def varied_keys(results: ResultFile) -> list[str]:
    """Those that an ensemble sets."""
    if "ensemble" not in results.groups:
        return []
    _, columns, drawn = _design(results)
    return [*columns, *drawn]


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


def _has_drawn_probabilities(parameters: Parameters) -> bool:
    infection = parameters.infection
    pairs = infection.transmission, infection.transmission_per_day, infection.symptomatic
    return any(not isinstance(value, float) for pair in pairs for _, value in pair or ())
