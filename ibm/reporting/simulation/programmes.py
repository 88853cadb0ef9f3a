"""What a job's programmes and interventions were, and what each did: in a sweep, at point 0."""

import re
import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ibm.counts import Array
from ibm.parameters import Parameters
from ibm.parameters.changing import FROM_YEAR, changes_of, series_of
from ibm.parameters.differences import differences
from ibm.parameters.toml import flatten, toml_value
from ibm.reporting.simulation.ensemble import varied_keys
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.text import TextTable, label, number
from ibm.results.arrays import by_scenario
from ibm.results.layout import EARLY_CODES

COUNTS = ("tests", "diagnoses", "treated", "doses")
WIDTH = 78  # characters
MOST_NUMBERS = 8  # of one value, beyond which it is described and not spelt out


def tables(summary: Summary) -> list[TextTable]:
    """There are none for a job without programmes or interventions."""
    return [changes_table(summary), _sources_table(summary)] if are_used(summary) else []


def are_used(summary: Summary) -> bool:
    if any(scenario.interventions for scenario in summary.results.header.scenarios):
        return True
    with summary.results.opened() as file:
        return len(file.get("testing/source", ())) > len(["all", *EARLY_CODES["reason"]])


def changes_table(summary: Summary) -> TextTable:
    """The programmes and timed changes of all arms, and then what each changes."""
    arms, base = summary.results.header.points()[0], summary.burn_ins[0]
    shared = differences(_without_programmes(base), base)
    shared |= {f"{FROM_YEAR}.{year}": steps for year, steps in changes_of(base).items()}
    rows = [["(all arms)", "\n".join(_lines(shared))]] if shared and arms[0].arm else []
    varied = varied_keys(summary.results)
    for arm in arms:
        lines = [*_lines(arm.arm_changes if arm.arm else shared)]
        prefix = f"arms.{arm.arm}."
        own = (key.removeprefix(prefix) for key in varied if key.startswith(prefix))
        lines += [f"From the ensemble: {key}" for key in own]
        lines += [f"In Python: {each}" for each in arm.interventions]
        rows.append([arm.name, "\n".join(lines) or "nothing"])
    title = "What each arm changes" if arms[0].arm else "Programmes and changes"
    return TextTable(title, ["Arm" if arms[0].arm else "Scenario", "Changes"], rows, prose=True)


def _without_programmes(parameters: Parameters) -> Parameters:
    update: dict[str, Any] = {"programmes": {}}
    if series := series_of(parameters):
        update["series"] = {key: series[key] for key in series if not key.startswith("programmes.")}
    return parameters.model_copy(update=update)


def _lines(changes: Mapping[str, Any]) -> Iterator[str]:
    """A programme's keys go together, and a timed change's each have their year."""
    settings: dict[str, list[str]] = defaultdict(list)
    for key, value in changes.items():
        if key.startswith(FROM_YEAR) and isinstance(value, list):
            steps = (item for step in value for item in flatten(step).items())
            settings[key] += [_setting(*item) for item in steps]
        elif key.startswith("programmes.") and key.count(".") > 1:
            section, name, inner = key.split(".", 2)
            settings[f"{section}.{name}"].append(_setting(inner, value))
        else:
            yield _setting(key, value)
    for heading, own in settings.items():
        # Lines break between settings, and not within them.
        text = ", ".join(each.replace(" ", "\0") for each in own)
        lines = textwrap.wrap(
            f"{heading}: {text}",
            WIDTH,
            subsequent_indent="  ",
            break_long_words=False,
            break_on_hyphens=False,
        )
        yield from (line.replace("\0", " ") for line in lines)


def _setting(key: str, value: Any) -> str:
    if len(numbers := list(_numbers_in(value))) > MOST_NUMBERS:
        span = " to ".join(dict.fromkeys(map(label, (min(numbers), max(numbers)))))
        return f"{key} = a table of {len(numbers):,} values ({span})"
    # A fitted value has 17 digits.
    return f"{key} = " + re.sub(
        r"\d+\.\d{9,}", lambda long: label(float(long[0])), toml_value(value)
    )


def _numbers_in(value: Any) -> Iterator[float]:
    if isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _numbers_in(item)
    elif isinstance(value, int | float):
        yield value


def by_source(summary: Summary) -> Iterator[tuple[str, str, Array]]:
    """For each arm and each source that did anything there, `COUNTS` in an average year."""
    results, ages = summary.results, str(summary.parameters.population.all_ages)
    scenarios = by_scenario(results, "testing", COUNTS, summary.event_years, sex="all", ages=ages)
    for arm, own in zip(results.header.points()[0], scenarios, strict=False):
        means = np.transpose([own.arrays[count].mean(axis=(0, 1)) for count in COUNTS])
        for source, counts in zip(own.axes["source"], means, strict=True):
            if source != "all" and counts.any():
                yield arm.name, source, counts


def _sources_table(summary: Summary) -> TextTable:
    found = list(by_source(summary))
    shown = len(COUNTS) if any(counts[-1] for *_, counts in found) else -1  # doses are rare
    is_alone = len(summary.results.scenarios) == 1
    return TextTable(
        f"Care by source in an average year, {summary.event_period}",
        ["Source", *(count.capitalize() for count in COUNTS[:shown])],
        [
            [source if is_alone else f"{arm}: {source}", *(number(n, ",.0f") for n in own[:shown])]
            for arm, source, own in found
        ],
    )
