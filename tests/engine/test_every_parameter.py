"""No parameter is accepted and then ignored, or given to the wrong sex."""

import functools

import numpy as np
import pytest

from ibm.parameters import Parameters
from ibm.parameters.shapes import Shape

from helpers import ACTIVITY, LOGS, counts, differences, size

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
    "network.model": "activity",
    "network.age_gap_years.mean": 5,
    "network.age_gap_years.sd": 9,
    "network.steady.rate": 0.4,
    "network.steady.duration_years": 1,
    "network.steady.duration_by_age": 0.2,
    "network.casual.rate": {"30-39": 0.1},
    "network.casual.while_steady": 0.5,
    "network.casual.duration_days": 100,
    "network.casual.assortativity": 0.5,
    "network.gamma_activity.shape": 1,
    "network.gamma_activity.class_edges": [0.5],
    "network.class_activity.shares": [0.5, 0.5],
    "network.class_activity.levels": [1, 2],
    "behaviour.acts_by_duration.initial": 0.2,
    "behaviour.acts_by_duration.floor": 0.05,
    "behaviour.acts_by_duration.decay_per_day": 0.1,
    "behaviour.condom_use_by_duration.initial": 0.2,
    "behaviour.condom_use_by_duration.floor": 0.9,
    "behaviour.condom_use_by_duration.decay_per_day": 0.1,
    "behaviour.dilution.exponent": 3,
    "behaviour.dilution.form": "both",
    "behaviour.casual.acts_per_day": 0.01,
    "behaviour.casual.condom_use": 0.99,
    "behaviour.acts_per_week": {"20-29": 0.1},
    "behaviour.condom_use": {"20-29": 0.1},
    "infection.transmission": {"mean": 0.3},
    "infection.transmission_per_day": 0.1,
    "infection.early_transmission.days": 100,
    "infection.early_transmission.factor": 0,
    "infection.acquired_immunity_years": "lifelong",
    "infection.symptomatic": 0.8,
    "infection.latent_days": {"high": 60},
    "infection.asymptomatic_days": {"sd": 100},
    "infection.symptomatic_days": {"mean": 100},
    "infection.immune_days": 200,
    "infection.immune_after_cure": 0,
    "infection.initial_prevalence": {"20-24": 0.6},
    "infection.at_debut": 0.3,
    "infection.imported_per_year": 0.1,
    "infection.susceptibility_after_clearance": 0.1,
    "care.testing.ages": "16-34",
    "care.testing.coverage": {"1": 0.6},
    "care.testing.annual_recall": 0.3,
    "care.testing.recall_after_any_test": True,
    "care.testing.detects_immune": True,
    "care.retest.ages": "16-19",
    "care.partners.index_ages": "16-19",
    "output.count_immune": True,
    "care.testing.sensitivity": 0.8,
    "care.testing.specificity": 0.8,
    "care.treatment.delay_days": 30,
    "care.treatment.efficacy": 0.7,
    "care.treatment.lost_to_follow_up": 0.3,
    "care.symptoms.probability": 0.9,
    "care.symptoms.delay_days": 30,
    "care.retest.probability": 0.6,
    "care.retest.early_share": 0.9,
    "care.retest.early_days": "1-2",
    "care.retest.late_days": "200-300",
    "care.partners.probability": 0.6,
    "care.partners.probability_by_type": 0.9,
    "care.partners.look_back_days": 300,
    "care.partners.most_partners": 0,
    "care.partners.delay_days": 30,
    "care.partners.test_first": True,
    "care.partners.trace_onward": True,
    "output.ages": ["16-24"],
    "output.lorenz_ages": "16-24",
    "output.lorenz_ranking": "new_partners",
    "output.log_partnerships": True,
    "output.log_transmissions": True,
    "output.log_tests": True,
    "output.behaviour": True,
}
# What must be in use for the keys that start so to matter.
NEEDS = {
    **dict.fromkeys(["network.age_gap", "network.steady", "network.casual"], ACTIVITY),
    "network.gamma_activity": ACTIVITY,
    "behaviour.casual": ACTIVITY,
    "network.class_activity": ACTIVITY | {"network.class_activity": True},
    "behaviour.acts_by_duration": {"behaviour.acts_by_duration": True},
    "behaviour.condom_use_by_duration": {"behaviour.condom_use_by_duration": True},
    "behaviour.dilution": {"network.concurrency": 0.5, "behaviour.dilution.exponent": 1},
    "infection.transmission_per_day": {"infection.transmission_per_day": True},
    "infection.early_transmission": {"infection.early_transmission.factor": 4},
    "care.testing.recall_after": {"care.testing.annual_recall": 1},
    "care.partners.probability_by_type": ACTIVITY | {"care.partners.probability_by_type": True},
}
KEYS = {
    ".".join(path): Shape.of(field) for path, field in Shape(Parameters).walk() if field.description
}
del KEYS["timeline.start_year"]  # it only names the years
# Each half of a pair is changed alone.
CASES = [
    (key, half)
    for key, shape in KEYS.items()
    for half in [f"{key}.{s}" for s in shape.fields] or [key]
]


