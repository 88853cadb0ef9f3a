"""What the writer and the reader agree on. docs/results.md describes the format."""

from collections.abc import Sequence
from dataclasses import dataclass

FORMAT = "chlamydia-ibm"
FORMAT_VERSION = 1

# Marks a count under a label that its scenario does not have, such as a year not simulated.
ABSENT = -1
# Axes that count partners. They are as long as the run needs, and padded with zeros.
OPEN_AXES = ("partners", "new_partners")
# Each event log, with the parameter that asks for it.
LOGS = {"partnerships": "output.log_partnerships", "transmissions": "output.log_transmissions"}
# Replicates are stored, and read, this many at a time.
BATCH = 16


@dataclass(frozen=True)
class Header:
    """All that is needed to run a job again."""

    kind: str
    name: str
    seed: int
    replicates: int
    parameters: str  # as TOML
    scenarios: Sequence[str] = ("base",)
