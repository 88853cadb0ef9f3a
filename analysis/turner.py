"""Run our nearest set-up of the four strategies of Turner et al., Sex Transm Infect 2006;82:496.

    python analysis/turner.py FOLDER

It takes under two minutes of CPU. Its result file goes in FOLDER, and it continues from whatever is
there. The network is not theirs, so compare orders and ratios.
"""

import math
import sys
from pathlib import Path

import ibm

from shared import print_table

ALL_AGES = "16-59"
YEARS = (1, 5, 10)
REPLICATES = 24


def exponential(mean: float) -> dict:
    return {"distribution": "exponential", "mean": mean}


THEIRS = {
    "network.casual.duration_days": exponential(14),
    "network.steady.duration_years": exponential(900 / 365),
    "network.steady.duration_by_age": {str(n): 1 + (n - 16) * 200 / 900 for n in range(16, 60)},
    "behaviour.casual.acts_per_day": 1,
    "behaviour.acts_by_duration": {"initial": 0.25, "floor": 0.25},
    "infection.transmission": 0.0375,
    "infection.asymptomatic_days": exponential(180),
    "infection.symptomatic_days": exponential(180),
    "care.symptoms.delay_days": exponential(36),  # with clearance, these infections last 30 days
    "care.treatment.efficacy": 0.95,
    "care.partners": {"probability": 0.2, "delay_days": 7, "most_partners": "all"},
}
# All else is as in `britain`, such as the share who seek treatment and the spread of activity.
ASSUMED = {
    "behaviour.condom_use_by_duration": {"initial": 0, "floor": 0},
    "infection": {"latent_days": 0, "immune_days": 0},
    "care.testing": {"coverage": 0, "sensitivity": 1, "specificity": 1},
    "output.ages": ["16-29", ALL_AGES],
}
# On `britain`'s rates, these shorter infections would die out. This factor gives them its 3%
# prevalence at ages 16-29. It was chosen before any strategy was run.
CASUAL_FACTOR = 1.6

# Visits come at random, so that 85% attend in a year, and half of those offered a test accept.
VISITS = {"action": "test", "years": "0+", "rate": -math.log(1 - 0.85), "uptake": 0.5}


def offer(sex: str, days_since_test: str, new_partners: str = "0+") -> dict:
    who = {"sex": sex, "days_since_test": days_since_test, "new_partners": new_partners}
    return VISITS | {"who": {"ages": "16-24", **who}}


# Each with its programmes, and the paper's falls in prevalence and tests in ten years
STRATEGIES = {
    "Women, yearly": ({"yearly": offer("female", "365+")}, (23, 57, 70), 34_678),
    "Women, yearly and after a change of partner": (
        {"yearly": offer("female", "365+"), "changed": offer("female", "182-364", "1+")},
        (28, 69, 84),
        63_669,
    ),
    "Both sexes, yearly": ({"yearly": offer("all", "365+")}, (40, 79, 89), 69_444),
    "The same, accepted only once": ({"once": offer("all", "36500+")}, (38, 55, 58), 24_419),
}


def baseline(casual_factor: float = CASUAL_FACTOR) -> ibm.Parameters:
    rates = ibm.load("britain").network.casual.rate.male
    casual = {"network.casual.rate": {ages: casual_factor * rate for ages, rate in rates.items()}}
    return ibm.load(ibm.load("britain", THEIRS), ASSUMED | casual)


def main(folder: Path) -> None:
    arms = {"None": {}} | {name: {"programmes": own} for name, (own, *_) in STRATEGIES.items()}
    options = {"replicates": REPLICATES, "output": folder / "turner.h5", "resume": True}
    results = ibm.replay(baseline(), {"arms": arms}, **options)

    before = results.table("prevalence", 0, scenario="None", sex="all")
    print(before.groupby("ages", observed=True)["prevalence"].mean().to_string(), end="\n\n")
    effects = results.table("effects", ages=ALL_AGES).set_index(["scenario", "measure", "year"])
    testing = results.table("testing", (1, 10), sex="all", ages=ALL_AGES)
    offered = testing[testing["source"].isin(["yearly", "changed", "once"])]
    tests = offered.groupby("scenario", observed=True)["tests"].sum() / REPLICATES

    rows, first = [], next(iter(STRATEGIES))
    for name, (_, their_falls, their_tests) in STRATEGIES.items():
        falls = effects.loc[[(name, "relative_reduction", year) for year in YEARS]]
        rows.append(
            [
                name,
                ", ".join(map(str, their_falls)) + "%",
                ", ".join(f"{100 * fall:.0f}" for fall in falls["estimate"]) + "%",
                f"{100 * (falls['ci_high'] - falls['ci_low']).max() / 2:.1f}",
                f"{their_tests / STRATEGIES[first][2]:.2f}",
                f"{tests[name] / tests[first]:.2f} ({tests[name]:,.0f})",
            ]
        )
    print_table(["Offer", "Their falls", "Ours", "Widest ±", "Their tests", "Ours"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
