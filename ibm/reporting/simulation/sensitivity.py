"""What the `sensitivity` table shows, and when it cannot be trusted."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ibm.counts import Array
from ibm.reporting.contents import Section, pictures
from ibm.reporting.text import TextTable, number, with_interval
from ibm.results import ResultFile
from ibm.results.findings import listed
from ibm.results.layout import ABSENT
from ibm.results.measures import INDICES, MIN_R_SQUARED, MIN_RUNS_A_KEY

HEADLINE_MEASURES = ("prevalence", "relative_reduction")
MAX_NAMES = 4  # in a warning


class Analysis(NamedTuple):
    """Of one measure in one group. Its keys come in falling order of their total index."""

    name: str
    group: str
    measure: str
    runs: int
    r_squared: float
    keys: list[str]
    indices: dict[str, Array]  # by order: the value, low and high of each key

    @property
    def has_indices(self) -> bool:
        return not np.isnan(self.indices["Total"]).any()


def analyses(results: ResultFile) -> list[Analysis]:
    """Read as arrays, since pandas would be much of a sweep's start-up."""
    if "sensitivity" not in results.groups:
        return []
    with results.opened() as file:
        stored = file["sensitivity"]
        groups, measures, keys = (stored[a].asstr()[()] for a in ("group", "measure", "parameter"))
        arrays = {name: data[()] for name, data in stored.items() if not data.is_scale}
    found = []
    for group, measure in np.argwhere(arrays["runs"][..., 0] != ABSENT):
        own = {name: array[group, measure] for name, array in arrays.items()}
        order = np.argsort(-own["total"], kind="stable")
        indices = {
            title: np.column_stack([own[column][order] for column in columns])
            for title, columns in INDICES.items()
        }
        name = measures[measure] + (f" in {groups[group]}" if len(groups) > 1 else "")
        runs, r_squared = own["runs"][0], own["r_squared"][0]
        found.append(
            Analysis(
                name, groups[group], measures[measure], runs, r_squared, [*keys[order]], indices
            )
        )
    return found


def sensitivity_warnings(results: ResultFile) -> Iterator[str]:
    blank = [each for each in analyses(results) if not each.has_indices]
    if few := [each for each in blank if np.isnan(each.r_squared)]:
        keys = len(few[0].keys)
        yield (
            f"There are no sensitivity indices for {_named(few)}: {keys} keys need at least "
            f"{MIN_RUNS_A_KEY * keys} parameter sets, and there are {max(e.runs for e in few)}."
        )
    if poor := [each for each in blank if not np.isnan(each.r_squared)]:
        best = number(max(each.r_squared for each in poor), ".2f")
        yield (
            f"There are no sensitivity indices for {_named(poor)}: the emulator is poor. Its R² on "
            f"unseen runs is {'at best ' * (len(poor) > 1)}{best}, and must be {MIN_R_SQUARED}. "
            "Run more parameter sets, or lessen chance with a larger population or, in a sweep, "
            "more replicates."
        )


def sensitivity_tables(results: ResultFile, max_rows: int, only_headline: bool) -> list[TextTable]:
    """One, or none if there are no indices."""
    rows = [
        [
            "" if place else f"{each.name} ({each.r_squared:.2f})",
            key,
            *(_cell(own[place]) for own in each.indices.values()),
        ]
        for each in with_indices(results, only_headline)
        for place, key in enumerate(each.keys)
    ]
    title = "Sensitivity in the last year"
    if max_rows < len(rows):
        title += f", the first {max_rows} of {len(rows):,} rows"
    notes = ["Shares of the variance that the parameters cause (95% interval)."]
    header = ["Measure (R²)", "Parameter", *INDICES]
    return [TextTable(title, header, rows[:max_rows], notes=notes)] if rows else []


def sensitivity_sections(results: ResultFile, max_rows: int) -> list[Section]:
    from ibm.reporting.simulation.sensitivity_figure import sensitivity  # which is slow to import

    if not (tables := sensitivity_tables(results, max_rows, only_headline=False)):
        return []
    return [Section("Sensitivity", pictures(results, sensitivity), lambda: tables, wide=True)]


def with_indices(results: ResultFile, only_headline: bool) -> list[Analysis]:
    """The other measures stand in if no headline one has any."""
    found = [each for each in analyses(results) if each.has_indices]
    headline = [each for each in found if each.measure in HEADLINE_MEASURES]
    return headline if only_headline and headline else found


def _cell(estimate: Array) -> str:
    value, low, high = estimate
    return with_interval(value, low, high, ".2f")


def _named(found: list[Analysis]) -> str:
    more = [f"{len(found) - MAX_NAMES:,} more"] if len(found) > MAX_NAMES else []
    return listed([*(each.name for each in found[:MAX_NAMES]), *more])
