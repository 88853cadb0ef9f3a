"""Timed changes and series in arms, sweeps and calibrations, and in what is stored."""

from pathlib import Path

import pytest

import ibm
from ibm.results.scenarios import parameters_of
from ibm.simulation import Schedule
from ibm.studies.job import kind_of, make_job
from ibm.studies.study import load_study

from helpers import size, write

pytestmark = pytest.mark.filterwarnings("ignore::ibm.ModelWarning")

CHANCE = "care.partners.probability"
TINY = size(2000, network=2, infection=2, study=5) | {"timeline.start_year": 2000, CHANCE: 0.3}
QUIET = {"workers": 1, "quiet": True}
PROGRAMME = {"action": "test", "every_years": 1, "uptake": 0.3}


def job_of(overrides):
    study = load_study("britain", TINY | overrides)
    return make_job(kind_of(study), study)


def arm_years(base, arm):
    """In years -1 to 4, which a result file must give back from year 0."""
    job = job_of(base | {"arms": {"usual": {}, "own": arm}})
    scenario = job.scenarios[1]
    [stored] = parameters_of([scenario.record], job.study.parameters)
    years = [scenario.schedule.during(year) for year in range(3, 9)]
    assert [Schedule.of(stored).during(year) for year in range(4, 9)] == years[1:]
    return years


@pytest.mark.parametrize(
    ("base", "arm", "expected"),
    [
        ({}, {f"from_year.2002.{CHANCE}": 0.9}, [3, 3, 3, 9, 9, 9]),
        ({f"from_year.2.{CHANCE}": 0.6}, {"care.retest.probability": 1}, [3, 3, 3, 6, 6, 6]),
        ({f"from_year.2.{CHANCE}": 0.6}, {CHANCE: 0.9}, [3, 9, 9, 9, 9, 9]),
        ({f"from_year.-1.{CHANCE}": 0.6}, {CHANCE: 0.9}, [6, 9, 9, 9, 9, 9]),
        ({f"from_year.3.{CHANCE}": 0.6}, {f"from_year.1.{CHANCE}": 0.9}, [3, 3, 9, 9, 9, 9]),
        ({f"from_year.1.{CHANCE}": 0.6}, {f"from_year.3.{CHANCE}": 0.9}, [3, 3, 6, 6, 9, 9]),
        ({f"from_year.2.{CHANCE}": 0.6}, {f"from_year.2002.{CHANCE}": 0.9}, [3, 3, 3, 9, 9, 9]),
        ({f"from_year.2.{CHANCE}": 0.6}, {"from_year.2": False}, [3] * 6),
        ({f"{CHANCE}.2002": 0.6}, {f"{CHANCE}.2002": 0.9}, [3, 3, 3, 9, 9, 9]),
    ],
)
def test_an_arms_key_holds_over_the_bases_changes(base, arm, expected):
    assert [10 * each.care.partners.probability for each in arm_years(base, arm)] == expected


@pytest.mark.parametrize(
    ("base", "arm", "expected"),
    [
        ({"from_year.2.programmes.p": PROGRAMME}, {"programmes.p": False}, [0] * 6),
        (
            {"from_year.-2.programmes.p": PROGRAMME},
            {"programmes.p.uptake": 0.9},
            [3, 9, 9, 9, 9, 9],
        ),
        (
            {"programmes.p": PROGRAMME, "from_year.3.programmes.p": False},
            {"programmes.p.uptake": 0.9},
            [3, 9, 9, 9, 0, 0],
        ),
        (
            {"programmes.p": PROGRAMME, "from_year.3.programmes.p.uptake": 0.6},
            {"from_year.1.programmes.p": False},
            [3, 3, 0, 0, 0, 0],
        ),
        (
            {"programmes.p": PROGRAMME, "from_year.3.programmes.p.uptake": 0.6},
            [{"programmes": False}, {"programmes.q": PROGRAMME | {"uptake": 0.9}}],
            [3, 9, 9, 9, 9, 9],
        ),
    ],
)
def test_an_arm_and_the_bases_timed_programmes(base, arm, expected):
    years = arm_years(base, arm)
    assert [
        sum(10 * each.uptake for each in year.programmes.values()) for year in years
    ] == expected


