"""No parameter is accepted and then ignored."""

import functools

import pytest

from ibm.parameters import Parameters
from ibm.parameters.shapes import Shape

from helpers import counts, differences, size

BASE = size(4600, 2, 2, 2) | {
    "infection.symptomatic": 0.4,
    "infection.initial_prevalence": 0.3,
    "care.testing.coverage": 0.4,
    "care.symptoms.probability": 0.5,
}
CHANGES = {
    "population.size": 4602,
    "population.entry_age": 15,
    "population.debut_age": 17,
    "population.exit_age": 59,
    "timeline.network_years": 3,
    "timeline.infection_years": 3,
    "timeline.study_years": 3,
    "network.partners_last_year": {"16-19": 0.3},
    "network.never_partnered": {"25-29": 0.5},
    "network.age_preference": dict.fromkeys(
        ["much_older", "older", "same_age", "younger", "much_younger"], 0.2
    ),
    "network.concurrency": 0.1,
    "network.duration_years": 1,
    "behaviour.acts_per_week": {"20-29": 0.1},
    "behaviour.condom_use": {"20-29": 0.1},
    "infection.transmission": {"mean": 0.3},
    "infection.symptomatic": 0.8,
    "infection.latent_days": {"high": 60},
    "infection.asymptomatic_days": {"sd": 100},
    "infection.symptomatic_days": {"mean": 100},
    "infection.immune_days": 200,
    "infection.immune_after_cure": 0,
    "infection.initial_prevalence": {"20-24": 0.6},
    "infection.at_debut": 0.3,
    "care.testing.ages": "16-34",
    "care.testing.coverage": {"1": 0.6},
    "care.testing.annual_recall": 0.3,
    "care.testing.sensitivity": 0.8,
    "care.testing.specificity": 0.8,
    "care.treatment.delay_days": 30,
    "care.treatment.efficacy": 0.7,
    "care.symptoms.probability": 0.9,
    "care.symptoms.delay_days": 30,
    "care.retest.probability": 0.6,
    "care.retest.early_share": 0.9,
    "care.retest.early_days": "1-2",
    "care.retest.late_days": "200-300",
    "care.partners.probability": 0.6,
    "output.ages": ["16-24"],
    "output.lorenz_ages": "16-24",
    "output.lorenz_ranking": "new_partners",
    "output.log_partnerships": True,
    "output.log_transmissions": True,
}
KEYS = {
    ".".join(path): Shape.of(field)
    for path, field in Shape(Parameters).walk()
    if field.description and path != ("network", "model")  # which has only one value
}
# Each half of a pair is changed alone.
CASES = [
    (key, half)
    for key, shape in KEYS.items()
    for half in [f"{key}.{s}" for s in shape.fields] or [key]
]


@functools.cache
def base():
    return counts(BASE)


@pytest.mark.parametrize(("key", "half"), CASES, ids=[half for _, half in CASES])
def test_parameter_changes_what_is_simulated(key, half):
    changed = differences(base(), counts(BASE | {half: CHANGES[key]}))
    assert changed - {"network.target", "draws.value"}  # these two only echo parameters
