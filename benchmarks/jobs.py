"""What arms, threads, Dask and many replicates cost."""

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


def executors() -> None:
    from distributed import LocalCluster

    def seconds(*flags: object) -> float:
        return ibm_command("replay", "accept-trial", "--replicates", 16, *flags).wall_seconds

    one, two = seconds("--workers", 1), seconds("--workers", 2)
    local = {"host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        dask = seconds("--scheduler", cluster.scheduler_address)
    print(
        f"16 replicates of the trial take {one:.1f} s on one thread. Two threads are "
        f"{one / two:.2f} times as fast, and two Dask workers {one / dask:.2f} times.",
        flush=True,
    )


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
    for benchmark in (arms, executors, memory, reading):
        benchmark()
