"""Check the preset `britain` against Natsal-2 and at other sizes, and run its notification study.

    python analysis/britain.py FOLDER [survey] [sizes] [notification] [immunity]

All four take about 15 minutes of CPU. Its files go in FOLDER, and it continues from whatever is
there.
"""

from pathlib import Path

import pandas as pd

import ibm

from shared import print_table, run_parts, save

# Table S1 of Lewis et al., Int J Epidemiol 2021;50:510: weighted, with both sexes pooled.
NATSAL = {"Share": [0.734, 0.157, 0.052, 0.057], "Prevalence": [0.0109, 0.0238, 0.0477, 0.0905]}
FRESH_SEED = 3  # neither the search nor its check used it


def with_error(values: pd.Series, style: str) -> str:
    return f"{values.mean():{style}} ± {values.sem():{style}}"


def survey(folder: Path) -> None:
    options = {"replicates": 16, "seed": FRESH_SEED, "resume": True}
    results = ibm.run("britain", output=folder / "britain.h5", **options)
    table = results.table("new_partners", (0, 10), sex="all")
    groups = table.groupby(table["new_partners"].clip(upper=3))[["people", "infected"]].sum()
    ours = {
        "Share": groups["people"] / groups["people"].sum(),
        "Prevalence": groups["infected"] / groups["people"],
    }
    rows = [
        [f"{name}, {source}", *(f"{value:.1%}" for value in values)]
        for name in NATSAL
        for source, values in (("Natsal-2", NATSAL[name]), ("`britain`", ours[name]))
    ]
    print_table(["New partners", "0", "1", "2", "3+"], rows)
    by_run = table.groupby("replicate")[["people", "infected"]].sum()
    print("Prevalence:", with_error(by_run["infected"] / by_run["people"], ".2%"))
    gini = results.table("gini", (0, 10)).groupby("replicate")["gini"].mean()
    print("Gini:", with_error(gini, ".3f"), end="\n\n")


def sizes(folder: Path) -> None:
    rows = []
    for people, replicates in {23_000: 40, 230_000: 4}.items():
        options = {"replicates": replicates, "seed": FRESH_SEED, "resume": True}
        output = folder / f"britain-{people}.h5"
        results = ibm.run("britain", {"population.size": people}, output=output, **options)
        for years in ((-40, -16), (-15, 10)):
            young = results.table("network", years, sex="all", ages="16-29").groupby("replicate")
            styles = {"partnered": ".2%", "concurrent": ".3%", "new_partners": ".3f"}
            cells = [with_error(young[name].mean(), style) for name, style in styles.items()]
            infected = results.table("prevalence", years, sex="all", ages="18-44")
            cells.append(with_error(infected.groupby("replicate")["prevalence"].mean(), ".2%"))
            rows.append([f"{people:,} people, years {years[0]} to {years[1]}", *cells])
    print_table(["", "Partnered", "Concurrent", "New partners", "Prevalence 18-44"], rows)


def notification(folder: Path) -> None:
    output = folder / "britain-partner-therapy.h5"
    results = ibm.replay("britain-partner-therapy", output=output, resume=True)
    strategies(results)
    save(results.plot("effects"), "britain-partner-therapy")


def immunity(folder: Path) -> None:
    print("With every cure giving the usual 45 days of immunity from year 0:\n")
    kept, dropped = ("standard", "more-partners", "sooner"), ("every-partner", "traced-onward")
    changes = {f"arms.{arm}.infection.immune_after_cure": 1 for arm in kept}
    changes |= {f"arms.{arm}": False for arm in dropped}
    options = {"replicates": 100, "output": folder / "britain-protected.h5", "resume": True}
    strategies(ibm.replay("britain-partner-therapy", changes, **options))


def strategies(results: ibm.Results) -> None:
    effects = results.table("effects", 5).set_index(["scenario", "measure"])
    cascade = results.table("cascade", (1, 5), sex="all")
    steps = cascade.groupby("scenario", observed=True).sum(numeric_only=True)
    rows = []
    for arm, step in steps.iterrows():
        effect = ["", ""]
        if arm != "standard":
            fall = effects.loc[(arm, "relative_reduction")]
            styles = "{estimate:.1%} ({ci_low:.1%} to {ci_high:.1%})", "{low:.0%} to {high:.0%}"
            effect = [style.format_map(fall) for style in styles]
        rows.append(
            [
                f"`{arm}`",
                f"{effects.loc[(arm, 'prevalence'), 'estimate']:.2%}",
                *effect,
                f"{step['reached'] / step['index_cases']:.2f}",
                f"{step['positive'] / step['reached']:.0%}",
                f"{step['reinfected'] / step['index_cured']:.1%}",
            ]
        )
    header = ["Arm", "Prevalence", "Reduction (95% CI)", "95% of replicates"]
    print_table([*header, "Reached per case", "Infected", "Cases reinfected"], rows)


if __name__ == "__main__":
    run_parts({part.__name__: part for part in (survey, sizes, notification, immunity)}, __doc__)
