"""From what is found in each scenario to a few warnings that name them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from ibm.parameters import Parameters, cautions
from ibm.parameters.toml import toml_value
from ibm.results.layout import ScenarioRecord

MAX_WORDINGS = 3  # of one kind of finding. With more, the worst speaks for all
MAX_NAMES = 24  # of scenarios, or of ranges of them, in one warning
FEW_SCENARIOS = 4

_NUMBER = re.compile(r"[0-9][0-9.,]*")


class Finding(NamedTuple):
    kind: str
    text: str
    severity: float = 0  # against others of its kind


def as_warnings(
    scenarios: Sequence[ScenarioRecord], findings: Iterable[Iterable[Finding]]
) -> list[str]:
    """`findings` are those of each scenario in turn."""
    by_kind: dict[str, list[tuple[int, Finding]]] = defaultdict(list)
    for index, own in enumerate(findings):
        for finding in own:
            by_kind[finding.kind].append((index, finding))

    warnings = []
    for found in by_kind.values():
        by_text = defaultdict(list)
        for index, finding in found:
            by_text[finding.text].append(index)
        if len(scenarios) == 1 and not (scenarios[0].arm or scenarios[0].swept):
            warnings += list(by_text)
        elif len(by_text) <= MAX_WORDINGS:
            warnings += [f"In {_named(scenarios, at)}: {text}" for text, at in by_text.items()]
        else:
            index, worst = max(found, key=lambda each: each[1].severity)
            names = _named(scenarios, list(dict(found)))
            warnings.append(
                f"In {names}. For example, in {_named(scenarios, [index])}: {worst.text}"
            )
    return warnings


def parameter_warnings(
    scenarios: Sequence[ScenarioRecord], parameters: Sequence[Parameters], search: Parameters | None
) -> list[str]:
    """What is plain without simulating. `search` is what a calibration's search starts from."""
    findings = (
        [Finding(_NUMBER.sub("", text), text) for text in cautions(each)] for each in parameters
    )
    warnings = as_warnings(scenarios, findings)
    of_search = cautions(search) if search else ()
    return warnings + [f"In the search: {text}" for text in of_search if text not in warnings]


def _named(scenarios: Sequence[ScenarioRecord], indices: Sequence[int]) -> str:
    names = [scenarios[index].name for index in indices]
    swept = scenarios[indices[0]].swept
    if len(names) == len(scenarios) > FEW_SCENARIOS:
        return f"all {len(names):,} {'scenarios' if swept else 'arms'}, {names[0]} to {names[-1]}"
    if len(names) > MAX_NAMES:
        return f"{len(names):,} of {len(scenarios):,} scenarios ({_as_ranges(scenarios, indices)})"
    if not swept:
        return f"{'arms' if len(names) > 1 else 'arm'} {listed(names)}"
    if len(names) > 1:
        return listed(names)
    return f"{names[0]} ({', '.join(f'{k} = {toml_value(v)}' for k, v in swept.items())})"


def _as_ranges(scenarios: Sequence[ScenarioRecord], indices: Sequence[int]) -> str:
    ranges = [
        [scenarios[index].name for _, index in neighbours]
        for _, neighbours in groupby(enumerate(indices), lambda each: each[1] - each[0])
    ]
    parts = [f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in ranges[:MAX_NAMES]]
    if more := sum(map(len, ranges[MAX_NAMES:])):
        parts.append(f"{more:,} more")
    return listed(parts)


def listed(words: Sequence[str]) -> str:
    *first, last = words
    return f"{', '.join(first)} and {last}" if first else last
