"""The numbers of the printed summary, unrounded, as the table `summary`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from math import nan
from typing import TYPE_CHECKING, NamedTuple

from ibm.errors import InputError, did_you_mean
from ibm.reporting.simulation import programmes
from ibm.reporting.simulation.means import MANY_NEW_PARTNERS, ByBand
from ibm.reporting.simulation.scope import Years
from ibm.reporting.simulation.summary import Summary
from ibm.results.measures import ESTIMATES, QUARTILES, ratio
from ibm.results.years import shown_year

if TYPE_CHECKING:
    import pandas as pd

_TOTALS = ("infections_averted", "extra_tests", "tests_per_infection_averted")  # over the study


class Number(NamedTuple):
    scenario: str
    measure: str
    sex: str
    ages: str
    first_year: int
    last_year: int
    statistic: str  # a `mean`; a `median` with its quartiles; or an `estimate` with its interval
    value: float
    low: float = nan
    high: float = nan
    selection: str = "all"
    source: str = "all"


def as_table(numbers: Iterable[Number], labels: Mapping[str, str | None]) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame(numbers, columns=Number._fields)
    known = {column: table[column].unique().tolist() for column in labels}
    for column, label in labels.items():
        if label not in (None, *known[column]):
            hint = did_you_mean(str(label), known[column][:50])
            raise InputError(f"The table summary has no {column} {label!r}. {hint}")
        table = table if label is None else table[table[column] == label]
    return table


def of_run(summary: Summary) -> Iterator[Number]:
    """Over the study, and at each of its ends."""
    answer = "prevalence", "all", summary.ages, summary.study
    for years in dict.fromkeys([summary.study, *((year, year) for year in summary.study)]):
        first, last = map(summary.year, years)
        for measure, by_band in _means(summary, years).items():
            for sex, values in by_band.items():
                for ages, value in values.items():
                    cell = summary.scenario, measure, sex, ages, first, last
                    is_answer = (measure, sex, ages, years) == answer
                    interval = summary.means.headline_interval if is_answer else (nan, nan)
                    yield Number(*cell, "mean", value, *interval)


def _means(summary: Summary, years: Years) -> dict[str, ByBand]:
    means = {
        "prevalence": summary.means.prevalence_in(years),
        "mean_partners": summary.means.per_person("total_partners", years),
    }
    if summary.has_targets and years == summary.study:
        means["target_partners"] = summary.means.partner_targets
    ranked = {"gini": summary.means.gini_in(years)}
    infected, people = summary.means.new_partners_in(years)
    for count, own in enumerate(
        zip(ratio(people, people.sum()), ratio(infected, people), strict=True)
    ):
        group = f"new_partners_{count}{'+' if count == MANY_NEW_PARTNERS else ''}"
        ranked[group], ranked[f"prevalence_{group}"] = own
    ages = summary.parameters.output.lorenz_ages
    return means | {measure: {"all": {ages: value}} for measure, value in ranked.items()}


def of_trial(summary: Summary) -> Iterator[Number]:
    for subset in summary.comparison.subsets:
        spread = summary.comparison.final_spread(subset)
        for measure in ("prevalence", "infections_averted"):
            yield from _final(summary, spread[spread["measure"] == measure], measure, subset)
        for measure in ("relative_reduction", *_TOTALS):
            yield from _final(
                summary, summary.comparison.final_estimates(measure, subset), measure, subset
            )


def of_sweep(summary: Summary) -> Iterator[Number]:
    yield from _final(summary, summary.comparison.response, "prevalence", "all")
    for subset in summary.comparison.subsets if "effects" in summary.results.groups else ():
        reductions = summary.comparison.final_estimates("relative_reduction", subset)
        yield from _final(summary, reductions, "relative_reduction", subset)


def _final(summary: Summary, rows: pd.DataFrame, measure: str, subset: str) -> Iterator[Number]:
    """`rows` are those of each scenario, in its last year."""
    columns = QUARTILES if "median" in rows else ESTIMATES
    for scenario, parameters, (value, low, high) in zip(
        summary.results.scenarios,
        summary.all_parameters,
        rows[list(columns)].to_numpy(),
        strict=True,
    ):
        timeline = parameters.timeline
        first = last = shown_year(timeline.study_years, timeline)
        ages = summary.ages
        if measure in _TOTALS:
            first, ages = min(shown_year(1, timeline), last), str(parameters.population.all_ages)
        yield Number(
            scenario, measure, "all", ages, first, last, columns[0], value, low, high, subset
        )


def of_programmes(summary: Summary) -> Iterator[Number]:
    first, last = map(summary.year, summary.event_years)
    ages = str(summary.parameters.population.all_ages)
    for arm, source, counts in (
        programmes.by_source(summary) if programmes.are_used(summary) else ()
    ):
        for name, value in zip(programmes.COUNTS, counts, strict=True):
            yield Number(
                arm, f"{name}_a_year", "all", ages, first, last, "mean", value, source=source
            )
