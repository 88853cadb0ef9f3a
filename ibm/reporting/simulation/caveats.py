"""All that a reader of a simulation's numbers must be told, and of which scenarios."""

from collections.abc import Iterator

import numpy as np

from ibm.parameters import Parameters
from ibm.parameters.cautions import as_note
from ibm.reporting.simulation.checked import scenarios_of
from ibm.reporting.simulation.faults import faults
from ibm.reporting.simulation.presets import NearestPreset, fitted_preset_notes
from ibm.reporting.simulation.published_model import Property, properties
from ibm.reporting.simulation.sensitivity import sensitivity_warnings
from ibm.reporting.simulation.summary import Summary
from ibm.results.findings import Finding, as_warnings, parameter_warnings


def caveats(summary: Summary, search: Parameters | None = None) -> list[str]:
    """Warnings, and then a note on each known property of the preset.

    `search` is what a calibration's search started from.
    """
    results, records = summary.results, summary.results.header.scenarios
    preset, known, findings = NearestPreset(results), dict[str, list[Property]](), []
    for scenario in scenarios_of(summary):
        own = []
        for each in properties(scenario):
            if preset.is_known_for(each, scenario):
                known.setdefault(each.finding.kind, []).append(each)
            else:
                own.append(each.finding)
        findings.append([*own, *faults(scenario)])
    worst = (max(found, key=lambda each: each.finding.severity) for found in known.values())
    return [
        *results.header.warnings,
        *parameter_warnings(records, summary.all_parameters, search),
        *as_warnings(records, findings),
        *_of_selection(summary),
        *sensitivity_warnings(results),
        *(as_note(each.note) for each in worst),
        *fitted_preset_notes(results.parameters),
    ]


def _of_selection(summary: Summary) -> Iterator[str]:
    results = summary.results
    if "selection" not in results.groups:
        return
    select = results.header.design()["select"]
    timeline = summary.parameters.timeline
    last = max(timeline.study_year(row.get("year", 0), row=True) for row in select["targets"])
    if "effects" in results.groups and last > 0:
        yield (
            "Replicates were selected on targets after year 0. That can create an effect where "
            "there is none, so compare the selected effects with those of all replicates."
        )
    if select["keep"] < results.replicates:
        distances = results.table("selection")["distance"].to_numpy()
        tied = np.ptp(distances.reshape(-1, results.replicates), axis=1) == 0
        text = (
            "The selection learned nothing: every replicate is equally far from the targets, as "
            "when nobody is infected, so the first were kept."
        )
        findings = ([Finding("tied", text)] if is_tied else [] for is_tied in tied)
        yield from as_warnings(results.header.scenarios, findings)
