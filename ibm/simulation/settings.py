"""Translating validated parameters into the engine's plain numbers."""

import zlib

import numpy as np

from ibm._engine import settings as engine
from ibm.parameters import Parameters
from ibm.parameters.distributions import Length, knots
from ibm.parameters.schema import Retest
from ibm.parameters.values import YEAR, BySex
from ibm.ranges import OLDEST_AGE, Range, parse_range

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
    for name in ("transmission", "symptomatic"):
        for side, value in getattr(parameters.infection, name):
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
        network=_network(parameters),
        infection=_infection(parameters, draw_probabilities(parameters, seed, replicate)),
        care=_care(parameters),
        output=engine.OutputSettings(
            lorenz_ages=_span(output.lorenz_ages, population.all_ages),
            length_edges=LENGTH_EDGES,
            log_partnerships=output.log_partnerships,
            log_transmissions=output.log_transmissions,
        ),
    )


def clipped_bands(table: BySex[dict[str, float]], ages: Range) -> list[engine.Band]:
    return [
        engine.Band(sex, part.first, part.stop, value)
        for sex, bands in enumerate(table.both())
        for label, value in bands.items()
        if (part := parse_range(label).within(ages))
    ]


def _network(parameters: Parameters) -> engine.TargetsSettings:
    network, active = parameters.network, parameters.population.active_ages
    his, hers = (np.array([share for _, share in sex]) for sex in network.age_preference.both())
    durations = network.duration_years
    return engine.TargetsSettings(
        partners_last_year=clipped_bands(network.partners_last_year, active),
        never_partnered=clipped_bands(network.never_partnered, active),
        age_preference=((his / his.sum()).tolist(), (hers / hers.sum()).tolist()),
        concurrency=network.concurrency.both(),
        duration=(_knots(durations.male, YEAR), _knots(durations.female, YEAR)),
        condom_use=_by_age(parameters.behaviour.condom_use, active),
    )


def _infection(parameters: Parameters, drawn: dict[str, float]) -> engine.InfectionSettings:
    infection, active = parameters.infection, parameters.population.active_ages
    return engine.InfectionSettings(
        acts_per_day=_by_age(parameters.behaviour.acts_per_week, active, divisor=7),
        transmission=(
            drawn["infection.transmission.male_to_female"],
            drawn["infection.transmission.female_to_male"],
        ),
        symptomatic=(drawn["infection.symptomatic.male"], drawn["infection.symptomatic.female"]),
        latent=_knots(infection.latent_days),
        asymptomatic_course=_knots(infection.asymptomatic_days),
        symptomatic_course=_knots(infection.symptomatic_days),
        immunity=_knots(infection.immune_days),
        immune_after_cure=infection.immune_after_cure,
        initial_prevalence=_by_age(infection.initial_prevalence, active),
        at_debut=infection.at_debut.both(),
    )


def _care(parameters: Parameters) -> engine.CareSettings:
    care = parameters.care
    return engine.CareSettings(
        testing_ages=_span(care.testing.ages, parameters.population.all_ages),
        coverage=care.testing.coverage.both(),
        annual_recall=care.testing.annual_recall,
        sensitivity=care.testing.sensitivity,
        specificity=care.testing.specificity,
        treatment_delay=_knots(care.treatment.delay_days),
        efficacy=care.treatment.efficacy,
        care_seeking=care.symptoms.probability.both(),
        care_seeking_delay=_knots(care.symptoms.delay_days),
        retest=care.retest.probability,
        retest_delay=_retest_knots(care.retest),
        partner_treatment=care.partners.probability,
    )


def _knots(length: Length, unit_days: int = 1) -> engine.Knots:
    days, cumulative = knots(length, unit_days)
    return engine.Knots(days.tolist(), cumulative.tolist())


def _retest_knots(retest: Retest) -> engine.Knots:
    early, late = retest.windows
    # Half a day either side gives a window's first and last days their full chance.
    edges = [early.first - 0.5, early.last + 0.5, late.first - 0.5, late.last + 0.5]
    return engine.Knots(edges, [0, retest.early_share, retest.early_share, 1])


def _span(label: str, ages: Range) -> tuple[int, int]:
    part = parse_range(label).within(ages)
    assert part is not None, "loading refuses ages that miss the population"
    return part.first, part.stop


def _by_age(
    table: BySex[dict[str, float]], ages: Range, divisor: int = 1
) -> tuple[list[float], list[float]]:
    values = np.zeros((2, OLDEST_AGE + 1))
    for band in clipped_bands(table, ages):
        values[band.sex, band.first_age : band.stop_age] = band.value / divisor
    return values[0].tolist(), values[1].tolist()
