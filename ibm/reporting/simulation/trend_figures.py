"""Prevalence, incidence, diagnoses and positivity over the years, by sex or by arm."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ibm.reporting.contents import Chart
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.style import (
    GREY,
    PALETTE,
    SEX_COLOURS,
    add_legend,
    as_percent,
    as_years,
    line_style,
    line_with_band,
    new_figure,
)
from ibm.reporting.text import SEX_NAMES
from ibm.results.measures import QUANTILES, QUARTILES, ratio
from ibm.results.observables import OBSERVABLES

YEARS_BEFORE = 5  # of a trial
MEANINGS = {
    "prevalence": "Prevalence among the ever-partnered",
    "incidence": "Infections a year per 100 people",
    "diagnoses": "Positive tests a year per 100 people, from every source",
    "positivity": "The share of tests that are positive, from every source",
}


def of_testing(summary: Summary) -> list[str]:
    """Files before 0.3 lack the counts for these."""
    return ["diagnoses", "positivity"] if "testing" in summary.results.groups else []


def by_sex(measure: str) -> Chart[Summary]:
    caption = (
        f"{MEANINGS[measure]}, since infection was seeded. With several replicates, the median and "
        "the interquartile range."
    )
    table, draw = partial(_by_sex, measure), partial(_draw_sexes, measure)
    return Chart(measure, caption, table, draw, ("scenario", "sex", "ages"))


def by_arm(measure: str) -> Chart[Summary]:
    name = "arms" if measure == "prevalence" else f"{measure}_by_arm"
    caption = (
        f"{MEANINGS[measure]}, by arm: the median and the interquartile range over replicates. The "
        "arms are identical up to the dotted line."
    )
    table, draw = partial(_by_arm, measure), partial(_draw_arms, measure)
    return Chart(name, caption, table, draw, ("sex", "ages"))


def _by_sex(measure: str, summary: Summary) -> pd.DataFrame:
    before = summary.parameters.timeline.infection_years
    by_sex = (
        _rows(summary, measure, before, scenario=summary.scenario, sex=sex) for sex in summary.sexes
    )
    return pd.concat(_quartiles(rows, summary, measure) for rows in by_sex)


def _draw_sexes(measure: str, table: pd.DataFrame, summary: Summary) -> Figure:
    figure, [axes] = new_figure()
    for sex in summary.sexes:
        rows = table[table["sex"] == sex].set_index(summary.year_column)
        line_with_band(axes, rows, color=SEX_COLOURS.get(sex, PALETTE[2]), label=SEX_NAMES[sex])
    _finish(figure, [axes], summary, measure)
    return figure


def _by_arm(measure: str, summary: Summary) -> pd.DataFrame:
    rows = _rows(summary, measure, YEARS_BEFORE, sex=summary.sex)
    kept = {"all": rows, "selected": rows[rows["replicate"].isin(summary.comparison.selected)]}
    return pd.concat(
        _quartiles(kept[subset], summary, measure).assign(selection=subset)
        for subset in summary.comparison.subsets
    )


def _draw_arms(measure: str, table: pd.DataFrame, summary: Summary) -> Figure:
    subsets = summary.comparison.subsets
    figure, panels = new_figure(len(subsets), height=0.6 + 3 * len(subsets))
    for axes, (subset, title) in zip(panels, subsets.items(), strict=True):
        rows = table[table["selection"] == subset].set_index(summary.year_column)
        for index, (arm, own) in enumerate(rows.groupby("scenario", observed=True)):
            line_with_band(axes, own, **line_style(index, str(arm)))
        axes.set_title(title, loc="left", fontsize="medium")
    _finish(figure, panels, summary, measure)
    return figure


def _quartiles(rows: pd.DataFrame, summary: Summary, measure: str) -> pd.DataFrame:
    """Of `_rows`, over replicates."""
    name = measure if OBSERVABLES[measure].is_percent else f"{measure}_per_100"
    by = ["scenario", "measure", "sex", "ages", *summary.year_columns]
    groups = rows.assign(measure=name).groupby(by, observed=True)["value"]
    return pd.DataFrame({q: groups.quantile(QUANTILES[q]) for q in QUARTILES}).reset_index()


def _rows(summary: Summary, measure: str, years_before: int, **labels: str) -> pd.DataFrame:
    """With the measure's `value`, from the first year that has one at the earliest."""
    observable = OBSERVABLES[measure]
    assert observable.part and observable.whole
    (table, part), (_, whole) = observable.part, observable.whole
    first = (observable.of == "events") - summary.parameters.timeline.infection_years
    years = min(max(first, -years_before), summary.last_year), summary.last_year
    labels |= {"source": "all"} if table == "testing" else {}
    rows = summary.results.table(table, years, ages=summary.ages, **labels)
    scale = 1 if observable.is_percent else 100
    return rows.assign(value=scale * ratio(rows[part].to_numpy(), rows[whole].to_numpy()))


def _finish(figure: Figure, panels: list[Axes], summary: Summary, measure: str) -> None:
    label = summary.of_people(measure.capitalize(), summary.ages)
    for axes in panels:
        axes.axvline(summary.year(0), color=GREY, linewidth=0.8, linestyle=":")
        if OBSERVABLES[measure].is_percent:
            as_percent(axes, label)
        else:
            axes.set(ylabel=f"{label}\n(a year, per 100 people)", ylim=(0, None))
    as_years(panels[-1], summary.start_year)
    add_legend(figure)
