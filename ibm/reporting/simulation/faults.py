"""What can go wrong in a run of any model."""

from collections.abc import Iterator

import numpy as np

from ibm.parameters.programmes import Programme
from ibm.parameters.values import SEXES
from ibm.parameters.years import by_year
from ibm.reporting.simulation.burn_in import MIN_TREND_YEARS, TREND_YEARS, trend
from ibm.reporting.simulation.checked import Scenario
from ibm.reporting.simulation.scope import event_years
from ibm.reporting.text import SEX_NAMES
from ibm.results.findings import Finding
from ibm.results.years import shown_year

UNEQUAL_RATES = 1.5  # as a factor either way, between the sexes' totals


def faults(scenario: Scenario) -> Iterator[Finding]:
    if scenario.parameters.network.model == "activity":
        yield from _unequal_rates(scenario)
    for check in (_short_burn_in, _died_out, _nothing_averted, _reached_nobody):
        yield from check(scenario)


def _unequal_rates(scenario: Scenario) -> Iterator[Finding]:
    rates = scenario.formation.between("total_rate", *event_years(scenario.parameters))
    by_type = np.nansum(rates, axis=-1).mean(axis=(0, 1)).T  # and then by sex
    for kind, asked in zip(scenario.formation.axes["type"], by_type, strict=True):
        (less, fewer), (more, keener) = sorted(zip(asked, SEXES, strict=False))
        if more > UNEQUAL_RATES * less:
            text = (
                f"{SEX_NAMES[keener]} ask for {more:,.0f} {kind} partnerships a year, and "
                f"{SEX_NAMES[fewer].lower()} for {less:,.0f}. They form at the geometric mean, so "
                "neither sex has the rate that was set: see the `formation` table."
            )
            yield Finding(f"unequal {kind} rates", text, 1 - less / more)


def _short_burn_in(scenario: Scenario) -> Iterator[Finding]:
    timeline, ages = scenario.parameters.timeline, scenario.parameters.output.headline_ages
    end = scenario.undisturbed_until
    years = timeline.infection_years + end
    infected, people = (
        scenario.prevalence.between(column, end - min(years, TREND_YEARS), end)
        for column in ("infected", "people")
    )
    oscillates = scenario.parameters.network.model == "targets"
    advice = "Changes in the study years include that trend. Raise timeline.infection_years."
    if not timeline.infection_years:
        if scenario.prevalence.between("infected", 0, timeline.study_years).any():
            text = (
                "Infection has no burn-in: it is seeded at year 0, so prevalence has yet to rise "
                f"or fall to its own level. {advice}"
            )
            yield Finding("no burn-in", text)
    elif end and years < MIN_TREND_YEARS:  # so no trend can be told from the changes' own
        return
    elif found := trend(infected, people, years, oscillates):
        text = (
            f"The burn-in is too short: prevalence at ages {ages} is still "
            f"{'rising' if found.end > found.start else 'falling'} at year "
            f"{shown_year(end, timeline)}, {'before its timed changes, ' if end else ''}from "
            f"{found.start:.1%} in year {shown_year(end - found.years, timeline)} to "
            f"{found.end:.1%}. {advice}"
        )
        yield Finding("short burn-in", text, abs(found.end - found.start))


def _reached_nobody(scenario: Scenario) -> Iterator[Finding]:
    testing = scenario.testing
    if not testing.arrays:
        return
    first, changes = by_year(scenario.burn_in)
    in_force = [
        (name, programme)
        for each in (first, *(each for year, each in changes.items() if year < 0))
        for name, programme in each.programmes.items()
        if programme.study_years(each.timeline).first < 0
    ]
    in_force += [item for each in scenario.in_study for item in each.programmes.items()]
    for name in dict.fromkeys(name for name, programme in in_force if _is_on(programme)):
        own = [n for n, source in enumerate(testing.axes["source"]) if source == name]
        if not any((counts[..., own] > 0).any() for counts in testing.arrays.values()):
            text = (
                f"The programme {name} reached nobody in the whole run. Check its `who`, its "
                "`years` and its trigger."
            )
            yield Finding(f"{name} reached nobody", text)


def _is_on(programme: Programme) -> bool:
    has_offers = not programme.rate or any(any(sex.values()) for sex in programme.rate.both())
    return has_offers and programme.uptake > 0


def _died_out(scenario: Scenario) -> Iterator[Finding]:
    timeline, ages = scenario.parameters.timeline, scenario.parameters.output.lorenz_ages
    infected = scenario.gini.between("infected", -timeline.infection_years, timeline.study_years)
    if lost := (infected.any(axis=1) & (infected[:, -1] == 0)).sum():
        text = (
            f"Infection has died out at ages {ages} in {lost:,} of {len(infected):,} replicates "
            f"by year {shown_year(timeline.study_years, timeline)}."
        )
        yield Finding("died out", text, lost)


def _nothing_averted(scenario: Scenario) -> Iterator[Finding]:
    last = scenario.parameters.timeline.study_years
    if scenario.costs.arrays and np.isinf(scenario.costs.between("q75", last, last)).any():
        text = (
            "The extra tests avert no infections in a quarter of replicates or more, and for those "
            "the `effects` table counts tests per infection averted as inf. Incidence can rise "
            "while prevalence falls, because the cured can be infected again by their partners."
        )
        yield Finding("nothing averted", text)
