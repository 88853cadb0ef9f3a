"""Check PID against theory and power against its formula, and answer two worked examples.

    python analysis/decisions.py FOLDER [PART ...]

The parts are `disease`, `formula`, `strategies`, `accept-trial-program` and `australia-trial`. The
first three take two minutes of CPU, and each trial takes as long as its `ibm replay`. Result files
go in FOLDER, and one that is already there is read as it is.
"""

from functools import partial
from pathlib import Path

import numpy as np
from scipy.integrate import quad

import ibm
from ibm.trial_power.design import Design
from ibm.trial_power.simulating import Clusters, simulated_power

from shared import print_table, run_parts, save

PROBABILITY, MEAN_DAYS, EXPOSURE = 0.16, 500, 0.1  # the last is a year
LENGTHS = {
    "Exponential": {"distribution": "exponential", "mean": MEAN_DAYS},
    "Gamma": {"distribution": "gamma", "mean": 433, "sd": 7},
}
TIMINGS = ("constant", "immediate", "end")
# Infection comes only from outside, and never after 39, so that episodes end before people leave.
COHORT = {
    "base": "britain",
    "replicates": 8,
    "arms": {"one": {}, "other": {}},
    "population.size": 46_000,
    "timeline": {"network_years": 0, "infection_years": 10, "study_years": 20},
    "network": {"steady.rate": 0, "casual.rate": 0},
    "infection": {"initial_prevalence": 0, "symptomatic": 0, "latent_days": 0, "immune_days": 0},
    "infection.imported_per_year": {"16-39": EXPOSURE},
    "care.testing.coverage": 0,
}
# Hocking et al., Lancet 2018;392:1413. The correlation is the higher of the trial team's two.
ACCEPT = {"year": 3, "clusters": 26, "sampled": 82, "icc": 0.0044}
VARIANTS = {
    "ICC 0.0026": {"icc": 0.0026},
    "With baseline": {"baseline_correlation": 0.8},
    "Year 4": {"year": 4},
}


def replayed(folder: Path, name: str, study: object = None) -> ibm.Results:
    output = folder / f"{name}.h5"
    return (
        ibm.open(output)
        if output.exists()
        else ibm.replay(study or name, output=output, resume=True)
    )


def pid_per_infection(results: ibm.Results, timing: str) -> tuple[float, float]:
    """With its standard error. Each replicate is a parameter set, and so has a draw."""
    settings = {"pid.probability": PROBABILITY, "pid.timing": timing, "analysis.draws": 1}
    cases = ibm.evaluate(results, overrides=settings).table("samples", scenario="one")["pid"]
    women = results.table("incidence", (1, 20), scenario="one", sex="female", ages="16-59")
    ratios = cases / women.groupby("replicate")["infections"].sum()
    return ratios.mean(), ratios.sem()


def disease(folder: Path) -> None:
    def cohort(name: str, lengths: str, changes: dict[str, object]) -> ibm.Results:
        # Without partnerships this draw only keeps the replicates from being averaged.
        idle = {"infection.transmission": {"distribution": "uniform", "low": 0, "high": 1}}
        study = COHORT | idle | {"infection.asymptomatic_days": LENGTHS[lengths]} | changes
        return replayed(folder, f"cohort-{name}", study)

    rows = []
    for name in LENGTHS:
        found = map(partial(pid_per_infection, cohort(name.lower(), name, {})), TIMINGS)
        rows.append([name, *("{:.4f} ± {:.4f}".format(*each) for each in found)])
    print_table(["Length", *(f"`{timing}`" for timing in TIMINGS)], rows)

    clearance = 365 / MEAN_DAYS
    hazard = clearance * PROBABILITY / (1 - PROBABILITY)

    def susceptible(time: float) -> float:  # since the last test
        return clearance + EXPOSURE * np.exp(-(clearance + EXPOSURE) * time)

    prevented = quad(lambda t: susceptible(t) * np.exp(-(clearance + hazard) * (1 - t)), 0, 1)[0]
    yearly = {"programmes.yearly": {"action": "test", "every_years": 1}}
    left, error = pid_per_infection(cohort("screened", "Exponential", yearly), "constant")
    print(
        f"Yearly screening prevents {1 - left / PROBABILITY:.2%} ± {error / PROBABILITY:.2%}, and "
        f"in theory {prevented / quad(susceptible, 0, 1)[0]:.2%}.\n"
    )


def formula(folder: Path) -> None:
    rows = []
    for control, arm, design in [
        (0.046, 0.046, Design(26, 82, 0.0044)),
        (0.046, 0.046, Design(26, 82, 0.0044, baseline=0.8)),
        (0.046, 0.036, Design(26, 1000, 0.0044)),
        (0.046, 0.036, Design(26, 1000, 0.0044, baseline=0.8)),
        (0.1, 0.2, Design(38, 10, 0.1)),
        (0.1, 0.2, Design(13, 150, 0.05)),
        (0.1, 0.2, Design(5, 1000, 0.02)),
    ]:
        pair = np.array([[control], [arm]])
        first, second = (Clusters(each, design.icc) for each in pair)
        simulated = simulated_power(design, first, (first, second), 100_000, seed=1)
        sizes = design.clusters, design.sampled, design.icc, design.baseline or "-"
        powers = f"{simulated:.1%}", f"{design.power(*pair):.1%}"
        rows.append([f"{control:.1%}, {arm:.1%}", *map(str, sizes), *powers])
    header = ["Prevalences", "Clusters", "Sampled", "ICC", "Baseline", "Simulated", "Formula"]
    print_table(header, rows)


def strategies(folder: Path) -> None:
    results = replayed(folder, "screening-strategies")
    print(results.summary(), end="\n\n")
    save(results.plot("arms"), "screening-strategies")
    evaluation = ibm.evaluate(results, output=folder / "evaluation.h5", overwrite=True)
    print(evaluation.summary(), *evaluation.warnings, sep="\n", end="\n\n")
    errors = evaluation.table("outcomes").set_index(["scenario", "measure"])["standard_error"]
    print("Standard errors", errors.unstack().filter(like="_difference").to_string(), "", sep="\n")
    save(evaluation.plot("plane"), "screening-strategies-plane")
    for change in [
        {"analysis.years": 5},
        {"pid.timing": "immediate"},
        {"pid.timing": "end"},
        {"pid.qalys_lost": 0.1},
        {"costs.test": 110},
    ]:
        print(change, ibm.evaluate(results, overrides=change).summary(), "\n")


def trial(name: str, folder: Path) -> None:
    results = replayed(folder, name)
    table, *others = (
        ibm.power(results, **ACCEPT | change, trials=40_000) for change in ({}, *VARIANTS.values())
    )
    rows = [
        [
            f"`{name}` {row.scenario}",
            f"{row.prevalence:.2%}",
            f"{row.power:.0%}",
            *(f"{other['power'][row.Index]:.0%}" for other in others),
            str(row.clusters_needed),
        ]
        for row in table.itertuples()
    ]
    print_table(["Arm", "Prevalence", "Power", *VARIANTS, "Towns an arm for 80%"], rows)


PARTS = {"disease": disease, "formula": formula, "strategies": strategies}
PARTS |= {name: partial(trial, name) for name in ("accept-trial-program", "australia-trial")}

if __name__ == "__main__":
    run_parts(PARTS, __doc__)
