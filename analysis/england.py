"""Check `england` and `britain` against England's surveys and diagnoses, on fresh seeds.

    python analysis/england.py FOLDER

It takes about four minutes of CPU. Its files go in FOLDER, and it continues from whatever is
there.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import ibm

from shared import COLOURS, new_figure, print_table, save

PARAMS = Path(__file__).parents[1] / "params"
TESTS, DIAGNOSES, TARGETS, ENSEMBLE = (
    pd.read_csv(PARAMS / f"england-{name}.csv", comment="#")
    for name in ("tests", "diagnoses", "survey", "ensemble")
)
SURVEYS = TARGETS.query("measure == 'prevalence'")
CELL = ["sex", "ages", "year"]
FRESH_SEED = 3  # the calibrations used 1 and 2
FACTOR = 1.5
HALF_SIZE = {"population.size": 46_000}
REPLICATES, ROWS = 8, 40  # of a preset, and of the ensemble
NETWORKS, ROWS_A_NETWORK = 4, 5  # for the explanations

SWITCHED_OFF: dict[str, dict[str, float]] = {
    "No imported infection": {"infection.imported_per_year.16-24": 0},
    "No treatment failure": {"care.treatment.efficacy": 1},
    "No loss to follow-up": {"care.treatment.lost_to_follow_up": 0},
    "Fully sensitive tests from the start": {"care.testing.sensitivity.2000": 1},
}


def by_cell(results: ibm.Results, table: str, count: str) -> pd.DataFrame:
    """A count for each person, with a row for each cell and a column for each run."""
    rows = results.table(table, (1, 16))
    if "source" in rows:
        rows = rows[rows["source"] == "all"]
    rows = rows.assign(year=rows["year"] + 1999, value=rows[count] / rows["people"])
    rows = rows.astype(dict.fromkeys(["scenario", "sex", "ages"], str))
    return rows.pivot(index=CELL, columns=["scenario", "replicate"], values="value")


def measured(results: ibm.Results) -> pd.DataFrame:
    tables = {"prevalence": ("prevalence", "infected")}
    tables |= {count: ("testing", count) for count in ("diagnoses", "tests")}
    return pd.concat({name: by_cell(results, *where) for name, where in tables.items()})


def at(runs: pd.DataFrame, measure: str, data: pd.DataFrame) -> pd.DataFrame:
    return runs.loc[measure].loc[pd.MultiIndex.from_frame(data[CELL])]


def near(runs: pd.DataFrame, measure: str, data: pd.DataFrame) -> pd.Series:
    """Whether the runs' mean is within the factor of each cell's range."""
    means = at(runs, measure, data).mean(axis=1)
    return means.between(data["low"].to_numpy() / FACTOR, data["high"].to_numpy() * FACTOR)


def inside(runs: pd.DataFrame) -> pd.Series:
    """Whether each survey cell is in the central 95% of what a survey of its size would find."""
    true, tested = at(runs, "prevalence", SURVEYS), SURVEYS[["tested"]].to_numpy()
    found, surveys = (SURVEYS[["value"]].to_numpy() * tested).round(), stats.binom(tested, true)
    tails = surveys.cdf(found).mean(axis=1), surveys.sf(found - 1).mean(axis=1)
    return pd.Series(np.minimum(*tails) > 0.025, true.index)


def young_women(runs: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    """In the years and at the ages of the two surveys."""
    women = runs.loc["prevalence"].loc["female"]
    return women.loc[("18-24", 2000)], women.loc[("16-24", 2011)]


def print_fits(fits: dict[str, pd.DataFrame]) -> None:
    rows = []
    for name, runs in fits.items():
        before, after = young_women(runs)
        low, high = (1 - after / before).quantile([0.025, 0.975])
        cells = near(runs, "diagnoses", DIAGNOSES), inside(runs)
        rows.append(
            [
                name,
                f"{before.mean():.1%}",
                f"{after.mean():.1%}",
                f"{1 - after.mean() / before.mean():.0%} ({low:.0%} to {high:.0%})",
                *(f"{each.sum()} of {len(each)}" for each in cells),
            ]
        )
    print_table(["", "2000", "2011", "Fall (95% of runs)", "Diagnoses", "Prevalence"], rows)


def run(source: str, changes: dict[str, Any], replicates: int, output: Path) -> pd.DataFrame:
    options: dict[str, Any] = {"seed": FRESH_SEED, "output": output, "resume": True}
    return measured(ibm.run(source, changes, replicates=replicates, **options))


def britain(folder: Path) -> pd.DataFrame:
    """With England's tests in place of its own, taken at random by the sexually experienced."""
    rate = str(PARAMS / "england-tests.csv")
    changes = {
        "timeline": {"start_year": 2000, "network_years": 15, "study_years": 16},
        "care.testing.coverage": 0,
        "programmes.screening": {"action": "test", "rate": rate, "years": "all"},
        "programmes.screening.relative_rate.never_partnered": 0,
        "output.ages": list(ibm.load("england").output.ages),
    }
    return run("britain", changes, REPLICATES, folder / "britain.h5")


