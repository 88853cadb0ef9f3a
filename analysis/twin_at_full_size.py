"""Compare the engine with the plain twin of tests/twin/, more closely than the tests do.

    python analysis/twin_at_full_size.py [PEOPLE]

It needs the extra `dev`. With the default of 92,000 people it takes a few minutes. A statistic's
band is as rarely left by chance as 4 standard errors are, and it fails if any is.
"""

import sys
from pathlib import Path

from shared import print_table

TESTS = Path(__file__).parents[1] / "tests"


def main(people: int = 92_000) -> None:
    sys.path += [str(TESTS), str(TESTS / "engine")]
    from test_twin import NETWORKS, whole_runs

    tables = {
        f"{network}, {part}": table
        for network in NETWORKS
        for part, table in whole_runs(network, people).items()
    }
    outside = {name: table.query("gap > band").index for name, table in tables.items()}
    print_table(
        ["Comparison", "Statistics", "Median gap", "Median band", "Outside their bands"],
        [
            [
                name,
                str(len(table)),
                *(f"{table[column].median():.1%}" for column in ("gap", "band")),
                ", ".join(outside[name]) or "none",
            ]
            for name, table in tables.items()
        ],
    )
    sys.exit(any(map(len, outside.values())))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
