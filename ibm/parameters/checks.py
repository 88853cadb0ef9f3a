"""What must hold between parameters, and what is merely worth a warning."""

from collections.abc import Iterator

from ibm.parameters.schema import MAX_YEARS, Parameters
from ibm.parameters.sources import value_at
from ibm.parameters.validation import Conflict
from ibm.ranges import Range, parse_range

PUBLISHED_SIZE = 92_000
MAX_PEOPLE_EVER = 10**9  # the engine numbers people with 32 bits

COVERING_TABLES = (
    "network.partners_last_year",
    "network.steady.rate",
    "network.steady.duration_by_age",
    "network.casual.rate",
    "behaviour.acts_per_week",
    "behaviour.condom_use",
)
PARTIAL_TABLES = (
    "network.never_partnered",
    "infection.initial_prevalence",
    "infection.imported_per_year",
)
_AGES = ("population.entry_age", "population.debut_age", "population.exit_age")


def conflicts(parameters: Parameters) -> Iterator[Conflict]:
    population, years = parameters.population, parameters.timeline.total_years
    if population.size % 2:
        yield Conflict(
            ("population.size",),
            f"population.size = {population.size}: must be even, since half are men.",
        )
    if years > MAX_YEARS:
        yield Conflict(
            ("timeline",),
            f"timeline: network_years, infection_years and study_years add up to {years:,}. "
            f"The limit is {MAX_YEARS:,} years.",
        )
    if not population.entry_age <= population.debut_age < population.exit_age:
        yield Conflict(
            _AGES,
            f"population: entry_age = {population.entry_age}, debut_age = {population.debut_age} "
            f"and exit_age = {population.exit_age}: must have entry_age <= debut_age < exit_age.",
        )
        return
    ever = population.size * (1 + years / (population.exit_age - population.entry_age))
    if ever > MAX_PEOPLE_EVER:
        yield Conflict(
            ("population", "timeline"),
            f"population: {ever:,.0f} people would pass through this run. "
            f"The limit is {MAX_PEOPLE_EVER:,}.",
        )
    yield from _age_conflicts(parameters)

    early, late = parameters.care.retest.windows
    if early.first < 1 or late.first <= early.last:
        yield Conflict(
            ("care.retest",),
            f"care.retest: early_days = {early} and late_days = {late}: early_days must start "
            "on day 1 or later, and end before late_days starts.",
        )
    if len(set(parameters.output.ages)) < len(parameters.output.ages):
        yield Conflict(("output.ages",), "output.ages: has the same band twice.")
    if parameters.output.behaviour and not parameters.timeline.study_years:
        yield Conflict(
            ("output.behaviour", "timeline.study_years"),
            "output.behaviour: is recorded from year 1, so timeline.study_years must be 1 or more.",
        )
    for sex, chance in parameters.care.partners.probability_by_type or ():
        if parameters.network.model == "targets" and chance.steady != chance.casual:
            name = f"care.partners.probability_by_type.{sex}"
            yield Conflict(
                (name, "network.model"),
                f"{name}: must be one number, since the targets network has no casual partners.",
            )
    yield from _casual_conflicts(parameters)


def _casual_conflicts(parameters: Parameters) -> Iterator[Conflict]:
    if parameters.network.model == "targets":
        cause, reason = "network.model", "the targets network has no casual partners"
    elif parameters.infection.transmission_per_day:
        cause = "infection.transmission_per_day"
        reason = f"{cause} takes the place of acts and condoms"
    else:
        return
    for name, value in parameters.behaviour.casual:
        if value is not False:
            key = f"behaviour.casual.{name}"
            message = f"{key} = {value}: would have no effect, because {reason}. Set it to false."
            yield Conflict((key, cause), message)


def _age_conflicts(parameters: Parameters) -> Iterator[Conflict]:
    active, everyone = parameters.population.active_ages, parameters.population.all_ages
    for name, bands in _bands(parameters, COVERING_TABLES):
        covered = Range(bands[0].first, bands[-1].last)
        if covered.within(active) != active:
            yield Conflict(
                (name, *_AGES),
                f"{name}: the bands cover ages {covered}, and must cover {active} "
                "(from population.debut_age up to population.exit_age).",
            )
    for name, ages in {
        "care.testing.ages": parameters.care.testing.ages,
        "output.lorenz_ages": parameters.output.lorenz_ages,
    }.items():
        if not parse_range(ages).within(everyone):
            yield Conflict(
                (name, *_AGES),
                f"{name} = {ages}: must include some of the population's ages, {everyone}.",
            )


def cautions(parameters: Parameters) -> Iterator[str]:
    """Warnings that need no simulation."""
    population = parameters.population
    if parameters.network.model == "targets" and population.size < PUBLISHED_SIZE:
        yield (
            "The targets network depends on population size: fewer people are partnered in a "
            f"smaller one. Results for {population.size:,} people do not carry over to the "
            f"published {PUBLISHED_SIZE:,}, so do not calibrate at this size."
        )
    seeded = parameters.infection.initial_prevalence.both()
    if parameters.timeline.network_years == 0 and any(any(sex.values()) for sex in seeded):
        yield (
            "infection.initial_prevalence has no effect, because with timeline.network_years = 0 "
            "nobody has had a partner when infection is seeded."
        )
    dilution = parameters.behaviour.dilution
    if dilution.form == "both" and not dilution.exponent:
        yield "behaviour.dilution.form has no effect while behaviour.dilution.exponent is 0."
    unused = [
        f"{name}.{band}"
        for name, bands in _bands(parameters, COVERING_TABLES + PARTIAL_TABLES)
        for band in bands
        if not band.within(population.active_ages)
    ]
    if unused:
        yield (
            f"These bands lie outside the ages {population.active_ages} and have no effect: "
            f"{', '.join(unused)}."
        )


def _bands(parameters: Parameters, tables: tuple[str, ...]) -> Iterator[tuple[str, list[Range]]]:
    """Of those tables that are in use."""
    values = parameters.model_dump()
    for key in tables:
        for sex, bands in (value_at(values, key) or {}).items():
            yield f"{key}.{sex}", [parse_range(label) for label in bands]