@pytest.mark.parametrize(
    ("arm", "message"),
    [
        ({f"from_year.1999.{CHANCE}": 1}, "from_year.1999: is before year 0"),
        ({f"from_year.5.{CHANCE}": 1}, "from_year.5: lies outside the run"),
        ({"from_year.2.population.size": 4000}, "population.size cannot change at year 2"),
        ({"timeline.start_year": 2001}, "timeline.start_year cannot change at year 0"),
    ],
)
def test_refused_arms(arm, message):
    with pytest.raises(ibm.InputError, match=f"arm 'own'.*{message}"):
        job_of({"arms.own": arm})


@pytest.mark.parametrize("year", [0, 2002])
def test_a_timed_change_equals_the_arm_that_makes_it_then(year):
    change = {"care.testing.coverage": 0.9, "network.casual.rate": 2}
    timed = {f"from_year.{year}": change}
    arms = {"usual": {}, "own": timed if year else change}
    run = ibm.run(ibm.load("britain", TINY | timed), **QUIET).table("incidence")
    replay = ibm.replay("britain", TINY | {"arms": arms}, **QUIET).table("incidence")
    usual, own = (replay[replay["scenario"] == name] for name in arms)
    assert own["infections"].tolist() == run["infections"].tolist()
    differs = own["infections"].to_numpy() != usual["infections"].to_numpy()
    assert own["year"][differs].min() == year % 2000 + 1


def test_a_sweep_over_a_point_and_a_change_is_stored_and_compared():
    line = {CHANCE: {"2000": 0.1, "2004": 0.5, "between": "linear"}}
    axes = {f"{CHANCE}.2004": [0.5, 0.9], "from_year.2003.care.retest.probability": [0, 1]}
    study = TINY | line | {"sweep": axes}
    results = ibm.sweep("britain", study, output="out.h5", **QUIET)
    again = write("again.toml", ibm.params("out.h5"))
    assert 'probability = {2000 = 0.1, 2004 = 0.5, between = "linear"}' in Path(again).read_text()
    study_again = load_study(again)
    scenarios = make_job("sweep", study_again).scenarios
    care = [each.schedule.during(4 + 3).care for each in scenarios]
    assert [each.partners.probability for each in care] == pytest.approx([0.4, 0.4, 0.7, 0.7])
    assert [each.retest.probability for each in care] == [0, 1, 0, 1]
    resumed = ibm.sweep(again, output="out.h5", resume=True, **QUIET)
    assert resumed.table("prevalence").equals(results.table("prevalence"))
    with pytest.raises(ibm.InputError, match=f"different inputs: {CHANCE}.2000"):
        ibm.sweep(again, {f"{CHANCE}.2000": 0.2}, output="out.h5", resume=True, **QUIET)


@pytest.mark.parametrize(
    ("key", "networks"),
    [
        (f"{CHANCE}.2002", 1),
        ("network.casual.while_steady.2002", 2),
        ("from_year.2002.network.casual.while_steady", 2),
    ],
)
def test_a_calibration_sees_a_network_that_differs_in_any_year(key, networks):
    targets = [{"measure": "prevalence", "sex": "all", "ages": "16-29", "value": 0.03}]
    fit = {key: {"low": 0, "high": 1}}
    problem = job_of({"calibrate": {"targets": targets, "fit": fit}}).problem
    assert len({Schedule.of(each).networks for each in problem.at_the_bounds}) == networks


def test_a_calibration_writes_its_fitted_points_and_changes_in_their_places():
    targets = [{"measure": "prevalence", "sex": "all", "ages": "16-29", "value": 0.03, "year": 5}]
    keys = [f"{CHANCE}.2004", "from_year.2002.care.retest.probability"]
    timed = {CHANCE: {"2000": 0.1, "2004": 0.5, "between": "linear"}, keys[1]: 0.3}
    fit = {key: {"low": 0, "high": 1} for key in keys}
    search = {"targets": targets, "fit": fit, "evaluations": 6}
    study = TINY | timed | {"calibrate": search, "replicates": 2}
    results = ibm.calibrate("britain", study, **QUIET)
    estimates = dict(zip(keys, results.table("estimates")["value"], strict=True))
    assert estimates != dict(zip(keys, [0.5, 0.3], strict=True))
    assert results.fitted == ibm.load(ibm.load("britain", TINY | timed), estimates)


def test_memory_is_checked_for_the_busiest_year(monkeypatch):
    monkeypatch.setattr("ibm.simulation.memory.available_memory", lambda: 5e6)
    assert ibm.run(ibm.load("britain", TINY), **QUIET).scenarios
    with pytest.raises(ibm.InputError, match="this run needs about"):
        ibm.run(ibm.load("britain", TINY | {"from_year.3.network.casual.rate": 100}), **QUIET)
