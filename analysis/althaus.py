"""Rebuild the tables and figures of Althaus et al. (2020), and set our numbers beside theirs.

    python analysis/althaus.py FOLDER

It repeats their calibration of a million draws with ten seeds, which takes four CPU minutes, to
show how much each number varies by chance. The files go in FOLDER, and the script continues from
whatever is there.
"""

import re
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import ibm

from shared import print_table, save

SEEDS = range(1, 11)
WIDE, MIDDLE = ("median", "low", "high"), ("median", "q25", "q75")
SURPRISING = 3  # standard deviations

# From the stored output of the authors' program, for scenarios 1, 2 and 3.
ACCEPTED = ("1577", "5634", "10971")
PREVALENCE = {
    "female": ("1.78 1.60 2.41", "1.85 1.60 2.61", "1.84 1.60 2.62"),
    "male": ("1.58 1.07 2.08", "1.66 1.08 2.12", "1.79 1.13 2.14"),
}
FALLS = {
    ("extra_partners_per_case", 0.25): ("18.0 4.7 43.6", "13.5 2.2 41.6", "20.0 2.9 52.5"),
    ("days_faster", 3): ("0.35 0.06 1.12", "0.21 0.02 1.00", "0.37 0.03 1.63"),
}

# Table 1 of medRxiv 10.1101/2020.12.07.20245142. Where it differs from the program's stored
# output, in p_high and in the years without symptoms, these are the program's.
POSTERIOR = {
    "p_high": "0.069 0.065 0.074",
    "epsilon": "0.43 0.28 0.55",
    "c_low": "0.41 0.40 0.42",
    "c_high": "5.1 4.9 5.2",
    "b_from_female_low": "0.80 0.62 0.93",
    "b_from_male_low": "0.94 0.87 0.97",
    "b_from_female_mixed": "0.65 0.48 0.81",
    "b_from_male_mixed": "0.86 0.77 0.94",
    "b_from_female_high": "0.55 0.36 0.75",
    "b_from_male_high": "0.81 0.68 0.91",
    "f_female": "0.10 0.04 0.18",
    "f_male": "0.28 0.13 0.44",
    "symptomatic_days_female": "28 21 35",
    "symptomatic_days_male": "28 21 35",
    "asymptomatic_years_female": "1.37 1.29 1.47",
    "asymptomatic_years_male": "1.59 1.24 2.12",
    "immune_years_female": "5.1 3.4 7.3",
    "immune_years_male": "5.0 3.1 7.8",
    "tau_female": "0.08 0.03 0.15",
    "tau_male": "0.05 0.02 0.10",
    "phi_female": "0.52 0.40 0.62",
    "phi_male": "0.49 0.38 0.61",
}

