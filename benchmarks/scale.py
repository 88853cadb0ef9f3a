"""Time and peak memory of the default run, and of ten times its people."""

from statistics import median

from measure import Cost, ibm_command


def main() -> None:
    def run(people: int) -> Cost:
        return ibm_command("run", "accept-published", "--set", f"population.size={people}")

    idle = run(2)  # starting Python, and writing and summarising the results
    before, large, after = run(92_000), run(920_000), run(92_000)
    small = Cost(*map(median, zip(before, after, strict=True)))
    print("| People | Seconds | Peak MB |\n|--:|--:|--:|")
    for people, cost in {2: idle, 92_000: small, 920_000: large}.items():
        print(f"| {people:,} | {cost.wall_seconds:.1f} | {cost.peak_mb:.0f} |")
    net = (large.wall_seconds - idle.wall_seconds) / (small.wall_seconds - idle.wall_seconds)
    print(
        f"\nTen times the people: {large.wall_seconds / small.wall_seconds:.1f} times the time, "
        f"or {net:.1f} times without the cost of a run of two people."
    )


if __name__ == "__main__":
    main()
