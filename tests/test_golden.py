"""A seed's numbers change only on purpose.

These are not checks of the model: they are what it gave when the other tests held. If a change is
meant to move them, `python tests/test_golden.py` writes new ones. Say so in the commit, and raise
the version.
"""

import json

import pytest

import ibm
from ibm.parameters.sources import shipped

from helpers import FIXTURES, size

GOLDEN = FIXTURES / "golden.json"
COUNTS = {
    "prevalence": ["people", "infected"],
    "incidence": ["infections", "reinfections"],
    "care": ["tests", "cures"],
    "durations": ["partnerships"],
    "cascade": ["notified", "reinfected"],
}


def totals(preset):
    results = ibm.run(preset, size(23_000, 10, 10, 5), seed=1)
    return {
        f"{table}.{column}": int(results.table(table)[column].sum())
        for table, columns in COUNTS.items()
        for column in columns
    }


@pytest.mark.parametrize("preset", shipped("params"))
def test_a_preset_gives_its_golden_run(preset):
    assert totals(preset) == json.loads(GOLDEN.read_text())[preset]


if __name__ == "__main__":
    golden = {preset: totals(preset) for preset in shipped("params")}
    GOLDEN.write_text(json.dumps(golden, indent=2) + "\n")
