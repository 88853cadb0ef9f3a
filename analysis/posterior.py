"""Check the posterior calibration on the simulator itself, with synthetic surveys.

    python analysis/posterior.py FOLDER coverage    # how often its intervals cover the truth
    python analysis/posterior.py FOLDER time        # what it spends outside the simulations

The first takes about five minutes of CPU, and continues from whatever is in FOLDER.
"""

import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ibm

from shared import print_table, run_parts

SURVEYS, TESTED = 20, 1000
RATE_SD = {"tests": 0.01, "diagnoses": 0.003}
BANDS = ["16-24", "25-34"]
SMALL = {
    "base": "britain",
    "population.size": 4600,
    "timeline": {"network_years": 3, "infection_years": 6, "study_years": 1},
    "infection.initial_prevalence": {"16+": 0.05},
    "output.ages": BANDS,
}
# The priors are uniform in the logarithm.
BOUNDS = {
    "infection.transmission": (0.1, 0.6),
    "infection.asymptomatic_days.mean": (250, 1000),
    "care.testing.coverage": (0.05, 0.4),
    "infection.symptomatic.male": (0.1, 0.6),
}
MORE_BOUNDS = {
    "infection.symptomatic.female": (0.03, 0.3),
    "infection.symptomatic_days.mean": (250, 1000),
    "care.partners.probability": (0.2, 0.8),
    "care.symptoms.probability": (0.5, 1),
    "care.retest.probability": (0.05, 0.5),
    "care.treatment.efficacy": (0.8, 1),
}


def synthetic_study(
    number: int, bounds: dict[str, tuple[float, float]], years: tuple[int, int]
) -> tuple[dict[str, float], dict[str, Any]]:
    """True values from the priors, and a study of one survey of a population that has them."""
    random = np.random.default_rng(number)
    truth = {key: float(np.exp(random.uniform(*np.log(ends)))) for key, ends in bounds.items()}
    population = ibm.run(SMALL, truth, seed=1000 + number)
    prevalence, testing = (population.table(name, years) for name in ("prevalence", "testing"))
    found = random.binomial(TESTED, prevalence["prevalence"]) / TESTED
    parts = [prevalence.assign(measure="prevalence", value=found, tested=TESTED)]
    testing = testing[testing["source"] == "all"]
    for measure, sd in RATE_SD.items():
        rates = random.normal(testing[measure] / testing["people"], sd).clip(0)
        parts.append(testing.assign(measure=measure, value=rates, sd=sd))
    targets = pd.concat(parts).query("sex != 'all' and ages in @BANDS")
    calibrate = {
        "method": "posterior",
        "targets": targets[["measure", "sex", "ages", "year", "value", "tested", "sd"]],
        "fit": {k: {"low": low, "high": high, "scale": "log"} for k, (low, high) in bounds.items()},
    }
    return truth, SMALL | {"seed": 2 * number + 1, "calibrate": calibrate}


def coverage(folder: Path) -> None:
    rows = []
    for number in range(SURVEYS):
        truth, study = synthetic_study(number, BOUNDS, (1, 1))
        budget, output = {"calibrate.runs": 200, "calibrate.waves": 3}, folder / f"{number}.h5"
        if not output.exists():
            ibm.calibrate(study, budget, workers=1).save(output)
        results = ibm.open(output)
        draws, summary = results.table("posterior"), results.table("summary").set_index("parameter")
        for key, value in truth.items():
            rows.append((key, (draws[key] < value).mean(), summary.loc[key, "narrowing"]))
    table = pd.DataFrame(rows, columns=["key", "rank", "narrowing"])
    print_table(
        ["Key", "In the 95% interval", "In the 50% interval", "Median narrowing"],
        [
            [
                str(key),
                *(f"{(abs(own['rank'] - 0.5) < p / 2).sum()} of {len(own)}" for p in (0.95, 0.5)),
                f"{own['narrowing'].median():.0%}",
            ]
            for key, own in [*table.groupby("key", sort=False), ("All", table)]
        ],
    )


def time_outside(folder: Path) -> None:
    """The simulations have threads of their own, so this thread's time is all the rest."""
    _, study = synthetic_study(0, BOUNDS | MORE_BOUNDS, (-4, 1))
    began = time.thread_time(), time.process_time()
    results = ibm.calibrate(study, output=folder / "time.h5", workers=1, overwrite=True)
    print(results.summary(), *results.warnings, sep="\n\n")
    print(
        f"\nCPU: {time.thread_time() - began[0]:.0f} s outside the simulations, of "
        f"{time.process_time() - began[1]:.0f} s, for {len(results.table('fit'))} targets."
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", ibm.ModelWarning)
    run_parts({"coverage": coverage, "time": time_outside}, __doc__)