# Its Tables 2, 3, S3, S4, S1 and S2, in %: a line for each measure, and a cell for each index case.
CASES = list(product(("symptomatic", "asymptomatic"), ("low", "high")))
MEASURES = [
    "positivity",
    *(f"partner_{infection}_{activity}" for infection, activity in CASES),
    "share_of_notified",
    "share_of_positive",
]
NOTIFICATION = {
    ("1", "female"): """
        90 88 93, 73 68 79, 29 21 36, 31 26 37
         0  0  0,  0  0  0,  0  0  0,  0  0  1
         1  0  1,  1  0  2,  0  0  0,  0  0  1
        17 15 21,  6  4  9,  7  5 10, 10  7 15
        71 68 74, 65 60 71, 21 16 26, 19 15 23
        28 16 40, 28 16 40, 22 10 36, 18  8 29
        42 29 51, 33 24 42, 10  4 23,  9  4 18""",
    ("1", "male"): """
        91 88 93, 79 75 83, 20 14 29, 47 41 53
         0  0  0,  0  0  0,  0  0  0,  0  0  0
         0  0  1,  0  0  1,  0  0  0,  0  0  0
        20 17 24,  9  6 12,  7  6  9, 18 14 23
        70 66 73, 69 63 74, 13  8 21, 28 24 32
        40 31 48, 41 30 49,  7  2 18,  6  2 15
        48 40 54, 42 34 49,  2  0  6,  4  1 10""",
    ("2", "female"): """
        91 88 93, 73 68 79, 32 24 40, 31 26 35
         0  0  0,  0  0  0,  0  0  0,  0  0  0
         1  0  1,  1  0  2,  0  0  0,  0  0  1
        22 17 27,  2  1  4, 10  7 14,  5  2  9
        66 62 70, 69 63 74, 21 16 26, 24 19 29
        14  6 27, 38 22 56, 11  4 23, 24 10 40
        24 12 38, 45 31 62,  6  2 14, 13  5 26""",
    ("2", "male"): """
        90 88 92, 78 73 82, 18 12 25, 45 39 51
         0  0  0,  0  0  0,  0  0  0,  0  0  0
         0  0  1,  0  0  1,  0  0  0,  0  0  1
        22 19 27,  3  1  6,  7  6  9,  8  3 14
        66 62 70, 73 68 78, 10  5 17, 35 28 41
        24 11 36, 53 37 68,  4  1 11,  9  3 21
        31 16 43, 54 41 70,  1  0  3,  5  2 14""",
    ("3", "female"): """
        91 88 93, 74 68 79, 35 27 45, 31 26 36
         0  0  0,  0  0  0,  0  0  0,  0  0  1
         1  0  2,  1  0  2,  0  0  0,  0  0  1
        20 16 25,  3  1  6, 10  7 14,  6  3 10
        68 64 72, 68 62 74, 24 18 31, 23 18 28
        18  9 31, 37 20 52, 13  5 27, 21  9 36
        29 15 43, 42 27 56,  7  2 20, 11  4 22""",
    ("3", "male"): """
        90 87 92, 78 73 82, 15  9 22, 45 40 53
         0  0  0,  0  0  0,  0  0  0,  0  0  0
         0  0  1,  0  0  1,  0  0  0,  0  0  1
        21 18 25,  4  2  9,  6  5  8, 11  5 18
        67 63 71, 71 65 76,  8  3 14, 32 26 38
        27 16 39, 48 34 63,  6  2 16,  8  3 20
        35 21 47, 50 38 64,  1  0  4,  5  2 14""",
}


class Comparison(NamedTuple):
    """A published cell, and the same from each of our runs."""

    name: str
    published: list[str]
    ours: np.ndarray  # by seed and number

    def cells(self) -> list[str]:
        """Published; the first seed's; and the leading number's mean and deviation over seeds."""
        digits = _decimals(self.published[0])
        first = [f"{value:.{digits}f}" for value in self.ours[0]]
        leading, digits = self.ours[:, 0], digits + (self.ours[0, 0] < 100)
        spread = f"{leading.mean():.{digits}f} ± {leading.std(ddof=1):.{digits}f}"
        return [_with_interval(self.published), _with_interval(first), spread]

    def surprises(self) -> Iterator[str]:
        """The published numbers that neither rounding nor chance explains well."""
        for text, values in zip(self.published, self.ours.T, strict=True):
            gap = abs(float(text) - values.mean()) - 0.5 * 10 ** -_decimals(text)
            if gap > SURPRISING * values.std(ddof=1):
                yield f"{self.name}: {text} against {values.mean():.3g} ± {values.std(ddof=1):.2g}"


class Runs:
    def __init__(self, runs: list[ibm.Results]) -> None:
        self.tables = {name: pd.concat(run.table(name) for run in runs) for name in runs[0].tables}

    def cells(self, table: str, columns: tuple[str, ...], **labels: object) -> np.ndarray:
        rows = self.tables[table]
        return rows.loc[(rows[list(labels)] == list(labels.values())).all(axis=1), columns].values


