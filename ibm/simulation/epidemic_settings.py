"""The settings of an epidemic: its translated parameters, with each alternative resolved."""

from collections.abc import Sequence

import numpy as np

from ibm.parameters import Parameters
from ibm.parameters.distributions import LONGEST_DAYS, Length
from ibm.parameters.schema import Infection
from ibm.parameters.values import SEXES, YEAR, BySex
from ibm.simulation.seeds import Seeds, draw_probabilities, random_bits
from ibm.simulation.source_settings import source_settings
from ibm.simulation.translation import (
    Settings,
    days_distribution,
    distribution,
    length_biased,
    translate,
)

# Transmission per day is transmission per act, with one act a day and no condoms.
_ONE_ACT_A_DAY = {
    "acts_by_duration": {"initial": 1, "floor": 1, "decay_per_day": 0},
    "condom_use_by_duration": {"initial": 0, "floor": 0, "decay_per_day": 0},
    "condom_use": [],
}


def epidemic_settings(
    parameters: Parameters, seeds: Seeds, added_sources: Sequence[str]
) -> Settings:
    active = parameters.population.active_ages
    settings = {
        name: translate(getattr(parameters, name), active)
        for name in ("population", "behaviour", "infection", "care", "output")
    }
    _resolve_behaviour(settings["behaviour"])
    _resolve_infection(settings["infection"], draw_probabilities(parameters, seeds))
    _resolve_care(settings["care"])
    return settings | {
        "key": random_bits(seeds.epidemic, seeds.replicate, "epidemic"),
        "logs": parameters.output.logs,
        "study_day": parameters.timeline.burn_in_years * YEAR,
        "sources": source_settings(parameters, settings, seeds, added_sources),
        "seeding": [_seeding(parameters.infection, settings["infection"], sex) for sex in SEXES],
    }


def _seeding(infection: Infection, settings: Settings, sex: str) -> Settings:
    def prevalent(days: Length | BySex[Length]) -> Settings:
        return length_biased(getattr(days, sex) if isinstance(days, BySex) else days)

    return {
        "initial_prevalence": settings["initial_prevalence"][SEXES.index(sex)],
        "exposed": prevalent(infection.latent_days),
        "asymptomatic": prevalent(infection.asymptomatic_days),
        "symptomatic": prevalent(infection.symptomatic_days),
    }


def _resolve_behaviour(behaviour: Settings) -> None:
    for name, value in _ONE_ACT_A_DAY.items():
        behaviour.setdefault(name, value)
    acts, curve = np.array(behaviour.get("acts_per_week", [])) / 7, behaviour["acts_by_duration"]
    behaviour["acts_per_day"] = acts.tolist()
    behaviour["casual"] = {k: -1 if v is False else v for k, v in behaviour["casual"].items()}
    behaviour["most_acts_per_day"] = (
        1 - (1 - acts.max(axis=1)).prod() if acts.size else max(curve["initial"], curve["floor"])
    )


def _resolve_infection(infection: Settings, drawn: dict[str, float]) -> None:
    infection["transmission"] = [value for key, value in drawn.items() if "transmission" in key]
    infection["symptomatic"] = [drawn[f"infection.symptomatic.{sex}"] for sex in SEXES]
    acquired = infection["acquired_immunity_days"]
    if acquired == "lifelong":
        acquired = days_distribution(float(LONGEST_DAYS))
    infection["acquired_immunity_days"] = [acquired] if acquired else infection["immune_days"]


def _resolve_care(care: Settings) -> None:
    retest, partners = care["retest"], care["partners"]
    # Half a day either side gives a window's first and last days their full chance.
    edges = [*retest["early_days"].values(), *retest["late_days"].values()]
    shares = [0, retest["early_share"], retest["early_share"], 1]
    retest["delay_days"] = distribution(np.array(edges) - 0.5, np.array(shares))
    if "probability" in partners:
        partners["probability_by_type"] = [[partners["probability"]] * 2] * 2
    if partners["most_partners"] == "all":
        partners["most_partners"] = -1
