"""Fit both survey models to simulated populations, and compare their estimates with the truth.

    python analysis/virtual_surveys.py FOLDER

It takes about a quarter of an hour of CPU. Its files go in FOLDER, and it continues from whatever
is there.
"""

import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import pandas as pd

import ibm

from shared import print_table

SAMPLER = {"sampler": {"chains": 2, "warmup": 300, "draws": 750}}
LABELS = ["parameter", "sex", "stratum"]
CLEARANCE, SYMPTOMATIC, TREATMENT = 0.7, 0.3, 14

# What both models assume: strangers, one act each, exponential infections, and equilibrium.
MEAN_FIELD = {
    "timeline": {"network_years": 1, "infection_years": 30, "study_years": 5},
    "population": {"entry_age": 8, "debut_age": 8},
    "network.age_gap_years.sd": 1000,
    "network.casual": {"duration_days": 1, "while_steady": 1},
    # Everyone has a lifelong partner, who makes them eligible. Only a first day has an act.
    "network.steady": {"rate": 100, "duration_years": 1000},
    "behaviour.acts_by_duration": {"initial": 1, "floor": 0, "decay_per_day": 10},
    "behaviour.condom_use_by_duration": {"initial": 0, "floor": 0},
    "infection.latent_days": 0,
    "infection.immune_days": 0,
    "infection.asymptomatic_days.mean": 365 / CLEARANCE,
    "infection.symptomatic_days.mean": 365 / CLEARANCE,
    "infection.initial_prevalence": {"8+": 0.05},
    "care.partners.probability": 0,
}


class Case(NamedTuple):
    kind: str
    surveys: int
    respondents: int
    population: dict
    priors: dict
    options: dict


CASES = {
    "Transmission, mean field": Case(
        "transmission",
        100,
        3000,
        MEAN_FIELD
        | {"network.casual.rate": 0.6, "network.gamma_activity.shape": 0.3}
        | {"infection.transmission": {"male_to_female": 0.45, "female_to_male": 0.3}}
        | {"infection.symptomatic": 0, "care.testing.coverage": 0},
        {"clearance_rate": CLEARANCE},
        {},
    ),
    "Screening, mean field": Case(
        "screening",
        100,
        3000,
        MEAN_FIELD
        | {"network.casual.rate": 1.5, "network.gamma_activity.shape": 1000}
        | {"infection.transmission": 0.85, "infection.symptomatic": SYMPTOMATIC}
        | {"care.symptoms.delay_days": {"distribution": "exponential", "mean": 365 / TREATMENT}}
        | {"care.testing": {"ages": "8+", "coverage": 0.1}},
        {
            "clearance_rate": CLEARANCE,
            "symptomatic_share": SYMPTOMATIC,
            "treatment_rate": TREATMENT,
        },
        {"pooled": True},
    ),
    "Transmission, britain": Case("transmission", 40, 3000, {}, {}, {}),
    "Screening, britain": Case("screening", 40, 10_000, {}, {}, {}),
}


def compared(folder: Path, name: str, seed: int) -> pd.DataFrame:
    """One survey's estimates, each with its true `value`."""
    case, stem = CASES[name], folder / f"{name.lower().replace(', ', '-').replace(' ', '-')}-{seed}"
    counts, truth = stem.with_suffix(".csv"), stem.with_suffix(".truth.csv")
    if not truth.exists():
        files = {"output": counts, "truth": truth, "overwrite": True}
        size = {"kind": case.kind, "respondents": case.respondents}
        ibm.survey("britain", case.population, seed=seed, **size, **files)
    priors = {f"priors.{name}": value for name, value in case.priors.items()}
    files = {"output": stem.with_suffix(".h5"), "resume": True}
    results = getattr(ibm.fit, case.kind)(
        counts, SAMPLER | priors, seed=seed, workers=1, **case.options, **files
    )
    summary = results.table("summary").astype(dict.fromkeys(LABELS, str))
    return summary.merge(pd.read_csv(truth, dtype={"stratum": str}), on=LABELS)


def main(folder: Path) -> None:
    warnings.simplefilter("ignore", ibm.ModelWarning)  # of the short chains, mostly
    for name, case in CASES.items():
        fits = pd.concat(compared(folder, name, seed) for seed in range(1, case.surveys + 1))
        fits["covered"] = fits["value"].between(fits["low"], fits["high"])
        print(f"{name}: {case.surveys} surveys of {case.respondents:,}\n")
        rows = [
            [
                ", ".join([f"`{parameter}`", *(label for label in labels if label != "all")]),
                f"{own['value'].mean():.3f}",
                f"{own['median'].mean():.3f}",
                f"{own['median'].mean() / own['value'].mean() - 1:+.0%}",
                f"{own['covered'].mean():.0%}",
            ]
            for (parameter, *labels), own in fits.groupby(LABELS, sort=False)
        ]
        print_table(["", "True", "Estimated", "Bias", "Covered"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
