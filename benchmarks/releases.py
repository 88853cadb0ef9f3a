"""This version beside an earlier one, at 92,000 people on one thread.

python benchmarks/releases.py PYTHON_WITH_THE_EARLIER [ROUNDS]
"""

import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from measure import POINTS, SWEEP, Cost, hardware, ibm_command

EVALUATIONS = (1, 7)
REPLICATES = 2  # of an evaluation
CALIBRATION = f"""
replicates = {REPLICATES}
[calibrate]
targets = [{{ measure = "prevalence", sex = "all", ages = "16-29", value = 0.02 }}]
fit."care.partners.probability" = {{ low = 0.1, high = 0.9 }}
fit."care.treatment.efficacy" = {{ low = 0.5, high = 1 }}
check.timeline = {{ network_years = 1, infection_years = 1 }}
"""


def measured(command: Callable[..., Cost], preset: str, folder: Path) -> dict[str, float]:
    (search := folder / "search.toml").write_text(f'base = "{preset}"\n{CALIBRATION}')
    run, swept = command("run", preset), command("sweep", preset, SWEEP)
    few, more = (
        command("calibrate", search, f"--set=calibrate.evaluations={n}").cpu_seconds
        for n in EVALUATIONS
    )
    further_runs = REPLICATES * (EVALUATIONS[1] - EVALUATIONS[0])
    return {
        "`ibm run`, CPU ms": 1000 * run.cpu_seconds,
        "A further point, CPU ms": 1000 * (swept.cpu_seconds - run.cpu_seconds) / (POINTS - 1),
        "A further evaluation, CPU ms a replicate": 1000 * (more - few) / further_runs,
        "`ibm run`, peak MB": run.peak_mb,
        "The sweep, peak MB": swept.peak_mb,
    }


def main(earlier: str, rounds: int) -> None:
    print(hardware(), "\n\n| | | Earlier | This version | Ratio |\n|---|---|--:|--:|--:|")
    commands = [
        partial(ibm_command, python=python, flags=("--workers", 1))
        for python in (earlier, sys.executable)
    ]
    with tempfile.TemporaryDirectory() as folder:
        for preset in ("accept", "britain"):
            # The versions take turns, so that a busy spell on the machine slows both.
            results = [[measured(c, preset, Path(folder)) for c in commands] for _ in range(rounds)]
            for row in results[0][0]:
                old, new = (median(each[side][row] for each in results) for side in (0, 1))
                cells = f"{old:,.0f} | {new:,.0f} | {old / new:.1f}"
                print(f"| `{preset}` | {row} | {cells} |", flush=True)


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).absolute()), int(sys.argv[2]) if sys.argv[2:] else 3)
