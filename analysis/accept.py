"""Rebuild the ACCEPt paper's Lorenz curve and four arms, and set our figures beside its own.

    python analysis/accept.py FOLDER

The trials take about 20 minutes on two cores. Their files go in FOLDER, and the script continues
from whatever is there.
"""

import sys
from pathlib import Path

import ibm

from shared import print_table, save

TRIALS = {"accept-trial": "No recall", "accept-trial-recall": "Lifelong recall"}

# Hui et al., Sex Transm Infect 2022;98:414: the abstract, and Figure A1 of the appendix.
PAPER = {"Year 0": "4.6%", "A": "not given", "B": "2.7%", "C": "2.2%", "D": "1.9%"}
PAPER_GINI = 0.34


def arms(results: ibm.Results) -> None:
    effects = results.table("effects").set_index(["selection", "measure", "scenario", "year"])
    effects = effects.sort_index()

    def cell(selection: str, measure: str, arm: str, year: int, style: str) -> str:
        median, low, high = effects.loc[selection, measure, arm, year][["median", "q25", "q75"]]
        return f"{median:{style}} ({low:{style}} to {high:{style}})"

    selections = ("all", "selected")
    print_table(
        ["Prevalence at 16-29", "Paper", "All", "Selected"],
        [
            [row, paper, *(cell(each, "prevalence", arm, year, ".2%") for each in selections)]
            for row, paper in PAPER.items()
            for arm, year in [("A", 0) if row == "Year 0" else (row, 10)]
        ],
    )
    print_table(
        ["Against A", "Reduction, all", "Reduction, selected", "Infections averted, all"],
        [
            [
                arm,
                *(cell(each, "relative_reduction", arm, 10, ".1%") for each in selections),
                cell("all", "infections_averted", arm, 10, ",.0f"),
            ]
            for arm in "BCD"
        ],
    )


def explanations(results: ibm.Results) -> None:
    """What the docs use to trace the differences from the paper."""
    for arm in "AB":
        care = results.table("care", 10, scenario=arm, sex="all")
        print(f"Arm {arm}, mean in year 10:")
        print(care.groupby("reason", observed=True)[["tests", "cures"]].mean().round().T)
    incidence = results.table("incidence", 10, scenario="A", sex="all", ages="16-29")
    print(incidence[["infections", "reinfections", "at_debut"]].mean().round().to_dict())
    by_arm = results.table("prevalence", 10, sex="all", ages="16-29")
    a, b = (by_arm.query("scenario == @arm")["prevalence"].to_numpy() for arm in "AB")
    print(f"Variance of B - A, paired over unpaired: {(b - a).var() / (a.var() + b.var()):.3f}\n")


def lorenz(folder: Path) -> None:
    """Of the calibrated preset, on a seed that neither its search nor its check used."""
    results = ibm.run("accept", replicates=8, seed=3, output=folder / "accept.h5", resume=True)
    print(results.summary(), f"(the paper: {PAPER_GINI})\n")
    groups = results.table("lorenz", (0, 10)).groupby("partners")[["people", "infected"]].sum()
    shares = (groups / groups.sum()).groupby(lambda partners: min(partners, 3)).sum()
    print(shares.round(3).T, end="\n\n")
    save(results.plot("lorenz"), "accept-lorenz")


def main(folder: Path) -> None:
    lorenz(folder)
    for study, title in TRIALS.items():
        results = ibm.replay(study, output=folder / f"{study}.h5", resume=True)
        print(f"## {title}: {results.summary().splitlines()[0]}\n")
        arms(results)
        explanations(results)
        save(results.plot("arms"), study)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
