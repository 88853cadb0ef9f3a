"""Rebuild figures S1 to S4 of Schmid & Kretzschmar's Text S1 on the preset `britain`.

    python analysis/schmid.py FOLDER

It takes about five minutes of CPU. Its result files go in FOLDER, and it continues from whatever is
there. The text does not describe its network, so compare directions, and not digits.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.optimize import brentq

import ibm

from shared import COLOURS, new_figure, print_table, save

# Schmid & Kretzschmar, PLoS Comput Biol 2012, Text S1
CONDOM_POINTS = {13.33: 0.71, 30: 0.69, 91: 0.53, 182: 0.28}
PREVALENCE = 0.017
AGES = "16-45"
MANY = 5  # partners, the last group

BASE = {"output": {"ages": [AGES], "lorenz_ages": AGES, "lorenz_ranking": "partners"}}
BASE["timeline"] = {"network_years": 20, "infection_years": 50, "study_years": 10}
DILUTED = {"behaviour.dilution.exponent": 0.7}
SCENARIOS = {
    "First two weeks higher": {"infection.early_transmission.factor": 4},
    "Constant": {},
    "Dilution 0.7": DILUTED,
    "Dilution 1.3": {"behaviour.dilution.exponent": 1.3},
    "Dilution 0.7, both partners": DILUTED | {"behaviour.dilution.form": "both"},
    "Dilution 0.7, 5 years immune": DILUTED | {"infection.acquired_immunity_years": 5},
    "Dilution 0.7, immune for life": DILUTED | {"infection.acquired_immunity_years": "lifelong"},
}


def simulate(folder: Path, changes: dict, replicates: int, seed: int) -> ibm.Results:
    name = ",".join(f"{key.rpartition('.')[2]}={value}" for key, value in changes.items())
    output = folder / f"schmid-{name}-{seed}.h5"
    options = {"replicates": replicates, "seed": seed, "output": output, "resume": True}
    return ibm.run("britain", BASE | changes, **options)


def figure_s1() -> Figure:
    behaviour, days = ibm.load("britain").behaviour, np.arange(731)
    acts, condoms = (
        curve.floor + (curve.initial - curve.floor) * np.exp(-curve.decay_per_day * days)
        for curve in (behaviour.acts_by_duration, behaviour.condom_use_by_duration)
    )
    figure, [[axes]] = new_figure()
    axes.plot(days, acts, color=COLOURS[0], label="Acts a day")
    axes.plot(days, condoms, color=COLOURS[1], label="Share with a condom")
    axes.plot(CONDOM_POINTS.keys(), CONDOM_POINTS.values(), "o", color=COLOURS[1])
    unprotected = acts * (1 - condoms)
    axes.plot(days, unprotected, color=COLOURS[2], label="Unprotected acts a day")
    axes.set(xlabel="Days into the partnership", ylim=(0, 0.85))
    axes.legend(frameon=False)
    print(f"Unprotected acts a day: {unprotected[[0, 30, 91, 182, 365, 730]].round(2)}\n")
    return figure


def figures_s2_and_s3(folder: Path) -> Figure:
    figure, panels = new_figure(2, 2, height=5.4)
    for colour, exponent in zip(COLOURS, (0, 0.7), strict=False):
        changes = {"output.behaviour": True, "behaviour.dilution.exponent": exponent}
        table = simulate(folder, changes, 1, 1).table("behaviour").query("1 <= partners <= 12")
        totals = table[["acts", "days_single"]].mul(table["people"], axis=0)
        totals = totals.assign(people=table["people"]).groupby([table["sex"], table["partners"]])
        means = totals.sum().pipe(lambda sums: sums.div(sums.pop("people"), axis=0))
        for column, (sex, title) in enumerate({"male": "Men", "female": "Women"}.items()):
            own, label = means.loc[sex], f"Dilution {exponent}" if exponent else "No dilution"
            panels[0][column].plot(own["acts"], "o-", color=colour, label=label)
            panels[0][column].set(title=title, ylim=(0, 160), xticks=range(2, 13, 2))
            panels[1][column].plot(own["days_single"], "o-", color=COLOURS[0])
            panels[1][column].set(xlabel="Partners in the last year", ylim=(0, 260))
            panels[1][column].set_xticks(range(2, 13, 2))
        print(f"Dilution {exponent}:\n{means.loc['all'].round().T.to_string()}\n")
    panels[0][0].set_ylabel("Acts a year")
    panels[1][0].set_ylabel("Days single")
    panels[0][0].legend(frameon=False)
    return figure


def refitted(folder: Path, changes: dict) -> float:
    """The chance per day that gives the text's prevalence, or 1 if none does."""

    def excess(log_chance: float) -> float:
        chance = {"infection.transmission_per_day": float(f"{np.exp(log_chance):.3g}")}
        return overall(simulate(folder, changes | chance, 2, 1)).mean() - PREVALENCE

    if excess(0) < 0:
        return 1
    return float(f"{np.exp(brentq(excess, np.log(0.005), 0, xtol=0.03)):.3g}")


def overall(results: ibm.Results) -> pd.Series:
    """Prevalence, for each replicate."""
    return results.table("prevalence", (0, 10), sex="all").groupby("replicate")["prevalence"].mean()


def by_partners(results: ibm.Results) -> pd.DataFrame:
    """Prevalence, with a row for each replicate."""
    table = results.table("lorenz", (0, 10))
    counts = table.groupby(["replicate", table["partners"].clip(upper=MANY)])
    return (counts["infected"].sum() / counts["people"].sum()).unstack()


def figure_s4(folder: Path) -> Figure:
    figure, [[axes]] = new_figure(height=4.2)
    rows, labels = [], [*map(str, range(MANY)), f"{MANY}+"]
    for colour, (name, changes) in zip(COLOURS, SCENARIOS.items(), strict=True):
        chance = refitted(folder, changes)
        results = simulate(folder, changes | {"infection.transmission_per_day": chance}, 8, 2)
        groups = by_partners(results)
        axes.plot(labels, 100 * groups.mean(), "o-", color=colour, label=name)
        cells = [f"{value:.1%}" for value in groups.mean()[1:]]
        # The refit is not exact, so scenarios are best compared relative to their own prevalence.
        relative = groups[MANY] / overall(results)
        cells.append(f"{relative.mean():.2f} ± {relative.sem():.2f}")
        rows.append([name, f"{chance:g}", f"{overall(results).mean():.2%}", *cells])
    axes.set(xlabel="Partners in the last year", ylabel="Prevalence, %")
    axes.legend(frameon=False)
    print_table(["", "Chance a day", "Overall", *labels[1:], f"{MANY}+ over overall"], rows)
    return figure


def main(folder: Path) -> None:
    save(figure_s1(), "schmid-s1")
    save(figures_s2_and_s3(folder), "schmid-s2-s3", folder)
    save(figure_s4(folder), "schmid-s4")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
