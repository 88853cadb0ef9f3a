"""What programmes and Python interventions cost, at 92,000 people on one thread."""

import time
from collections.abc import Callable
from functools import partial

import ibm
from ibm.simulation import History, Replicate, Schedule, Seeds

SEEDS = Seeds(1, 1, 0)
ROUNDS = 5
YOUNG = {"action": "test", "who.ages": "16-29"}
PROGRAMMES = {
    "No programme": {},
    "All aged 16-29 tested in yearly rounds": {"programmes.young": YOUNG | {"every_years": 1}},
    "The same at a rate of 1": {"programmes.young": YOUNG | {"rate": 1}},
}


@ibm.intervention(every_days=7)
def weekly(simulation: ibm.Simulation) -> None:
    people = simulation.people
    eligible = people.id[(people.new_partners >= 2) & (people.age < 25) & ~people.infected]
    simulation.test(eligible[simulation.uniform("offer", eligible) < 0.02])


def compare(title: str, jobs: dict[str, Callable[[], object]]) -> None:
    """The jobs take turns, and each one's quickest round counts."""
    seconds = dict.fromkeys(jobs, float("inf"))
    for _ in range(ROUNDS):
        for name, job in jobs.items():
            started = time.process_time()
            job()
            seconds[name] = min(seconds[name], time.process_time() - started)
    print(f"\n| {title} | CPU ms | Ratio |\n|---|--:|--:|")
    for name, value in seconds.items():
        print(f"| {name} | {1000 * value:,.0f} | {value / next(iter(seconds.values())):.2f} |")


def epidemic(schedule: Schedule, history: History) -> None:
    Replicate(schedule, SEEDS, history).finish()


def main() -> None:
    for preset in ("accept", "britain"):
        history = History(Schedule.of(ibm.load(preset)), SEEDS).record_in_full(lambda days: None)
        # The tests cure nobody, so that the epidemic stays as large as it was.
        useless = {"programmes.young.efficacy": 0, "programmes.young.lost_to_follow_up": 1}
        schedules = {
            name: Schedule.of(ibm.load(preset, keys and keys | useless))
            for name, keys in PROGRAMMES.items()
        }
        jobs = {name: partial(epidemic, schedule, history) for name, schedule in schedules.items()}
        compare(f"The epidemic of `{preset}`", jobs)
    run = partial(ibm.run, "britain", workers=1, quiet=True)
    weekly_run = partial(run, interventions=[weekly])
    compare("A run of `britain`", {"Alone": run, "With a weekly intervention": weekly_run})


if __name__ == "__main__":
    main()
