"""Time per simulated year at 92,000 people on one thread, beside STIsim.

python benchmarks/speed.py PYTHON_WITH_STISIM
"""

import subprocess
import sys
import time
from pathlib import Path
from statistics import mean, median

import ibm
from ibm.simulation import Replicate, Schedule, Seeds

from measure import POINTS, SWEEP, hardware, ibm_command

ROUNDS = 3
PRESETS = ("accept", "britain", "accept-published")
DAILY = "STIsim, daily step"


def stisim_year(steps: int) -> float:
    script = Path(__file__).with_name("stisim_year.py")
    output = subprocess.check_output([sys.argv[1], script, "92000", str(steps)], text=True)
    return float(output.split()[-1])


def our_years(preset: str, seed: int) -> dict[str, float]:
    parameters = ibm.load(preset)
    years, network_years = parameters.timeline.total_years, parameters.timeline.network_years
    started = time.process_time()
    replicate = Replicate(Schedule.of(parameters), Seeds(seed, seed, 0))
    replicate.run_to(365 * network_years)
    seeded = time.process_time()
    replicate.finish()
    finished = time.process_time()
    flags = ("--seed", seed, "--workers", 1)
    command = ibm_command("run", preset, flags=flags)
    sweep = ibm_command("sweep", preset, SWEEP, flags=flags)
    return {
        f"`{preset}`": (finished - started) / years,
        f"`{preset}`, its years with infection": (finished - seeded) / (years - network_years),
        f"`{preset}`, the whole command": command.cpu_seconds / years,
        f"`{preset}`, a sweep of {POINTS} points": sweep.cpu_seconds / years / POINTS,
    }


def events_a_day(preset: str, seed: int) -> float:
    """Partnerships formed and ended, infections, tests, and people entering and leaving."""
    results = ibm.run(preset, seed=seed, quiet=True)
    population, years = results.parameters.population, results.parameters.timeline.total_years
    men = results.table("network", sex="male")
    events = (
        men["people"] @ men["new_partners"]
        + results.table("durations")["partnerships"].sum()
        + results.table("incidence", sex="all", ages=str(population.active_ages))[
            "infections"
        ].sum()
        + results.table("care", sex="all")["tests"].sum()
        + 2 * years * population.size / (population.exit_age - population.entry_age)
    )
    return events / (365 * years)


def main() -> None:
    print(hardware(), end="\n\n")
    seeds = range(1, ROUNDS + 1)
    events = {name: mean(events_a_day(name, seed) for seed in seeds) for name in PRESETS}
    # The programs take turns, so that a busy spell on the machine slows both.
    rounds = [
        {DAILY: stisim_year(365), "STIsim, monthly step": stisim_year(12)}
        | {row: value for name in PRESETS for row, value in our_years(name, seed).items()}
        for seed in seeds
    ]
    seconds = {row: median(each[row] for each in rounds) for row in rounds[0]}
    print("| | CPU ms a year | Times as fast as STIsim's daily step |\n|---|--:|--:|")
    for row, value in seconds.items():
        print(f"| {row} | {1000 * value:,.1f} | {seconds[DAILY] / value:,.0f} |")
    print("\n| | Events a day | ns an event |\n|---|--:|--:|")
    for name, count in events.items():
        print(f"| `{name}` | {count:.0f} | {seconds[f'`{name}`'] / 365 / count * 1e9:.0f} |")


if __name__ == "__main__":
    main()
