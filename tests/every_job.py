"""A tiny job of each of the simulator's kinds, which between them write every table.

For a release that stores something new, `python tests/every_job.py` adds their files to fixtures/.
"""

from functools import cache

import ibm

from helpers import FIXTURES, size

SEEDED, IDLE = "infection.initial_prevalence.16+", "care.retest.probability"
BASE = {"base": "britain", "infection.initial_prevalence": {"16+": 0.2}, **size(600, 1, 0, 2)}
BASE |= {"timeline.start_year": 2030, "output.ages": ["16-24", "16-29"]}
LETTERS = {"action": "test", "who": {"sex": "female"}, "every_years": 1, "uptake": 0.5}
SCHOOL = {"action": "protect", "who": {"ages": "14"}, "on": "birthday", "efficacy": 0.8}
ARMS = {"usual": {}, "letters": {"programmes.letters": LETTERS}}


def target(sex, value, **noise):
    return {"measure": "prevalence", "sex": sex, "ages": "16-29", "value": value, **noise}


@ibm.intervention(every_days=300)
def treat_the_young(simulation):
    young = simulation.people.id[simulation.people.age < 18]
    simulation.treat(young)
    simulation.record("treated", len(young))


RUN = BASE | {
    "programmes": {"letters": LETTERS, "school": SCHOOL},
    "programmes.letters.uptake": {"2030": 0.2, "2031": 0.6, "between": "linear"},
    "from_year.2031.care.partners.probability": 0.6,
    "output": dict.fromkeys(
        ["log_partnerships", "log_transmissions", "log_tests", "behaviour"], True
    ),
    "network_seed": 2,
}
ENSEMBLE = BASE | {
    "replicates": 4,
    "arms": ARMS,
    "select": {"keep": 3, "targets": [target("all", 0.2)]},
    "ensemble.table": [[SEEDED], [0.15], [0.25]],
    "ensemble.care.treatment.efficacy": {"distribution": "beta", "mean": 0.9, "sd": 0.05},
}
POINTS = BASE | {"arms": ARMS, "sweep.points": [[SEEDED, IDLE], [0.1, 0.2], [0.3, 0.4]]}
SOBOL = BASE | size(600, 1, 0, 1)
SOBOL["sweep"] = {"samples": 20, SEEDED: {"low": 0, "high": 1}, IDLE: {"low": 0, "high": 1}}
SEARCH = {"base": "accept", **size(600, 1, 1, 1), "replicates": 2}
SEARCH["calibrate"] = {
    "targets": [target("all", 0.05)],
    "fit": {IDLE: {"low": 0, "high": 1, "start": 0.3, "step": 0.2}},
    "evaluations": 2,
    "objective": "mean",
    "check": {"population.size": 800},
}
POSTERIOR = BASE | size(600, 1, 0, 0) | {"replicates": 2}
POSTERIOR["calibrate"] = {
    "method": "posterior",
    "runs": 100,
    "waves": 1,
    "discrepancy": 0.01,
    "targets": [target("male", 0.1, tested=500), target("female", 0.7, sd=0.02)],  # in conflict
    "held_back": [target("all", 0.3, low=0.2, high=0.4)],
    "fit": {
        SEEDED: {"low": 0.02, "high": 0.9, "scale": "log"},
        IDLE: {"distribution": "beta", "mean": 0.4, "sd": 0.1},
    },
}
JOBS = {
    "run": lambda: ibm.run(RUN, interventions=[treat_the_young], workers=1),
    "replay-ensemble": lambda: ibm.replay(ENSEMBLE, workers=1),
    "sweep-points": lambda: ibm.sweep(POINTS, workers=1),
    "sweep-sobol": lambda: ibm.sweep(SOBOL, workers=1),
    "calibrate": lambda: ibm.calibrate(SEARCH, workers=1),
    "calibrate-posterior": lambda: ibm.calibrate(POSTERIOR, workers=1),
}


@cache
def fresh(name):
    return JOBS[name]()


if __name__ == "__main__":
    for name in JOBS:
        fresh(name).save(FIXTURES / f"version-{ibm.__version__}-{name}.h5")
