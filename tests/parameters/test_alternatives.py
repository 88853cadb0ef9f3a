"""Choosing another network or mechanism, from any command."""

import pytest

import ibm
from ibm.parameters.sources import value_at

from helpers import ACTIVITY, SMALL, TINY, assert_same_run, rows, size, write

# Each switch, and the inherited key that it drops.
SWITCHES = {
    'network.model = "activity"': "network.partners_last_year",
    "behaviour.acts_by_duration = true": "behaviour.acts_per_week",
    "behaviour.condom_use_by_duration.floor = 0.1": "behaviour.condom_use",
    "infection.transmission_per_day = 0.02": "behaviour.condom_use",
    "care.partners.probability_by_type.male = 0.5": "care.partners.probability",
}


@pytest.mark.parametrize(("line", "dropped"), SWITCHES.items())
def test_a_file_based_on_accept_can_switch(line, dropped):
    parameters = ibm.load(write("mine.toml", f'base = "accept"\n{line}'))
    assert value_at(parameters.model_dump(), dropped) is None
    assert ibm.load(write("again.toml", parameters.to_toml())) == parameters


def test_britain_can_switch_back_to_the_published_model():
    back = {"network.model": "targets", "behaviour.acts_by_duration": False}
    parameters = ibm.load("britain", back | {"behaviour.condom_use_by_duration": False})
    published = ibm.load("accept-published")
    assert (parameters.network, parameters.behaviour) == (published.network, published.behaviour)


@pytest.mark.parametrize(
    ("base", "changes", "message"),
    [
        ("accept", {"network.steady.rate": 1}, "network.steady: .* activity network"),
        ("britain", {"network.concurrency": 0}, "network.concurrency: .* targets network"),
        ("accept", ACTIVITY | {"network.duration_years": 1}, "network.duration_years: would"),
        (
            "accept",
            {"infection.transmission": 0.1, "infection.transmission_per_day": 0.1},
            "infection.transmission and infection.transmission_per_day are alternatives",
        ),
        (
            "accept",
            {"behaviour.acts_per_week": 1, "behaviour.acts_by_duration": True},
            "acts_per_week and behaviour.acts_by_duration are alternatives",
        ),
        (
            "britain",
            {"network.gamma_activity.shape": 1, "network.class_activity.levels": [1, 2]},
            "gamma_activity and network.class_activity are alternatives",
        ),
        (
            "accept",
            {"infection.transmission_per_day": 0.1, "behaviour.condom_use": 0},
            "behaviour.condom_use: would have no effect",
        ),
        ("accept", {"care.partners.probability_by_type.casual": 0}, "no casual partners"),
        ("accept", {"care.partners.probability": None}, "probability: must have a value"),
        ("accept", {"care.partners.probability": False}, "probability = false: must be a number"),
    ],
)
def test_a_key_that_would_be_ignored_is_refused_by_name(base, changes, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.load(base, changes)


def test_a_sweep_can_compare_the_networks(reused_figures):
    results = ibm.sweep("accept", TINY | {"sweep.network.model": ["targets", "activity"]})
    alone = ibm.run("accept", TINY | ACTIVITY)
    for name in ("prevalence", "network", "formation", "cascade"):
        assert_same_run(rows(results.table(name), scenario="point-1"), alone.table(name))
    assert rows(results.table("formation"), scenario="point-0").empty
    assert "<h2>Care" in ibm.report(results).read_text()


def test_an_arm_can_switch_mechanism_but_not_network():
    arms = {"A": {}, "B": {"infection.transmission_per_day": 0}}
    incidence = ibm.replay("britain", SMALL | {"arms": arms}).table("incidence", (1, 3))
    assert rows(incidence, scenario="B")["infections"].sum() == 0 < incidence["infections"].sum()
    with pytest.raises(ibm.InputError, match=r"network\.model.*has one network"):
        ibm.replay("britain", SMALL | {"arms": {"A": {}, "B": {"network.model": "targets"}}})


def test_shares_by_new_partners_are_targets():
    results = ibm.calibrate(
        "britain-calibration",
        SMALL | {"calibrate": {"evaluations": 2, "average_years": 1}},
        replicates=2,
    )
    table = results.table("new_partners", 0, sex="all")
    many = table[table["new_partners"] >= 3].groupby("replicate")["people"].sum()
    expected = (many / table.groupby("replicate")["people"].sum()).mean()
    fitted = rows(results.table("fit"), measure="new_partners_3+")["fitted"].item()
    assert fitted == pytest.approx(expected)
    assert len(results.plot("fit").axes) == 2


@pytest.mark.parametrize(
    ("study", "changes"),
    [
        ("britain-calibration", {"infection.transmission_per_day": 0.03}),
        ("britain-calibration", {"network.class_activity.levels": [1, 9]}),
        ("coverage-sweep", {"care.partners.probability_by_type": 0.9}),
        ("mine.toml", {}),
    ],
)
def test_a_choice_that_the_study_would_drop_is_refused(study, changes):
    write(
        "mine.toml", "infection.transmission_per_day = 0.03\nsweep.infection.transmission = [0.1]"
    )
    with pytest.raises(ibm.InputError, match=r"would have no effect, because .* alternative"):
        ibm.params(study, changes)


def test_a_sweep_may_drop_what_it_only_inherits():
    printed = ibm.params("britain", {"sweep.infection.transmission_per_day": [0.01, 0.02]})
    assert ibm.params(write("again.toml", printed)) == printed


def test_no_acquired_immunity_is_not_that_of_0_years():
    key = "infection.acquired_immunity_years"
    results = ibm.sweep("britain", TINY | {f"sweep.{key}": [False, 0]})
    assert results.table("gini", 0)[key].tolist() == ["false", "0"]
    assert [each.changes for each in results._file.header.scenarios] == [{}, {key: 0}]


def test_a_sobol_sample_takes_whole_and_negative_ranges():
    ranges = {"care.partners.most_partners": (1, 4), "network.age_gap_years.mean": (-3, -1)}
    axes = {key: {"low": low, "high": high} for key, (low, high) in ranges.items()}
    table = ibm.sweep("britain", size(100) | {"sweep": axes | {"samples": 4}}).table("gini")
    assert sorted(table["care.partners.most_partners"]) == [1, 2, 3, 4]
    assert table["network.age_gap_years.mean"].between(-3, -1).all()


def test_a_dotted_key_reaches_one_mean_of_a_mixture():
    steady = ibm.load("britain", {"network.steady.duration_years.means.1": 12}).network.steady
    assert steady.duration_years.means == (0.7, 12)
