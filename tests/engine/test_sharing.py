"""A scenario gives exactly the same numbers alone, in any group, and on a recorded history."""

from hypothesis import given, settings
from hypothesis import strategies as st

import ibm
from ibm.simulation import History, Replicate, Schedule, Seeds, run_together

from helpers import LOGS, differences, published, size

BUSY = LOGS | {
    "infection": {"initial_prevalence": 0.3, "at_debut": 0.5, "symptomatic": 0.5},
    "care.testing": {"coverage": 0.4, "annual_recall": 0.5},
    "care.partners": {"look_back_days": 365, "delay_days": 30},
    "output.log_tests": True,
}
# There are few, so that scenarios often share a past, and often make the same change apart.
OF_EPIDEMIC = [
    {},
    {"care.symptoms.probability": 0.7, "care.testing.recall_after_any_test": True},
    {"behaviour.condom_use": 0.1, "infection.transmission": {"mean": 0.4}},
]
OF_NETWORK = {
    "targets": [{"network.duration_years": 0.5}, {"network.partners_last_year": {"20-29": 3}}],
    "activity": [{"network.casual.rate": 3}, {"network.steady.rate": 0.1}],
}


def unwatched(days):
    pass


@st.composite
def schedules(draw, common):
    first = ibm.load(common, draw(st.sampled_from(OF_EPIDEMIC[:2])))
    years = draw(st.sampled_from([3, 3, 3, 1, 0]))
    latest = first = ibm.load(first, {"timeline.study_years": years})
    changes = {}
    for year in range(years):
        if change := draw(st.sampled_from(OF_EPIDEMIC + OF_NETWORK[common.network.model])):
            latest = changes[year] = ibm.load(latest, change)
    return Schedule(first, changes)


@settings(max_examples=8)
@given(data=st.data(), burn_in=st.sampled_from([(1, 1), (0, 0), (2, 0), (0, 1)]))
def test_a_scenario_is_the_same_alone_and_in_any_group(network, data, burn_in):
    common, seeds = published(size(460, *burn_in, 3) | BUSY | network), Seeds(3, 4, 5)
    group = data.draw(st.lists(schedules(common), min_size=3, max_size=6))
    together = list(run_together(group, seeds, unwatched))
    assert sorted(index for index, _ in together) == list(range(len(group)))
    for index, counts in together:
        assert not differences(counts, Replicate(group[index], seeds).finish())


def test_epidemics_on_a_history_recorded_in_full_are_as_they_are_alone(network):
    common, seeds = published(size(920, 2, 1, 2) | BUSY | network), Seeds(3, 4, 5)
    history = History(Schedule(common), seeds).record_in_full(unwatched)
    for change in OF_EPIDEMIC * 2:
        changed = ibm.load(common, change)
        for schedule in (Schedule(changed), Schedule(common, {1: changed})):
            on_record = Replicate(schedule, seeds, history).finish()
            assert not differences(on_record, Replicate(schedule, seeds).finish())
