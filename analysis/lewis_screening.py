"""Rebuild the analyses of Lewis and White, and check the fit against plain integration.

    python analysis/lewis_screening.py FOLDER [RECORDS]

It takes about a minute. Files and figures go in FOLDER, and the script continues from whatever
is there. Natsal-3's records are not public, so the survey is synthetic unless RECORDS is given.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from lewis_transmission import SEXES, estimate, interval
from scipy import stats

import ibm
from ibm.counts import STRATA, UNNOTIFIED
from ibm.evidence.steady_state import Rates

from shared import print_table, save

RATES = ("force_of_infection", "screening_rate")
GROUPS = [(sex, stratum) for sex in SEXES for stratum in STRATA]
# The rates from which the synthetic counts were made, in the order of GROUPS.
TRUTH = [(0.03, 0.30), (0.03, 0.45), (0.07, 0.60), (0.035, 0.61), (0.08, 0.89), (0.22, 1.2)]
# Epidemiology 2020, doi:10.1097/EDE.0000000000001150: medians of the force of infection, the
# screening rate and prevalence, and of the share with symptoms. The screening rates are from the
# abstract, and the rest are read from the authors' histograms.
PAPER = [
    (0.029, 0.30, 0.026),
    (0.029, 0.45, 0.021),
    (0.073, 0.60, 0.044),
    (0.034, 0.61, 0.020),
    (0.077, 0.89, 0.037),
    (0.22, 1.2, 0.084),
]
PAPER_SYMPTOMATIC = {"male": 0.42, "female": 0.22}
# Of the share with symptoms, clearance and treatment.
PRIORS = {
    "male": (stats.beta(11, 5), stats.lognorm(0.4, scale=0.42), stats.gamma(14)),
    "female": (stats.beta(27, 90), stats.norm(0.74, 0.07143), stats.gamma(14)),
}
LEVELS = {"median": 0.5, "low": 0.025, "high": 0.975}


def label(sex: str, stratum: str) -> str:
    return f"{SEXES[sex].title()}, {stratum}"


def published_prevalence() -> None:
    """Whether our equations take the paper's rates to its prevalence."""
    rows = []
    for (sex, stratum), (force, screening, printed) in zip(GROUPS, PAPER, strict=True):
        clearance, treatment = (prior.median() for prior in PRIORS[sex][1:])
        ours = Rates(force, screening, PAPER_SYMPTOMATIC[sex], clearance, treatment).prevalence()
        rows.append(
            [label(sex, stratum), str(force), str(screening), f"{printed:.1%}", f"{ours:.1%}"]
        )
    print_table(["New partners", "Force of infection", "Screening", "Prevalence", "Ours"], rows)


def integrated(counts: pd.DataFrame, sex: str) -> dict[tuple[str, str], dict[str, float]]:
    """The posterior's quantiles of each rate in each stratum, without the package's model.

    Given the shared parameters, the strata are independent. So each is summed over a grid, at
    Sobol points of the shared parameters' priors.
    """
    edges = np.geomspace(0.002, 1, 161), np.geomspace(0.15, 2, 161)
    f, s = np.meshgrid(*(np.sqrt(each[1:] * each[:-1]) for each in edges), indexing="ij")
    log_prior = np.log(f * s) - (f + s) / 1000  # a cell's area grows with its rates
    points = stats.qmc.Sobol(3, rng=1).random(1024).T
    shared = (prior.ppf(each) for prior, each in zip(PRIORS[sex], points, strict=True))
    log_weights, margins = [], []
    for share, clearance, treatment in zip(*shared, strict=True):
        a, b = (1 - share) / (clearance + s), share / (clearance + s + treatment)
        uninfected = 1 / (1 + f * (a + b))
        tests = np.array([treatment * f * b * uninfected, s * (1 - uninfected), s * uninfected])
        total = tests.sum(axis=0)
        log_chances = [-total, *np.log(tests * -np.expm1(-total) / total)]
        log_mass = np.tensordot(counts, log_chances, 1) + log_prior
        peak = log_mass.max(axis=(1, 2), keepdims=True)
        mass = np.exp(log_mass - peak)
        evidence = mass.sum(axis=(1, 2))
        log_weights.append(peak.sum() + np.log(evidence).sum())
        margins.append(np.array([mass.sum(axis=2), mass.sum(axis=1)]) / evidence[:, None])
    weights = np.exp(log_weights - np.max(log_weights))
    below = np.average(margins, axis=0, weights=weights).cumsum(axis=-1)
    return {
        (name, stratum): {key: np.interp(p, shares, ends[1:]) for key, p in LEVELS.items()}
        for name, ends, by_stratum in zip(RATES, edges, below, strict=True)
        for stratum, shares in zip(STRATA, by_stratum, strict=True)
    }


def recovery(folder: Path) -> None:
    fit = ibm.fit.screening("screening-synthetic", output=folder / "synthetic.h5", resume=True)
    save(fit.plot("positivity_contours"), "screening-contours")
    survey, counted = fit.table("survey"), list(UNNOTIFIED)
    exact = {sex: integrated(survey.loc[survey["sex"] == sex, counted], sex) for sex in SEXES}
    survey[counted] *= 100
    survey.to_csv(folder / "large.csv", index=False)
    large = ibm.fit.screening(folder / "large.csv", output=folder / "large.h5", resume=True)

    for name, truths in zip(RATES, zip(*TRUTH, strict=True), strict=True):
        rows = []
        for (sex, stratum), truth in zip(GROUPS, truths, strict=True):
            ours = estimate(fit, name, sex, stratum), exact[sex][name, stratum]
            error = estimate(large, name, sex, stratum)["median"] / truth - 1
            cells = (interval(each, 1, "#.3g") for each in ours)
            rows.append([label(sex, stratum), str(truth), *cells, f"{error:+z.1%}"])
        print_table([f"`{name}`", "Truth", "Fit", "Integration", "Error, counts \xd7 100"], rows)


def four_models(folder: Path, survey: str) -> None:
    """The paper's eFigures 3 to 9."""
    for notification in (False, True):
        for pooled in (False, True):
            stem = ("notification" if notification else "main") + ("-pooled" if pooled else "")
            options = {"notification": notification, "pooled": pooled}
            fit = ibm.fit.screening(survey, **options, output=folder / f"{stem}.h5", resume=True)
            print(fit.summary(), *fit.warnings, sep="\n", end="\n\n")
            for name in ("strata", "parameters", "positivity_contours", "prevalence_contours"):
                save(fit.plot(name), f"{stem}-{name}", folder)


def main(folder: Path, records: str = "screening-synthetic-notified") -> None:
    published_prevalence()
    recovery(folder)
    four_models(folder, records)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:3])