def needs_of(key):
    return next(filter(key.startswith, NEEDS), None)


@functools.cache
def base(needs):
    return counts(BASE | NEEDS.get(needs, {}))


@pytest.mark.parametrize(("key", "half"), CASES, ids=[half for _, half in CASES])
def test_parameter_changes_what_is_simulated(key, half):
    needs = needs_of(key)
    changed = differences(base(needs), counts(BASE | NEEDS.get(needs, {}) | {half: CHANGES[key]}))
    assert changed - {"network.target", "draws.value"}  # these two only echo parameters


def cells(block, column, *where):
    """A measure of a run's counts and a sex. `where` picks along the axes after year and sex."""
    return lambda run, sex: run.blocks[block].arrays[column][:, sex, *where].sum()


def partnered_under_18(run, sex):
    return (run.logs["partnerships"][["man_age", "woman_age"][sex]] < 18).sum()


def with_a_younger_partner(run, sex):
    log = run.logs["partnerships"]
    return ((log["man"] < log["woman"]) != sex).sum()


def infectors(run, sex):
    return (run.logs["transmissions"]["infector"] % 2 == sex).sum()


def in_a_transmission_under_20(run, sex):
    log = run.logs["transmissions"]
    ages = np.where(log["infector"] % 2 == sex, log["infector_age"], log["infectee_age"])
    return (ages < 20).sum()


def seeded(run, sex):
    return run.blocks["prevalence"].arrays["infected"][2, sex].sum()


ONLY_OLDER = {"much_older": 0.5, "older": 0.5, "same_age": 0, "younger": 0, "much_younger": 0}
# For each pair, a value that stops something in one sex, and the measure of that.
STOPS = {
    "network.partners_last_year": ({"16-19": 0}, partnered_under_18),
    "network.never_partnered": ({"16-17": 1}, partnered_under_18),
    "network.age_preference": (ONLY_OLDER, with_a_younger_partner),
    "network.concurrency": (0, cells("network", "concurrent_people")),
    "network.steady.rate": ({"16-29": 0, "30+": 1}, cells("formation", "formed", 0, 0)),
    "network.casual.rate": ({"16-29": 0, "30+": 1}, cells("formation", "formed", 1, 0)),
    "network.gamma_activity.shape": (1000, cells("new_partners", "people", np.s_[12:])),
    "behaviour.acts_per_week": ({"16-19": 0}, in_a_transmission_under_20),
    "behaviour.condom_use": ({"16-19": 1}, in_a_transmission_under_20),
    "infection.transmission": (0, infectors),
    "infection.transmission_per_day": (0, infectors),
    "infection.symptomatic": (0, cells("incidence", "symptomatic")),
    "infection.initial_prevalence": (0, seeded),
    "infection.at_debut": (0, cells("incidence", "at_debut")),
    "infection.imported_per_year": (0, cells("incidence", "imported")),
    "care.testing.coverage": (0, cells("care", "tests", 0)),
    "care.symptoms.probability": (0, cells("care", "tests", 3)),
    "care.partners.probability_by_type": (0, cells("cascade", "notified")),
}
# Either partner's habits can lead to transmission, so the other's must not.
OTHER_HALF = {"behaviour.acts_per_week": 0, "behaviour.condom_use": 1}
# Only the mean of such a pair's two values is ever used.
SYMMETRIC = {"network.duration_years", "network.steady.duration_by_age"}
PAIRS = sorted({key for key, shape in KEYS.items() if shape.is_pair} - SYMMETRIC)


@pytest.mark.statistical
@pytest.mark.parametrize("sex", [0, 1], ids=["male", "female"])
@pytest.mark.parametrize("key", PAIRS)
def test_half_of_a_pair_acts_on_its_own_sex(key, sex):
    value, measure = STOPS[key]
    halves = sorted(KEYS[key].fields, key=lambda half: half.startswith("female"))
    from_outside = {"infection.at_debut": 0.5, "infection.imported_per_year": 0.01}
    overrides = BASE | LOGS | from_outside | NEEDS.get(needs_of(key), {})
    overrides[f"{key}.{halves[sex]}"] = value
    if key in OTHER_HALF:
        overrides[f"{key}.{halves[1 - sex]}"] = OTHER_HALF[key]
    run = counts(overrides)
    assert measure(run, sex) == 0 < measure(run, 1 - sex)
