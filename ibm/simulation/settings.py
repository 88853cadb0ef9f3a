"""Translating validated parameters into the engine's plain numbers."""

import zlib

import numpy as np

from ibm._engine import settings as engine
from ibm.parameters import Parameters
from ibm.parameters.schema import MOST_YEARS, Infection, Retest
from ibm.parameters.values import YEAR, in_use
from ibm.ranges import Range, parse_range
from ibm.simulation.conversions import as_knots, by_age
from ibm.simulation.partnering import behaviour_settings, network_settings

LENGTH_EDGES = (0, 7, 30, 91, 182, *(years * YEAR for years in (1, 2, 3, 6, 11, 20)))


def random_bits(seed: int, replicate: int, purpose: str) -> int:
    """64 bits that depend on nothing else."""
    sequence = np.random.SeedSequence(seed, spawn_key=(replicate, zlib.crc32(purpose.encode())))
    return int(sequence.generate_state(1, np.uint64)[0])


def draw_probabilities(parameters: Parameters, seed: int, replicate: int) -> dict[str, float]:
    """The values drawn once a replicate, by key.

    Each is a quantile that is fixed by the seed, so changing a distribution moves a
    replicate's value smoothly, and leaves the other values alone.
    """
    drawn = {}
    for name in ("transmission", "transmission_per_day", "symptomatic"):
        for side, value in getattr(parameters.infection, name) or ():
            key = f"infection.{name}.{side}"
            chance = (random_bits(seed, replicate, key) >> 11) / 2**53
            drawn[key] = value if isinstance(value, float) else value.quantile(chance)
    return drawn


def engine_settings(parameters: Parameters, seed: int, replicate: int) -> engine.Settings:
    population, timeline, output = parameters.population, parameters.timeline, parameters.output
    return engine.Settings(
        key=random_bits(seed, replicate, "engine"),
        seeding_day=timeline.network_years * YEAR,
        study_day=timeline.burn_in_years * YEAR,
        people=engine.PeopleSettings(**population.model_dump()),
        network=network_settings(parameters),
        behaviour=behaviour_settings(parameters),
        infection=_infection(parameters, draw_probabilities(parameters, seed, replicate)),
        care=_care(parameters),
        notification=_notification(parameters),
        output=engine.OutputSettings(
            lorenz_ages=_span(output.lorenz_ages, population.all_ages),
            length_edges=LENGTH_EDGES,
            log_partnerships=output.log_partnerships,
            log_transmissions=output.log_transmissions,
            log_tests=output.log_tests,
            diary=output.behaviour,
        ),
    )


def _infection(parameters: Parameters, drawn: dict[str, float]) -> engine.InfectionSettings:
    infection, active = parameters.infection, parameters.population.active_ages
    chance = "infection.transmission" + "_per_day" * (infection.transmission is None)
    return engine.InfectionSettings(
        transmission=(drawn[f"{chance}.male_to_female"], drawn[f"{chance}.female_to_male"]),
        early_days=infection.early_transmission.days,
        early_factor=infection.early_transmission.factor,
        symptomatic=(drawn["infection.symptomatic.male"], drawn["infection.symptomatic.female"]),
        latent=as_knots(infection.latent_days),
        asymptomatic_course=as_knots(infection.asymptomatic_days),
        symptomatic_course=as_knots(infection.symptomatic_days),
        immunity=as_knots(infection.immune_days),
        acquired_immunity=_acquired_immunity(infection),
        immune_after_cure=infection.immune_after_cure,
        initial_prevalence=by_age(infection.initial_prevalence, active),
        at_debut=infection.at_debut.both(),
    )


def _acquired_immunity(infection: Infection) -> engine.Knots:
    years = infection.acquired_immunity_years
    if years is False:
        return as_knots(infection.immune_days)
    return as_knots(float(MOST_YEARS) if isinstance(years, str) else years, YEAR)


def _care(parameters: Parameters) -> engine.CareSettings:
    care = parameters.care
    return engine.CareSettings(
        testing_ages=_span(care.testing.ages, parameters.population.all_ages),
        coverage=care.testing.coverage.both(),
        annual_recall=care.testing.annual_recall,
        sensitivity=care.testing.sensitivity,
        specificity=care.testing.specificity,
        treatment_delay=as_knots(care.treatment.delay_days),
        efficacy=care.treatment.efficacy,
        care_seeking=care.symptoms.probability.both(),
        care_seeking_delay=as_knots(care.symptoms.delay_days),
        retest=care.retest.probability,
        retest_delay=_retest_knots(care.retest),
        test_partners_first=care.partners.test_first,
        trace_onward=care.partners.trace_onward,
    )


def _notification(parameters: Parameters) -> engine.NotificationSettings:
    partners = parameters.care.partners
    if partners.probability_by_type:
        his, hers = ([sex.steady, sex.casual] for sex in partners.probability_by_type.both())
    else:
        his = hers = [in_use(partners.probability)] * 2
    return engine.NotificationSettings(
        probability=(his, hers),
        look_back_days=partners.look_back_days,
        most_partners=-1 if partners.most_partners == "all" else partners.most_partners,
        delay=as_knots(partners.delay_days),
    )


def _retest_knots(retest: Retest) -> engine.Knots:
    early, late = retest.windows
    # Half a day either side gives a window's first and last days their full chance.
    edges = [early.first - 0.5, early.last + 0.5, late.first - 0.5, late.last + 0.5]
    return engine.Knots(edges, [0, retest.early_share, retest.early_share, 1])


def _span(label: str, ages: Range) -> tuple[int, int]:
    part = parse_range(label).within(ages)
    assert part is not None, "loading refuses ages that miss the population"
    return part.first, part.stop