def explanations(folder: Path) -> dict[str, pd.DataFrame]:
    """Each change is made to the same rows of the ensemble, on the same seeds, without a refit."""
    doubled = (folder / "doubled-tests.csv").resolve()
    TESTS.assign(value=2 * TESTS["value"]).to_csv(doubled, index=False)
    usual = {"rate": str(PARAMS / "england-tests.csv"), "uptake": 1, "loyalty": 0}
    loyal = {"rate": str(doubled), "uptake": 0.5, "loyalty": 1}
    usual, loyal = (
        {f"programmes.screening.{key}": value for key, value in each.items()}
        for each in (usual, loyal)
    )
    changes: dict[str, dict[str, Any]] = {"As fitted": {}, **SWITCHED_OFF}
    changes["None of those four"] = {
        k: v for each in SWITCHED_OFF.values() for k, v in each.items()
    }
    changes["Half of people take all the tests"] = loyal
    parts = []
    for network in range(NETWORKS):
        rows = ENSEMBLE.iloc[network * ROWS_A_NETWORK :].head(ROWS_A_NETWORK)
        points = pd.concat([rows.assign(**usual | each) for each in changes.values()])
        study = {"base": "england", "timeline.study_years": 12, "sweep.points": points}
        output, seed = folder / f"explanations-{network}.h5", FRESH_SEED + 1 + network
        results = ibm.sweep(study, HALF_SIZE, replicates=1, seed=seed, output=output, resume=True)
        runs = measured(results)[list(results.scenarios)]
        parts.append(runs.set_axis(np.repeat(list(changes), len(rows)), axis=1))
    together = pd.concat(parts, axis=1)
    return {name: together[name] for name in changes}


def draw(runs: pd.DataFrame) -> None:
    figure, panels = new_figure(2, 2, height=5)
    for column, sex in enumerate(("female", "male")):
        top, bottom = panels[:, column]
        for ages, colour in zip(("16-19", "20-24", "25-34"), COLOURS, strict=False):
            recorded = ages.replace("16", "15")
            for axes, measure, band in (top, "prevalence", ages), (bottom, "diagnoses", recorded):
                series = 100 * runs.loc[measure].loc[sex].loc[band]
                low, middle, high = series.quantile([0.025, 0.5, 0.975], axis=1).to_numpy()
                axes.fill_between(series.index, low, high, color=colour, alpha=0.15, linewidth=0)
                axes.plot(series.index, middle, color=colour, label=band)
            data = DIAGNOSES[(DIAGNOSES["sex"] == sex) & (DIAGNOSES["ages"] == recorded)]
            ends = 100 * data["low"], 100 * data["high"]
            bottom.errorbar(data["year"], sum(ends) / 2, (ends[1] - ends[0]) / 2, fmt=".", c=colour)
        bands = {"16-19": 0, "18-24": 1, "20-24": 1, "25-34": 2}
        for cell in SURVEYS[(SURVEYS["sex"] == sex) & SURVEYS["ages"].isin(bands)].itertuples():
            found, place = cell.value * cell.tested, bands[cell.ages]
            ends = stats.beta(found + 0.5, cell.tested - found + 0.5).interval(0.95)
            year = cell.year + 0.3 * (place - 1)
            top.plot([year, year], 100 * np.array(ends), color=COLOURS[place])
            top.plot(year, 100 * cell.value, "o", markersize=4, color=COLOURS[place])
        top.set_title({"female": "Women", "male": "Men"}[sex])
    for row, label in zip(panels, ("Prevalence (%)", "Diagnoses a year (%)"), strict=True):
        highest = 1.05 * max(axes.get_ylim()[1] for axes in row)
        for axes in row:
            axes.set(ylim=(0, highest), xticks=range(2000, 2016, 5))
        row[0].set_ylabel(label)
        row[1].legend(frameon=False, fontsize="small", loc="upper center", ncols=3, columnspacing=1)
    save(figure, "england")


def main(folder: Path) -> None:
    over_rows = HALF_SIZE | {"ensemble.table": "england"}
    fits = {
        "`britain`, given these tests": britain(folder),
        "`england`": run("england", {}, REPLICATES, folder / "england.h5"),
        "Its ensemble": run("england", over_rows, ROWS, folder / "ensemble.h5"),
    }
    print_fits(fits)
    tests = TESTS.dropna().rename(columns={"recorded_low": "low", "recorded_high": "high"})
    for name, runs in fits.items():
        shares = at(runs, "tests", tests).mean(axis=1) / tests[["low", "high"]].mean(axis=1).values
        print(f"{name}: tests are {shares.min():.2f} to {shares.max():.2f} of the record's middle")
        for hits in (inside(runs), near(runs, "diagnoses", DIAGNOSES)):
            print("  Missed:", "; ".join(" ".join(map(str, cell)) for cell in hits.index[~hits]))
    draw(fits["Its ensemble"])
    print()
    print_fits(explanations(folder))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
