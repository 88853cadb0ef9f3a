"""What arms, threads and many replicates cost."""

import tempfile
from pathlib import Path
from statistics import median

from measure import ibm_command

# The smallest of populations has as many rows of results as the largest.
TINY = ("--set", "population.size=230")


def arms() -> None:
    one_thread = ("--replicates", 2, "--workers", 1)
    ratios = [
        ibm_command("replay", "accept-trial", *one_thread).cpu_seconds
        / ibm_command(
            "run", "accept-trial", "--set=arms=false", "--set=select=false", *one_thread
        ).cpu_seconds
        for _ in range(2)
    ]
    print(f"Four arms cost {median(ratios):.2f} times one run.", flush=True)


def threads() -> None:
    def seconds(workers: int) -> float:
        return ibm_command("run", "--replicates", 8, "--workers", workers).wall_seconds

    before, one, after = seconds(2), seconds(1), seconds(2)
    print(f"Two threads are {2 * one / (before + after):.2f} times as fast as one.", flush=True)


def memory() -> None:
    for replicates in (20, 2000):
        short = "timeline={network_years=5, infection_years=5}"
        cost = ibm_command("run", *TINY, "--set", short, "--replicates", replicates)
        print(f"{replicates:,} replicates peak at {cost.peak_mb:.0f} MB.", flush=True)


def reading() -> None:
    with tempfile.TemporaryDirectory() as folder:
        trial = Path(folder, "trial.h5")
        costs = {"replay": ibm_command("replay", "accept-trial", *TINY, "-o", trial)}
        for arguments in (
            ("report",),
            ("export", "effects"),
            ("export", "prevalence", "--years", "0:10"),
            ("export", "prevalence"),
        ):
            costs[" ".join(arguments)] = ibm_command(arguments[0], trial, *arguments[1:])
        print(f"\nA trial of 1,000 replicates, {trial.stat().st_size / 1e6:.0f} MB:\n")
    print("| Command | Seconds | Peak MB |\n|---|--:|--:|")
    for name, cost in costs.items():
        print(f"| `ibm {name}` | {cost.wall_seconds:.1f} | {cost.peak_mb:.0f} |")


if __name__ == "__main__":
    for benchmark in (arms, threads, memory, reading):
        benchmark()
