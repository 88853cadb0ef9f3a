"""What a seed fixes, and what forking keeps."""

import pytest

from ibm.simulation import Schedule

from helpers import (
    LOGS,
    SMALL,
    TINY,
    assert_same_tables,
    check,
    counts,
    differences,
    published,
    replicate_of,
    simulate,
)

pytestmark = pytest.mark.statistical

EVERY_KIND_OF_CARE = {
    "care.testing.coverage": 0.4,
    "care.testing.annual_recall": 0.5,
    "care.symptoms": {"probability": 0.5, "delay_days": 20},
    "care.treatment.delay_days": 10,
    "care.partners": {"look_back_days": 200, "delay_days": 20, "trace_onward": True},
}


def test_numbers_do_not_depend_on_the_number_of_workers():
    one, many = (simulate(TINY | LOGS, replicates=5, seed=3, workers=n) for n in (1, 4))
    assert_same_tables(one, many)


def test_a_replicate_does_not_depend_on_how_many_others_are_run():
    few, many = (simulate(TINY, replicates=n).table("prevalence") for n in (2, 3))
    assert few.equals(many[many["replicate"] < 2])


def test_seeds_and_replicates_all_differ():
    busy = TINY | {"infection.initial_prevalence": 0.5}
    ginis = [
        g for seed in (0, 1) for g in simulate(busy, seed=seed, replicates=2).table("gini", 0).gini
    ]
    assert len(set(ginis)) == 4


@pytest.mark.parametrize(
    "change",
    [
        EVERY_KIND_OF_CARE,
        {"infection.transmission": 0.9, "infection.latent_days": 0, "infection.at_debut": 0.5},
        {"behaviour.acts_per_week": 7, "behaviour.condom_use": 0},
        {"behaviour.acts_by_duration": True, "behaviour.condom_use_by_duration": True},
    ],
)
def test_infection_and_care_leave_the_partnership_history_identical(change, network):
    changed = differences(counts(SMALL | LOGS | network), counts(SMALL | LOGS | network | change))
    assert "transmissions" in changed
    assert not [name for name in changed if name.startswith(("partnerships", "network", "durat"))]


def test_a_fork_and_its_parent_both_finish_as_an_unforked_run(network):
    overrides = SMALL | LOGS | EVERY_KIND_OF_CARE | network
    overrides |= {"output.behaviour": True, "output.log_tests": True}
    parent, unforked = replicate_of(published(overrides)), counts(overrides)
    days = (0, 400, 1000, 3 * 365, 1500, 6 * 365, 7 * 365 + 100)
    forks = {day: parent.run_to(day).fork() for day in days}
    assert not differences(parent.finish(), unforked)
    for day, fork in forks.items():
        assert not differences(fork.finish(), unforked), day


def test_a_fork_follows_its_new_parameters_and_not_the_old():
    changed = published(SMALL | {"infection.transmission": 0, "care.testing.coverage": 0})
    fork = (
        replicate_of(published(SMALL))
        .run_to(6 * 365)
        .fork(Schedule(published(SMALL), {0: changed}))
    )
    blocks = fork.finish().blocks
    incidence = blocks["incidence"].arrays
    assert (incidence["infections"][7:] == incidence["at_debut"][7:]).all()
    assert blocks["care"].arrays["tests"][7:, :, 0].sum() == 0
    check(fork)
