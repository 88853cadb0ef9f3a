"""Properties of the model that a reader of its numbers must know about.

Each is raised for the scenarios that show it. docs/model.md explains them.
"""

import math
from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ibm.parameters import Parameters
from ibm.parameters.distributions import mean_length
from ibm.parameters.programmes import Programme
from ibm.parameters.schema import TRIAL_AGES
from ibm.parameters.values import SEXES, YEAR, in_use
from ibm.parameters.years import by_year
from ibm.reporting.simulation import programmes
from ibm.reporting.simulation.burn_in import (
    MIN_TREND_YEARS,
    TREND_YEARS,
    last_undisturbed_year,
    trend,
)
from ibm.reporting.simulation.sensitivity import sensitivity_warnings
from ibm.reporting.simulation.summary import RECENT_YEARS, Summary, event_years, state_years
from ibm.reporting.text import SEX_NAMES
from ibm.results.arrays import ScenarioArrays, by_scenario
from ibm.results.findings import Finding, as_warnings, parameter_warnings
from ibm.results.measures import ratio
from ibm.results.years import shown_year

SURVEY_PREVALENCE = 0.046  # ACCEPt's first survey; Yeung et al., Med J Aust 2014;200:170
FAR_FROM_SURVEY = 1.5  # as a factor either way
TARGET_TOLERANCE = 0.03  # partners
WIDE_SWING = 0.2  # in the share partnered
UNEQUAL_RATES = 1.5  # as a factor either way, between the sexes' totals
SETTLING_YEARS = 5  # the start, with everyone single, is not a swing


class Scenario(NamedTuple):
    """What the checks read. A table that none of the file's scenarios needs has no arrays."""

    parameters: Parameters  # from year 0
    burn_in: Parameters
    undisturbed_until: int  # the burn-in's last year that deliberate changes leave alone
    prevalence: ScenarioArrays  # of both sexes, at the headline ages
    gini: ScenarioArrays
    network: ScenarioArrays
    durations: ScenarioArrays
    formation: ScenarioArrays
    costs: ScenarioArrays  # tests per infection averted
    testing: ScenarioArrays  # of both sexes

    @property
    def in_study(self) -> list[Parameters]:
        """The values that are in force at any time from year 0."""
        first, changes = by_year(self.parameters)
        at_the_start = [first, *(each for year, each in changes.items() if year <= 0)][-1]
        return [at_the_start, *(each for year, each in changes.items() if year > 0)]


def caveats(summary: Summary, search: Parameters | None = None) -> list[str]:
    """`search` is what a calibration's search started from."""
    records = summary.results.header.scenarios
    return [
        *parameter_warnings(records, summary.all_parameters, search),
        *as_warnings(records, map(_findings, _scenarios(summary))),
        *_of_selection(summary),
        *sensitivity_warnings(summary.results),
    ]


def _scenarios(summary: Summary) -> Iterator[Scenario]:
    results, parameters = summary.results, summary.all_parameters
    ends = [each.timeline.study_years for each in parameters]
    seeding = -max(each.timeline.infection_years for each in parameters)
    models = {each.network.model for each in parameters}

    def read(
        table: str, columns: list[str], first: int, needed: bool = True, /, **labels: str
    ) -> Iterator[ScenarioArrays]:
        if not (needed and table in results.groups):
            return repeat(ScenarioArrays({}, {}))
        return by_scenario(results, table, columns, (first, max(ends)), **labels)

    partners = ["people", "partnered_people", "total_partners", "target"]
    # If the scenarios share a band of all ages, that one is enough.
    everyone, *others = {str(each.population.all_ages) for each in parameters}
    reached = {"sex": "all"} | ({} if others else {"ages": everyone})
    quiet = list(map(last_undisturbed_year, summary.burn_ins))
    return map(
        Scenario,
        parameters,
        summary.burn_ins,
        quiet,
        read(
            "prevalence",
            ["infected", "people"],
            min(quiet) - TREND_YEARS,
            sex="all",
            ages=summary.ages,
        ),
        read("gini", ["infected"], seeding),
        read("network", partners, min(ends) - RECENT_YEARS, "targets" in models),
        read("durations", ["partnerships", "days"], 0, "targets" in models),
        read("formation", ["total_rate"], 0),
        read("effects", ["q75"], 0, measure="tests_per_infection_averted"),
        read("testing", list(programmes.COUNTS), seeding, programmes.are_used(summary), **reached),
    )


def _findings(scenario: Scenario) -> Iterator[Finding]:
    of_network = {
        "targets": [_oscillation, _missed_targets, _uncalibrated, _recall],
        "activity": [_unequal_rates],
    }[scenario.parameters.network.model]
    for check in [
        *of_network,
        _immune_positive,
        _short_burn_in,
        _died_out,
        _nothing_averted,
        _reached_nobody,
    ]:
        yield from check(scenario)


