"""Rebuild the ACCEPt paper's Lorenz curve and four arms, and set our figures beside its own.

    python analysis/accept.py FOLDER [PART ...]

The parts are `lorenz`, `accept-trial-program`, `accept-trial` and `accept-trial-recall`: by default
all, which take over an hour of one core. Their files go in FOLDER, and the script continues from
whatever is there. accept_ablation.py traces the effects to the rules of care.
"""

from functools import partial
from pathlib import Path

import pandas as pd
from matplotlib.ticker import PercentFormatter

import ibm
from ibm.results.comparison import ratio_of_means

from shared import COLOURS, new_figure, print_table, run_parts, save

PROGRAM = "accept-trial-program"
TRIALS = [PROGRAM, "accept-trial", "accept-trial-recall"]
ARMS = {"A": "control", "B": "intervention", "C": "more retests", "D": "more partners"}
START, END = ("A", 0), 10  # the arms are identical at year 0

# Hui et al., Sex Transm Infect 2022;98:414: the abstract's medians, and Figure A1 of the appendix.
PAPER = {START: 0.046, ("B", END): 0.027, ("C", END): 0.022, ("D", END): 0.019}
PAPER_GINI = 0.34

Cell = tuple[str, int]  # an arm and a year


def prevalences(results: ibm.Results) -> dict[str, pd.DataFrame]:
    """At 16-29, in all replicates and in those selected, with a column for each cell."""
    table = results.table("prevalence", (-5, END), sex="all", ages="16-29")
    every = table.pivot(index="replicate", columns=["scenario", "year"], values="prevalence")
    kept = results.table("selection", scenario="A").query("selected == 1")["replicate"]
    return {"all": every, "selected": every.loc[kept]}


def medians(subsets: dict[str, pd.DataFrame]) -> None:
    def spread(values: pd.Series) -> str:
        return "{:.2%} ({:.2%} to {:.2%})".format(*values.quantile([0.5, 0.25, 0.75]))

    cells = {"Year 0": START} | {arm: (arm, END) for arm in ARMS}
    print_table(
        ["Prevalence at 16-29", "Paper", "All", "Selected"],
        [
            [name, f"{PAPER[cell]:.1%}" if cell in PAPER else "not given"]
            + [spread(subset[cell]) for subset in subsets.values()]
            for name, cell in cells.items()
        ],
    )


def reductions(subsets: dict[str, pd.DataFrame]) -> None:
    """Ratios of means. The `effects` table has only those against arm A in the same year."""

    def reduction(subset: pd.DataFrame, start: Cell, end: Cell) -> str:
        fall = ratio_of_means((subset[start] - subset[end]).to_numpy(), subset[start].to_numpy())
        return "{:.1%} ({:.1%} to {:.1%})".format(*map(float, fall))

    pairs = {f"Year 0 to {arm}": (START, (arm, END)) for arm in ARMS}
    pairs |= {f"{a} to {b}": ((a, END), (b, END)) for a, b in ["AB", "AC", "AD", "BC", "BD"]}
    selected = subsets["selected"].median()
    print_table(
        ["Reduction", "Paper", "Selected, of medians", "Selected", "All"],
        [
            [
                name,
                f"{1 - PAPER[end] / PAPER[start]:.0%}" if {start, end} <= set(PAPER) else "",
                f"{1 - selected[end] / selected[start]:.0%}",
                *(reduction(subsets[each], start, end) for each in ("selected", "all")),
            ]
            for name, (start, end) in pairs.items()
        ],
    )


def explanations(results: ibm.Results) -> None:
    """What the docs use to explain the effects."""
    for arm in "ABC":
        care = results.table("care", END, scenario=arm, sex="all")
        print(f"Arm {arm}, mean in year {END}:")
        print(
            care.groupby("reason", observed=True)[["tests", "positives", "cures"]].mean().round().T
        )
    incidence = results.table("incidence", END, scenario="A", sex="all", ages="16-29")
    print(incidence[["infections", "reinfections", "at_debut"]].mean().round().to_dict())
    effects = results.table("effects", END).set_index(["selection", "measure", "scenario"])
    columns = ["median", "estimate", "ci_low", "ci_high"]
    print(
        effects.loc["all"].loc[["relative_reduction", "infections_averted"], columns].round(3),
        end="\n\n",
    )


def draw_arms(subsets: dict[str, pd.DataFrame]) -> None:
    figure, [panels] = new_figure(columns=2, height=3.8)
    panels[1].sharey(panels[0])
    colours = dict(zip(ARMS, ["#555555", *COLOURS], strict=False))
    marker = {"marker": "D", "linestyle": "", "markeredgecolor": "black", "zorder": 3}
    for axes, (name, subset) in zip(panels, subsets.items(), strict=True):
        for arm, colour in colours.items():
            # Before year 0, arm A stands for them all.
            own = subset[arm] if arm == "A" else subset[arm].loc[:, 0:]
            middle, low, high = own.quantile([0.5, 0.25, 0.75]).to_numpy()
            axes.plot(own.columns, middle, color=colour, label=f"{arm}: {ARMS[arm]}")
            axes.fill_between(own.columns, low, high, color=colour, alpha=0.12, linewidth=0)
        for (arm, year), value in PAPER.items():
            axes.plot(year, value, color=colours[arm], **marker)
        axes.set_title(
            f"{name.capitalize()}: {len(subset):,} replicates", loc="left", size="medium"
        )
        axes.set(xlabel="Year", xticks=range(-5, END + 1, 5))
        axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    panels[0].set(ylabel="Prevalence, ages 16-29", ylim=(0, None))
    panels[0].plot([], color="white", label="The paper", **marker)
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside upper center", ncols=3, frameon=False)
    save(figure, PROGRAM)


def trial(study: str, folder: Path) -> None:
    results = ibm.replay(study, output=folder / f"{study}.h5", resume=True)
    print(f"## {results.name}: {results.replicates:,} replicates, seed {results.seed}\n")
    subsets = prevalences(results)
    medians(subsets)
    reductions(subsets)
    explanations(results)
    if study == PROGRAM:
        draw_arms(subsets)


def lorenz(folder: Path) -> None:
    """Of the preset `accept`, on a seed that neither its search nor its check used."""
    results = ibm.run("accept", replicates=8, seed=3, output=folder / "accept.h5", resume=True)
    print(results.summary(), f"(the paper: {PAPER_GINI})\n")
    groups = results.table("lorenz", (0, 10)).groupby("partners")[["people", "infected"]].sum()
    shares = (groups / groups.sum()).groupby(lambda partners: min(partners, 3)).sum()
    print(shares.round(3).T, end="\n\n")
    save(results.plot("lorenz"), "accept-lorenz", folder)


if __name__ == "__main__":
    run_parts({"lorenz": lorenz} | {name: partial(trial, name) for name in TRIALS}, __doc__)
