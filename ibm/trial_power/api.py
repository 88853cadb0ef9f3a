"""`ibm.power`."""

from collections.abc import Iterable
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from ibm.api.results import Results, beside_results, opened
from ibm.counts import Array
from ibm.errors import InputError, shown, warn_of
from ibm.execution.options import SEED
from ibm.files import PathLike, as_path
from ibm.parameters.values import Between, Fraction
from ibm.results.arrays import by_scenario
from ibm.results.cells import in_given_order
from ibm.results.comparison import check_people
from ibm.results.csv import save_csv
from ibm.results.trial import Trial, averaged
from ibm.trial_power.design import Design
from ibm.trial_power.simulating import Clusters, simulated_power

CLUSTERS = Between(2, 10_000, whole=True)
SAMPLED = Between(1, 10**6, whole=True)
TRIALS = Between(100, 10**6, whole=True)
MAX_SIZES = 50
FIGURE_TYPES = (".png", ".svg", ".pdf")
CHANCE_COUNTS = (
    "With one replicate of a parameter set, its arms' chance differences count as true effects. "
    "That overstates the power to detect a small effect."
)


def power(
    results: Results | PathLike,
    *,
    clusters: int | Iterable[int],
    sampled: int | Iterable[int],
    icc: float,
    year: int | None = None,
    sex: str = "all",
    ages: str | None = None,
    baseline_correlation: float | None = None,
    alpha: float = 0.05,
    target_power: float = 0.8,
    trials: int = 10_000,
    seed: int = 1,
    output: PathLike | None = None,
    figure: PathLike | None = None,
    overwrite: bool = False,
) -> pd.DataFrame:
    """The chance that a cluster-randomised trial detects each arm's effect on prevalence.

    Each arm is tried against the first, whose own rows give the chance of a false alarm. The
    columns are `scenario, clusters, sampled, power, formula_power, clusters_needed, prevalence`.

    Args:
        results: those of `ibm.replay`, or their file.
        clusters: in each arm. Several give a curve.
        sampled: people surveyed in each cluster. Several give a curve.
        icc: the intracluster correlation of infection.
        year: the study or calendar year at whose end the survey is. By default the last.
        sex: who is surveyed: `male`, `female` or `all`.
        ages: a band of the run's `output.ages`. By default 16-29, or else the first.
        baseline_correlation: adds a survey of other people in year 0, and adjusts for it. This is
            the correlation of a cluster's true prevalence between the two surveys.
        alpha: the test's two-sided level.
        target_power: the power for which `clusters_needed` is given, by the formula.
        trials: how many to simulate for each row.
        seed: the same seed gives the same numbers.
        output: a file for the table, as CSV.
        figure: a file for the curves: PNG, SVG or PDF.
        overwrite: replace an existing output or figure.

    Example:
        >>> arms = {"usual": {}, "more": {"care.testing.coverage": 0.5}}
        >>> trial = ibm.replay({"base": "britain", "population.size": 4600, "arms": arms})
        >>> table = ibm.power(trial, year=3, clusters=[13, 26], sampled=82, icc=0.005)
        >>> table["clusters"].tolist()
        [13, 26, 13, 26]
    """
    icc, alpha = Fraction(0, 0.99).check(icc, "icc"), Fraction(1e-6, 0.5).check(alpha, "alpha")
    baseline = None
    if baseline_correlation is not None:
        baseline = Fraction(0, 1).check(baseline_correlation, "baseline_correlation")
    target = Fraction(0.5, 0.999).check(target_power, "target_power")
    trials, seed = TRIALS.check(trials, "trials"), SEED.check(seed, "seed")
    sizes = product(_sizes(clusters, CLUSTERS, "clusters"), _sizes(sampled, SAMPLED, "sampled"))
    designs = [Design(*size, icc, alpha, baseline) for size in sizes]
    results = opened(results)
    trial = Trial(results._file)
    year = trial.timeline.study_years if year is None else trial.year(year, "year")
    sex = "all" if sex is None else sex
    check_people(trial.results, sex, ages)
    by_arm = _prevalences(trial, year, sex, ages)
    start = by_arm[0] if baseline is None else _prevalences(trial, 0, sex, ages)[0]
    csv = None if output is None else beside_results(results, as_path(output), overwrite)
    image = None if figure is None else beside_results(results, _figure(figure, csv), overwrite)
    if len(trial.replicates) == 1 or trial.mixes_chance_with_parameters:
        warn_of([CHANCE_COUNTS], stacklevel=2)

    trials += -trials % len(trial.sets)  # so that each parameter set has as many
    before, *after = (Clusters(each, icc) for each in (start, *by_arm))
    table = pd.DataFrame(
        {
            "scenario": name,
            "clusters": design.clusters,
            "sampled": design.sampled,
            "power": simulated_power(design, before, (after[0], own), trials, seed),
            "formula_power": design.power(by_arm[0], prevalence),
            "clusters_needed": np.ceil(design.clusters_needed(by_arm[0], prevalence, target)),
            "prevalence": prevalence.mean(),
        }
        for name, prevalence, own in zip(trial.arms, by_arm, after, strict=True)
        for design in designs
    )
    table["scenario"] = in_given_order(list(table["scenario"]))
    table["clusters_needed"] = table["clusters_needed"].clip(CLUSTERS.low).astype("Int64")
    if csv:
        save_csv([table], csv)
    if image:
        from ibm.trial_power.figure import save_curves  # Matplotlib is slow to import

        save_curves(table, target, image)
    return table


def _sizes(given: object, rule: Between, name: str) -> list[int]:
    given = given.tolist() if isinstance(given, np.ndarray) else given
    items = given if isinstance(given, Iterable) and not isinstance(given, str | bytes) else [given]
    sizes = sorted({rule.check(size, name) for size in items})
    if not 0 < len(sizes) <= MAX_SIZES:
        raise InputError(f"{name} = {shown(given)}: must be from 1 to {MAX_SIZES} sizes.")
    return sizes


def _figure(name: PathLike, csv: Path | None) -> Path:
    if (path := as_path(name)).suffix.lower() not in FIGURE_TYPES or path == csv:
        raise InputError(
            f"{path}: must be a file of its own, of a type in {' '.join(FIGURE_TYPES)}"
        )
    return path


def _prevalences(trial: Trial, year: int, sex: str, ages: str | None) -> list[Array]:
    """By arm and parameter set."""
    band, years = ages or trial.parameters[0].output.headline_ages, (year, year)
    arms = by_scenario(trial.results, "prevalence", ["prevalence"], years, sex=sex, ages=band)
    means = [averaged(arm.arrays["prevalence"][:, 0], trial.sets) for arm in arms]
    if np.isnan(means).any():
        raise InputError(
            f"{trial.origin}: in some replicates, nobody aged {band} has had a partner by year "
            f"{year}, so there is nobody to survey."
        )
    return means
