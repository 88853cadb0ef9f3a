"""Replay the ACCEPt paper's arms over the ensemble of `australia`, and check its network.

    python analysis/australia.py FOLDER [trial] [partners]

It takes about two minutes of CPU. Its files go in FOLDER, and it continues from whatever is there.
"""

from pathlib import Path

import pandas as pd

import ibm

from shared import print_table, run_parts


def reduction(after: pd.Series, before: pd.Series) -> str:
    low, median, high = (1 - after / before).quantile([0.025, 0.5, 0.975])
    return f"{median:.0%} ({low:.0%} to {high:.0%})"


def trial(folder: Path) -> None:
    results = ibm.replay("australia-trial", output=folder / "australia-trial.h5", resume=True)
    table = results.table("prevalence", sex="all", ages="16-29")
    prevalence = table.pivot(index="replicate", columns=["year", "scenario"], values="prevalence")
    start, end = prevalence[0], prevalence[10]
    rows = [["Prevalence in year 0", f"{start['A'].median():.1%}"]]
    rows += [[f"Prevalence in year 10, {arm}", f"{end[arm].median():.1%}"] for arm in "ABCD"]
    rows += [[f"Fall from year 0, {arm}", reduction(end[arm], start[arm])] for arm in "ABCD"]
    for arm, other in ("BA", "CB", "DB"):
        rows.append([f"{arm} against {other}", reduction(end[arm], end[other])])
    print_table(["Ages 16-29", "Median (95% of replicates)"], rows)


def several_partners(folder: Path) -> None:
    """Which was not fitted. ASHR2 found 14.7% of men and 8.6% of women at ages 16-69."""
    changes = {
        "output": {"lorenz_ages": "16-59", "lorenz_ranking": "partners"},
        "timeline.study_years": 0,
    }
    output = folder / "australia.h5"
    results = ibm.run("australia", changes, replicates=2, seed=3, output=output, resume=True)
    table = results.table("lorenz", 0)
    share = table.query("partners >= 2")["people"].sum() / table["people"].sum()
    print(f"Two partners or more in the last year, at 16-59: {share:.1%}")


if __name__ == "__main__":
    run_parts({"trial": trial, "partners": several_partners}, __doc__)
