"""Go from the appendix's rules of care to those of the authors' program, one rule at a time.

    python analysis/accept_ablation.py FOLDER

Every step runs the arms of accept-trial-program on the same networks. Transmission is not drawn,
and is scaled until prevalence before year 0 is that of the last step, which is `accept-program`.
Each replicate's prevalences are kept in FOLDER, and the script continues from whatever is there.
"""

import sys
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import ibm
from ibm.counts import Array
from ibm.parameters.sources import value_at
from ibm.simulation import Schedule, Seeds, run_together
from ibm.studies import load_study, make_job

from shared import print_table

ARMS = "ABCD"
COMPARISONS = ["AB", "BC", "BD"]
COVERAGE = "care.testing.coverage"

# The keys that each step takes from the program. Until then they are the appendix's.
STEPS = {
    "The appendix's rules": [],
    "No infection at debut": ["infection.at_debut"],
    "Routine tests at 16-34": ["care.testing.ages", COVERAGE],
    "Recall after every test": ["care.testing.annual_recall", "care.testing.recall_after_any_test"],
    "Partners are tested": ["care.partners.test_first"],
    "Retests and notification under 30": ["care.retest.ages", "care.partners.index_ages"],
    "First year's coverage twice": [f"arms.{arm}.{COVERAGE}" for arm in ARMS],
    "The immune count in prevalence": ["output.count_immune"],
    "The immune test positive": ["care.testing.detects_immune"],
}

TIMELINE = {"timeline.network_years": 20, "timeline.infection_years": 25}
SCALES = [0.2, 0.3, 0.45, 0.67, 1, 1.5]  # of transmission, between which the match is interpolated
STUDY_YEARS = 10
MATCHING_SEED, MATCHING_REPLICATES = 4, 6
SEED, REPLICATES = 5, 35
RESAMPLES = 4000


def as_table(parameters: ibm.Parameters) -> dict[str, Any]:
    return tomllib.loads(parameters.to_toml())


def appendix_values() -> list[dict[str, Any]]:
    """For each step, the keys that are still as in accept-trial."""
    job = make_job("replay", load_study("accept-trial"))
    arms = {each.record.name: as_table(each.parameters) for each in job.scenarios}
    trial = as_table(job.study.parameters) | {"arms": arms}
    keys = list(STEPS.values())
    return [
        {key: value_at(trial, key) for later in keys[step + 1 :] for key in later}
        for step in range(len(keys))
    ]


def arms_of(values: dict[str, Any], scale: float, study_years: int = STUDY_YEARS) -> list[Schedule]:
    chances = as_table(ibm.load("accept-program"))["infection"]["transmission"]
    overrides = values | TIMELINE | {"timeline.study_years": study_years}
    overrides["infection.transmission"] = {way: scale * each for way, each in chances.items()}
    job = make_job("replay", load_study("accept-trial-program", overrides))
    return [scenario.schedule for scenario in job.scenarios]


def prevalences(schedules: Sequence[Schedule], seed: int, replicates: int, folder: Path) -> Array:
    """At ages 16-29, by replicate, schedule and each of its last 11 years, on shared networks.

    A sweep shares networks too, but runs every combination of the keys that differ.
    """
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"{replicate}.npy" for replicate in range(replicates)]
    for replicate, file in enumerate(files):
        if file.exists():
            continue
        found = {}
        for index, counts in run_together(schedules, Seeds(seed, seed, replicate), lambda _: None):
            axes, arrays = counts.blocks["prevalence"]
            cell = np.s_[-STUDY_YEARS - 1 :, axes["sex"].index("all"), axes["ages"].index("16-29")]
            found[index] = arrays["infected"][cell] / arrays["people"][cell]
        np.save(file, [found[index] for index in range(len(schedules))])
    return np.array([np.load(file) for file in files])


def matched_scales(steps: list[dict[str, Any]], folder: Path) -> list[float]:
    burn_ins = [arms_of(values, scale, 0)[0] for values in steps for scale in SCALES]
    found = prevalences(burn_ins, MATCHING_SEED, MATCHING_REPLICATES, folder)
    curves = found.mean(axis=(0, 2)).reshape(len(steps), len(SCALES))
    target = curves[-1, SCALES.index(1)]
    if not ((curves[:, 0] < target) & (target < curves[:, -1])).all():
        raise SystemExit(f"Widen SCALES: not every row of this spans {target:.4f}.\n{curves}")
    return [round(float(np.exp(np.interp(target, each, np.log(SCALES)))), 3) for each in curves]


def reductions(final: Array) -> Array:
    """In %, by step and comparison, from prevalence by replicate, step and arm."""
    means = dict(zip(ARMS, final.mean(axis=0).T, strict=True))
    return np.transpose([100 * (1 - means[to] / means[start]) for start, to in COMPARISONS])


def main(folder: Path) -> None:
    steps = appendix_values()
    scales = matched_scales(steps, folder / "ablation-matching")
    schedules = [arm for step in zip(steps, scales, strict=True) for arm in arms_of(*step)]
    found = prevalences(schedules, SEED, REPLICATES, folder / "ablation")
    found = found.reshape(REPLICATES, len(steps), len(ARMS), -1)
    baselines, final = found[:, :, 0, 0].mean(axis=0), found[..., -1]

    # Resampling whole replicates keeps the steps and the arms paired.
    picks = np.random.default_rng(SEED).integers(REPLICATES, size=(RESAMPLES, REPLICATES))
    estimates, resampled = reductions(final), np.array([reductions(final[each]) for each in picks])
    changes = np.diff(estimates, axis=0, prepend=0)
    margins = 1.96 * np.diff(resampled, axis=1, prepend=0).std(axis=0)
    rows = [
        [name, f"{scale:.2f}", f"{baseline:.1%}", *map("{:+.1f} ± {:.1f}".format, change, margin)]
        for name, scale, baseline, change, margin in zip(
            STEPS, scales, baselines, changes, margins, strict=True
        )
    ]
    totals = map("{:.1f} ± {:.1f}".format, estimates[-1], 1.96 * resampled[:, -1].std(axis=0))
    print_table(
        ["Points of reduction", "Transmission", "Year 0", *map(" to ".join, COMPARISONS)],
        [*rows, ["The program's rules, in all", "", "", *totals]],
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