def _oscillation(scenario: Scenario) -> Iterator[Finding]:
    parameters, network = scenario.parameters, scenario.network
    last = parameters.timeline.study_years
    years = max(last - RECENT_YEARS, SETTLING_YEARS - parameters.timeline.burn_in_years), last
    ended, days = (
        scenario.durations.between(column, *event_years(parameters)).sum(axis=(0, 1, 3))
        for column in ("partnerships", "days")
    )
    if years[0] >= last or not ended.any():
        return
    # By replicate, year, sex and band. A sex's own bands are those that have a target.
    partnered, people, target = (
        network.between(column, *years)[:, :, : len(SEXES)]
        for column in ("partnered_people", "people", "target")
    )
    shares = ratio(partnered, np.where(np.isnan(target), 0, people))
    lowest, highest = np.fmin.reduce(shares, axis=1), np.fmax.reduce(shares, axis=1)
    swings = np.nan_to_num(highest - lowest)
    _, sex, band = widest = np.unravel_index(swings.argmax(), swings.shape)
    if swings[widest] < WIDE_SWING:
        return
    lengths = in_use(parameters.network.duration_years).both()
    broken = ended[scenario.durations.axes["cause"].index("break_up")]
    drawn = sum(mean_length(length, YEAR) for length in lengths) / 2
    text = (
        f"The network oscillates: the share of {SEX_NAMES[SEXES[sex]].lower()} aged "
        f"{network.axes['ages'][band]} with a partner swings between {lowest[widest]:.0%} and "
        f"{highest[widest]:.0%}. Break-ups to meet the targets end "
        f"{broken / ended.sum():.0%} of partnerships, which last "
        f"{days.sum() / YEAR / ended.sum():.1f} years on average, against {drawn:.1f} drawn."
    )
    yield Finding("oscillation", text, swings[widest])


def _missed_targets(scenario: Scenario) -> Iterator[Finding]:
    network, years = scenario.network, state_years(scenario.parameters)
    partners, people, targets = (
        network.between(column, *years).mean(axis=(0, 1))
        for column in ("total_partners", "people", "target")
    )
    means = ratio(partners, people)
    for sex, own, aims in zip(SEXES, means, targets, strict=False):
        misses = np.abs(own - aims)
        if missed := np.flatnonzero(misses > TARGET_TOLERANCE).tolist():
            bands = (f"{network.axes['ages'][n]} ({own[n]:.2f} for {aims[n]:.2f})" for n in missed)
            text = (
                f"{SEX_NAMES[sex]}'s partner targets are not met at ages {', '.join(bands)}. "
                "Each pairing adds to both sexes, so their targets cannot be met independently."
            )
            yield Finding(f"missed {sex} targets", text, misses[missed].max())


def _uncalibrated(scenario: Scenario) -> Iterator[Finding]:
    years = state_years(scenario.parameters)
    infected, people = (
        scenario.prevalence.between(c, *years).sum() for c in ("infected", "people")
    )
    if scenario.parameters.output.headline_ages != TRIAL_AGES or not infected:
        return
    distance = abs(math.log(infected / people / SURVEY_PREVALENCE))
    if distance >= math.log(FAR_FROM_SURVEY):
        text = (
            f"Prevalence at ages {TRIAL_AGES} is {infected / people:.1%}, and ACCEPt's survey "
            f"found {SURVEY_PREVALENCE:.1%}. The parameters printed in the paper do not reproduce "
            "the survey. Unless an intervention explains the gap, calibrate before you draw "
            "conclusions."
        )
        yield Finding("uncalibrated", text, distance)


def _recall(scenario: Scenario) -> Iterator[Finding]:
    years = [each.care.testing for each in scenario.in_study]
    recalls = {
        f"{each.annual_recall:g}": None for each in years if any(map(any, each.coverage.both()))
    }
    if recalls:
        text = (
            f"Recall decides what testing achieves. Here care.testing.annual_recall is "
            f"{' and then '.join(recalls)}. The paper describes no recall, but by default its "
            "authors' program tests everyone who was once tested every year for life. Use the "
            "preset accept-program to replay the paper, and accept for its appendix's rules."
        )
        yield Finding("recall", text)


def _immune_positive(scenario: Scenario) -> Iterator[Finding]:
    if any(each.care.testing.detects_immune for each in scenario.in_study):
        text = (
            "Immune people test positive, so a retest soon after a cure can lead to more partner "
            "treatment without any reinfection. In the ACCEPt trial's arms, most of the benefit of "
            "retesting depends on this. Compare with care.testing.detects_immune = false."
        )
        yield Finding("immune test positive", text)
    if scenario.parameters.output.count_immune:
        text = "Prevalence counts immune people as infected, because output.count_immune is true."
        yield Finding("immune counted", text)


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


def _of_selection(summary: Summary) -> Iterator[str]:
    results = summary.results
    if "selection" not in results.groups:
        return
    select = results.header.design()["select"]
    timeline = summary.parameters.timeline
    last = max(timeline.study_year(row.get("year", 0), row=True) for row in select["targets"])
    if "effects" in results.groups and last > 0:
        yield (
            "Replicates were selected on targets after year 0. That can create an effect where "
            "there is none, so compare the selected effects with those of all replicates."
        )
    if select["keep"] < results.replicates:
        distances = results.table("selection")["distance"].to_numpy()
        tied = np.ptp(distances.reshape(-1, results.replicates), axis=1) == 0
        text = (
            "The selection learned nothing: every replicate is equally far from the targets, as "
            "when nobody is infected, so the first were kept."
        )
        findings = ([Finding("tied", text)] if is_tied else [] for is_tied in tied)
        yield from as_warnings(results.header.scenarios, findings)