def headlines(runs: Runs) -> Iterator[Comparison]:
    for place, scenario in enumerate("123"):
        ours = runs.cells("acceptance", ("accepted",), scenario=scenario)
        yield Comparison(f"{scenario}: accepted draws", [ACCEPTED[place]], ours)
        everyone = {"scenario": scenario, "activity": "all"}
        for sex, cells in PREVALENCE.items():
            ours = runs.cells("prevalence", WIDE, control="with", sex=sex, **everyone)
            yield Comparison(f"{scenario}: {sex} prevalence, %", cells[place].split(), 100 * ours)
        for (change, amount), cells in FALLS.items():
            ours = runs.cells(
                "projections", WIDE, intervention=change, amount=amount, sex="pooled", **everyone
            )
            name = f"{scenario}: % fall, `{change}` {amount}"
            yield Comparison(name, cells[place].split(), 100 * ours)


def posterior(runs: Runs) -> Iterator[Comparison]:
    for name, cell in POSTERIOR.items():
        ours = runs.cells("parameters", MIDDLE, scenario="1", parameter=name)
        yield Comparison(f"`{name}`", cell.split(), ours)


def notification(runs: Runs, scenario: str, sex: str) -> Iterator[Comparison]:
    cells = re.findall(r"(\d+) +(\d+) +(\d+)", NOTIFICATION[scenario, sex])
    for (measure, (kind, level)), cell in zip(product(MEASURES, CASES), cells, strict=True):
        labels = {"sex": sex, "infection": kind, "activity": level, "measure": measure}
        ours = runs.cells("who_notifies_whom", MIDDLE, scenario=scenario, **labels)
        yield Comparison(f"{scenario}: {' '.join(labels.values())}", list(cell), 100 * ours)


def print_notification(title: str, cells: list[Comparison]) -> None:
    pairs = np.reshape([" / ".join(cell.cells()[:2]) for cell in cells], (len(MEASURES), -1))
    print_table(
        [title, *(", ".join(case) for case in CASES)],
        [[f"`{measure}`", *row] for measure, row in zip(MEASURES, pairs, strict=True)],
    )


def print_other_falls(runs: Runs) -> None:
    """Those for which the paper prints no number."""
    changes = [("partners_multiplied_by", 1.25, "pooled", "all")]
    groups = product(("female", "male"), ("all", "low", "high"))
    changes += [("extra_partners_per_case", 0.25, *group) for group in groups]
    rows = []
    for change, amount, sex, activity in changes:
        labels = {"intervention": change, "amount": amount, "sex": sex, "activity": activity}
        falls = (100 * runs.cells("projections", WIDE, scenario=each, **labels) for each in "123")
        cells = (_with_interval([f"{value:.1f}" for value in each[0]]) for each in falls)
        rows.append([f"`{change}` {amount}: {sex}, {activity}", *cells])
    print_table(["% fall, seed 1", "Scenario 1", "Scenario 2", "Scenario 3"], rows)


def main(folder: Path) -> None:
    results = [
        ibm.apt.calibrate(seed=seed, output=folder / f"althaus-{seed}.h5", resume=True)
        for seed in SEEDS
    ]
    save(results[0].plot("falls_by_group"), "althaus-falls-by-group")
    for name in ("prevalence", "parameters", "days_faster"):
        save(results[0].plot(name), f"althaus-{name}", folder)

    runs, compared = Runs(results), []
    for cells in (list(headlines(runs)), list(posterior(runs))):
        header = ["", "Published", "Seed 1", "Ten seeds"]
        print_table(header, [[cell.name, *cell.cells()] for cell in cells])
        compared += cells
    for scenario, sex in NOTIFICATION:
        cells = list(notification(runs, scenario, sex))
        print_notification(f"Scenario {scenario}, {sex} index: published / seed 1", cells)
        compared += cells
    print_other_falls(runs)

    surprises = [line for cell in compared for line in cell.surprises()]
    count = sum(len(cell.published) for cell in compared)
    print(f"Of {count} published numbers, {len(surprises)} are surprising:", *surprises, sep="\n")
    print("Draws that the integrator failed on:", runs.tables["acceptance"]["failed"].max())
    print(f"Most of the rough margin used: {runs.tables['routes']['margin_used'].max():.1%}")


def _decimals(text: str) -> int:
    return len(text.partition(".")[2])


def _with_interval(numbers: list[str]) -> str:
    return numbers[0] + (f" ({' to '.join(numbers[1:])})" if len(numbers) > 1 else "")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
