"""CPU time and peak memory of each preset's whole run, at 1, 10 and 100 times its people."""

from statistics import median

from measure import Cost, ibm_command

# The largest is measured only for its memory, which has stopped growing by then.
SHORT = "--set=timeline={network_years=20, infection_years=5, study_years=1}"


def run(preset: str, people: int, *flags: str, rounds: int = 3) -> Cost:
    size = f"--set=population.size={people}"
    costs = [ibm_command("run", preset, size, *flags) for _ in range(rounds)]
    return Cost(*map(median, zip(*costs, strict=True)))


def main() -> None:
    print("| | People | CPU seconds | Against 92,000, without start-up | Peak MB |")
    print("|---|--:|--:|--:|--:|")
    for preset in ("accept", "britain"):
        idle, usual = run(preset, 2), run(preset, 92_000)
        print(f"| `{preset}` | 2 | {idle.cpu_seconds:.1f} | | {idle.peak_mb:.0f} |")
        for people, cost in {92_000: usual, 920_000: run(preset, 920_000, rounds=1)}.items():
            net = (cost.cpu_seconds - idle.cpu_seconds) / (usual.cpu_seconds - idle.cpu_seconds)
            print(f"| | {people:,} | {cost.cpu_seconds:.1f} | {net:.1f} | {cost.peak_mb:,.0f} |")
        largest = run(preset, 9_200_000, SHORT, rounds=1)
        print(f"| | 9,200,000, for 26 years | | | {largest.peak_mb:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
