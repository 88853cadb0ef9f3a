"""What is valid but worth a warning, and plain without simulating."""

import re
from collections.abc import Iterator

from ibm.parameters.changing import series_of
from ibm.parameters.checks import COVERING_TABLES, PARTIAL_TABLES, bands_of
from ibm.parameters.schema import Parameters
from ibm.parameters.series import BETWEEN, LINEAR, labels_by_year
from ibm.parameters.years import by_year

PUBLISHED_SIZE = 92_000


def as_note(text: str, page: str = "model") -> str:
    """The one short line that stands for a warning of a preset's known property."""
    return f"{text} (see docs/{page}.md)."


def is_note(warning: str) -> bool:
    return bool(re.search(r" \(see docs/[a-z-]+\.md\)\.$", warning))


def cautions(parameters: Parameters) -> Iterator[str]:
    """Those of any year, each once."""
    first, changes = by_year(parameters)
    yield from dict.fromkeys(text for each in (first, *changes.values()) for text in _of_year(each))
    yield from _unused_points(parameters)


def _unused_points(parameters: Parameters) -> Iterator[str]:
    """Named for the first series that has them, since a table's bands all have the same."""
    timeline, keys = parameters.timeline, dict[str, str]()
    run = timeline.years
    for key, series in series_of(parameters).items():
        labels = labels_by_year(series, timeline)
        first = max((year for year in labels if year <= run.first), default=min(labels))
        last = max(run.last, first)
        if series[BETWEEN] == LINEAR:
            last = min((year for year in labels if year >= last), default=last)
        if all(year in labels for year in range(max(run.last, max(labels)) + 1)):
            last = max(labels)  # a yearly record may outlast the run, as a list may
        if unused := [label for year, label in labels.items() if not first <= year <= last]:
            keys.setdefault(", ".join(unused), key)
    for years, key in keys.items():
        yield f"{key}: what is set for {years} has no effect on a run of {timeline.in_words(run)}."


def _of_year(parameters: Parameters) -> Iterator[str]:
    population = parameters.population
    if parameters.network.model == "targets" and population.size < PUBLISHED_SIZE:
        yield (
            "The targets network depends on population size: fewer people are partnered in a "
            f"smaller one. Results for {population.size:,} people do not carry over to the "
            f"published {PUBLISHED_SIZE:,}, so do not calibrate at this size."
        )
    seeded = parameters.infection.initial_prevalence.both()
    if parameters.timeline.network_years == 0 and any(any(sex.values()) for sex in seeded):
        yield (
            "infection.initial_prevalence has no effect, because with timeline.network_years = 0 "
            "nobody has had a partner when infection is seeded."
        )
    dilution = parameters.behaviour.dilution
    if dilution.form == "both" and not dilution.exponent:
        yield "behaviour.dilution.form has no effect while behaviour.dilution.exponent is 0."
    unused = [
        f"{name}.{band}"
        for name, bands in bands_of(parameters, COVERING_TABLES + PARTIAL_TABLES)
        for band in bands
        if not band.within(population.active_ages)
    ]
    if unused:
        yield (
            f"These bands lie outside the ages {population.active_ages} and have no effect: "
            f"{', '.join(unused)}."
        )
