"""Time and peak memory of each preset's whole run, at 1, 10 and 100 times its people."""

from statistics import median

from measure import Cost, ibm_command

SIZES = (92_000, 920_000, 9_200_000)


def run(preset: str, people: int, rounds: int) -> Cost:
    costs = [ibm_command("run", preset, f"--set=population.size={people}") for _ in range(rounds)]
    return Cost(*map(median, zip(*costs, strict=True)))


def main() -> None:
    print("| | People | Seconds | Against 92,000 | Without start-up | Peak MB |")
    print("|---|--:|--:|--:|--:|--:|")
    for preset in ("accept", "britain"):
        idle = run(preset, 2, rounds=3)  # starting Python, and writing and summarising the results
        print(f"| `{preset}` | 2 | {idle.wall_seconds:.1f} | | | {idle.peak_mb:.0f} |")
        for people, rounds in zip(SIZES, (3, 3, 1), strict=True):
            cost = run(preset, people, rounds)
            if people == SIZES[0]:
                small = cost
            whole = cost.wall_seconds / small.wall_seconds
            net = (cost.wall_seconds - idle.wall_seconds) / (small.wall_seconds - idle.wall_seconds)
            cells = f"{cost.wall_seconds:.1f} | {whole:.1f} | {net:.1f} | {cost.peak_mb:,.0f}"
            print(f"| | {people:,} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
