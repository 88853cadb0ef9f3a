"""Time per simulated year at 92,000 people on one thread, beside STIsim.

python benchmarks/speed.py PYTHON_WITH_STISIM
"""

import subprocess
import sys
import time
from pathlib import Path
from statistics import median

import ibm
from ibm.simulation import Replicate

from measure import ibm_command

ROUNDS = 3
PRESET = "accept-published"


def stisim_year(steps: int) -> float:
    script = Path(__file__).with_name("stisim_year.py")
    output = subprocess.check_output([sys.argv[1], script, "92000", str(steps)], text=True)
    return float(output.split()[-1])


def our_years(seed: int) -> dict[str, float]:
    parameters = ibm.load(PRESET)
    years, network_years = parameters.timeline.total_years, parameters.timeline.network_years
    started = time.process_time()
    replicate = Replicate(parameters, seed, 0).run_to(365 * network_years)
    seeded = time.process_time()
    replicate.finish()
    finished = time.process_time()
    command = ibm_command("run", PRESET, "--seed", seed, "--workers", 1)
    return {
        "ibm, the whole run": (finished - started) / years,
        "ibm, its years with infection": (finished - seeded) / (years - network_years),
        "ibm, the whole command": command.cpu_seconds / years,
    }


def main() -> None:
    # The two take turns, so that a busy spell on the machine slows both.
    rounds = [
        {"STIsim, daily step": stisim_year(365), "STIsim, monthly step": stisim_year(12)}
        | our_years(seed)
        for seed in range(1, ROUNDS + 1)
    ]
    seconds = {name: median(each[name] for each in rounds) for name in rounds[0]}
    print("| | CPU ms a year | Times as fast as STIsim's daily step |\n|---|--:|--:|")
    for name, value in seconds.items():
        print(f"| {name} | {1000 * value:,.1f} | {seconds['STIsim, daily step'] / value:,.0f} |")


if __name__ == "__main__":
    main()
