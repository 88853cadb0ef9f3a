"""What the writer and the reader agree on. docs/results.md describes the format."""

import json
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from ibm.counts import Axes
from ibm.files import printable
from ibm.parameters.toml import flatten, toml_value

FORMAT = "chlamydia-ibm"
FORMAT_VERSION = 1

# Marks a count under a label that its scenario does not have, such as a year not simulated.
ABSENT = -1
# The `network` group's `listed`: a band of the network for that sex, or one that a target needs.
OWN_BAND, TARGETED_BAND = 1, 2
# Axes that are as long as the run needs, and padded with zeros.
OPEN_AXES = ("partners", "new_partners", "reason", "source")
# What a log's numbers mean in files from before version 0.3, which do not say.
EARLY_CODES = {
    "cause": ["expiry", "break_up", "both_left"],
    "kind": ["steady", "casual"],
    "reason": ["routine", "recall", "retest", "symptoms", "partner"],
}
LOGS = ("partnerships", "transmissions", "tests")
# The tables that are recorded only on request, each with the parameter that asks for it.
ON_REQUEST = {name: f"output.log_{name}" for name in LOGS} | {"behaviour": "output.behaviour"}
# Runs are stored, and read, this many at a time.
BATCH = 16


def array_name(column: str) -> str:
    """A fitted key may hold a programme's name, in which HDF5 would take a slash for a path."""
    return column.replace("%", "%25").replace("/", "%2F")


def split(span: range, step: int | None) -> list[range]:
    return [span[start : start + step] for start in range(0, len(span), step)] if step else [span]


@dataclass(frozen=True)
class ScenarioRecord:
    """One arm at one sweep point. Changes are resolved values, by dotted key."""

    name: str
    point: int = 0
    arm: str = ""
    swept: dict[str, Any] = field(default_factory=dict)
    changes: dict[str, Any] = field(default_factory=dict)  # to the parameters, from the start
    arm_changes: dict[str, Any] = field(default_factory=dict)  # on top of those, from year 0
    interventions: Sequence[str] = ()  # each one's name, days and digest


def swept_values(scenarios: Sequence[ScenarioRecord]) -> dict[str, list[Any]]:
    """Each swept key's value in every scenario: all flags, all numbers, or else all texts."""
    swept = {key: [scenario.swept[key] for scenario in scenarios] for key in scenarios[0].swept}
    for key, values in swept.items():
        if set(map(type, values)) not in ({bool}, {int}, {float}, {int, float}):
            swept[key] = [printable(v if isinstance(v, str) else toml_value(v)) for v in values]
    return swept


@dataclass(frozen=True)
class Header:
    """All that is needed to run a job again."""

    kind: str  # the command that made it, such as "run" or "fit screening"
    name: str
    seed: int
    replicates: int
    parameters: str  # as TOML
    study: str = ""  # the TOML of the job's other inputs
    scenarios: tuple[ScenarioRecord, ...] = ()  # only the simulator's jobs have any
    network_seed: int | None = None  # likewise
    warnings: tuple[str, ...] = ()  # of how its inputs were written, which the values do not show

    def runs(self) -> Axes:
        names = [scenario.name for scenario in self.scenarios]
        return {"scenario": names, "replicate": list(range(self.replicates))}

    def points(self) -> list[list[ScenarioRecord]]:
        """For each sweep point, its arms."""
        return [list(arms) for _, arms in groupby(self.scenarios, lambda each: each.point)]

    def design(self) -> dict[str, Any]:
        """A study file's keys, apart from its parameters. A default network seed is left out."""
        design: dict[str, Any] = {"replicates": self.replicates, "seed": self.seed}
        if self.network_seed not in (None, self.seed):
            design["network_seed"] = self.network_seed
        design |= tomllib.loads(self.study)  # which has the runs of a calibration's search
        if design.get("network_seed") == design["seed"]:
            del design["network_seed"]
        return design

    def inputs(self) -> dict[str, object]:
        """What decides the numbers, key by key, so that a difference can be named."""
        design = self.design()
        inputs = {"the kind of job": self.kind} | flatten(tomllib.loads(self.parameters))
        # An arm's value may be the base's, and yet differ from an ensemble's.
        resolved = ("sweep",) if "ensemble" in design else ("arms", "sweep")
        for row, values in enumerate(design.get("ensemble", {}).pop("table", ()), start=-1):
            inputs[f"the ensemble's row {row}" if row >= 0 else "the ensemble's header"] = values
        inputs |= flatten({key: design[key] for key in design if key not in resolved})
        # Arms and points count by what they resolve to. A calibration's scenario is its outcome.
        for place, scenario in enumerate(() if self.kind == "calibrate" else self.scenarios):
            inputs[f"scenario {place}"] = scenario.name
            inputs |= flatten(scenario.swept, f"{scenario.name}: sweep.")
            inputs |= flatten(scenario.changes, f"{scenario.name}: ")
            inputs |= flatten(scenario.arm_changes, f"{scenario.name}, from year 0: ")
            if scenario.interventions:
                inputs[f"{scenario.name}: interventions"] = list(scenario.interventions)
        return {key: json.dumps(value, ensure_ascii=False) for key, value in inputs.items()}
