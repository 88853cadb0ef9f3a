"""What must hold between parameters."""

from collections.abc import Iterator

from ibm.parameters.changing import FROM_YEAR, ChangingParameters
from ibm.parameters.distributions import LONGEST_DAYS
from ibm.parameters.programmes import Programme
from ibm.parameters.schema import Parameters, Population
from ibm.parameters.series import MAX_SERIES, labels_by_year
from ibm.parameters.sources import value_at
from ibm.parameters.timeline import ALWAYS, MAX_YEARS, Timeline
from ibm.parameters.validation import Conflict
from ibm.ranges import Range, parse_range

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
    for name, programme in parameters.programmes.items():
        if problem := _years_problem(programme, parameters.timeline):
            key = f"programmes.{name}.years"
            yield Conflict((key, "timeline"), f"{key} = {programme.years}: {problem}.")
        if reason := _why_nobody(programme, parameters.population):
            key = f"programmes.{name}"
            yield Conflict((key, *_AGES), f"{key}: can reach nobody, because {reason}.")
    if isinstance(parameters, ChangingParameters):
        yield from _time_conflicts(parameters)


def _years_problem(programme: Programme, timeline: Timeline) -> str | None:
    try:
        years = programme.study_years(timeline)
    except ValueError as error:
        return str(error)
    with_infection = Range(-timeline.infection_years, timeline.years.last)
    if programme.years == ALWAYS or years.within(with_infection):
        return None
    return f"lie outside the run, which has infection in {timeline.in_words(with_infection)}"


def _why_nobody(programme: Programme, population: Population) -> str | None:
    who = programme.who
    if not (ages := parse_range(who.ages).within(population.all_ages)):
        return f"who.ages = {who.ages} lies outside the population's ages, {population.all_ages}"
    if programme.rate:
        halves = (bands for sex, bands in programme.rate if who.sex in ("all", sex))
        if not any(parse_range(band).within(ages) for bands in halves for band in bands):
            return f"`rate` has no band for those who are eligible, at ages {ages}"
    partners, new = (parse_range(each, LONGEST_DAYS) for each in (who.partners, who.new_partners))
    if new.first > partners.last:
        return f"who.new_partners = {who.new_partners} is more than who.partners = {who.partners}"
    if (
        programme.on == "new_partner"
        and programme.delay_days == 0
        and not min(partners.last, new.last)
    ):
        return 'on = "new_partner" is for those with a new partner, and `who` allows none'
    if partners.first or new.first or programme.on == "new_partner" or who.ever_partnered is True:
        if who.ever_partnered is False:
            return "it is for those who have had a partner, and who.ever_partnered is false"
        if ages.last < population.debut_age:
            return f"it is for those who have had a partner, and ages {ages} are before debut"
    return None


def _time_conflicts(parameters: ChangingParameters) -> Iterator[Conflict]:
    timeline = parameters.timeline
    outside = f"outside the run, which has {timeline.in_words(timeline.years)}"
    for label in parameters.from_year:
        if not timeline.years.first <= timeline.study_year(int(label)) <= timeline.years.last:
            key = f"{FROM_YEAR}.{label}"
            yield Conflict((key, "timeline"), f"{key}: lies {outside}.")
    if len(parameters.series) > MAX_SERIES:
        yield Conflict(
            tuple(parameters.series),
            f"There are {len(parameters.series):,} series, counting each sex and age band. "
            f"The limit is {MAX_SERIES:,}.",
        )
    for key, series in parameters.series.items():
        (first, start), *_, (last, end) = labels_by_year(series, timeline).items()
        if first > timeline.study_years or last < timeline.years.first:
            yield Conflict((key, "timeline"), f"{key}: its years, {start} to {end}, lie {outside}.")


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
    for name, bands in bands_of(parameters, COVERING_TABLES):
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


def bands_of(parameters: Parameters, tables: tuple[str, ...]) -> Iterator[tuple[str, list[Range]]]:
    """Of those tables that are in use."""
    values = parameters.model_dump()
    for key in tables:
        for sex, bands in (value_at(values, key) or {}).items():
            yield f"{key}.{sex}", [parse_range(label) for label in bands]
