"""Stepping a simulation from Python, and interventions in jobs."""

import functools
import traceback
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ibm

from helpers import (
    ACTIVITY,
    LOGS,
    SMALL,
    TINY,
    assert_same_tables,
    assert_share,
    published,
    rows,
    size,
)

LOGGED = SMALL | LOGS | {"output.log_tests": True}
on_both_networks = pytest.mark.parametrize("network", [{}, ACTIVITY], ids=["targets", "activity"])


def started(overrides=LOGGED, day=0, **options):
    return ibm.Simulation(published(overrides), **options).run_to(day)


def make_offer(chance):
    @ibm.intervention(every_days=30)
    def offer(simulation):
        people = simulation.people
        eligible = people.id[people.new_partners >= 1]
        simulation.test(eligible[simulation.uniform("offer", eligible) < chance])
        simulation.state["calls"] = simulation.state.get("calls", 0) + 1
        simulation.record("=calls", simulation.state["calls"])

    return offer


@ibm.intervention(every_days=97, first_day=3)
def look(simulation):
    people = simulation.people
    people.to_frame()
    simulation.uniform("look", simulation.partners_of(people.id[:99], 30))


@on_both_networks
def test_stepping_looking_and_forking_change_no_number(network):
    plain = ibm.run(published(LOGGED | network), seed=4)
    simulation = started(LOGGED | network, -400, seed=4)
    twin = simulation.run_to(17).fork()
    twin.fork().treat(twin.people.id)
    assert_same_tables(plain, simulation.finish())
    assert_same_tables(plain, twin.finish())
    assert_same_tables(plain, ibm.run(published(LOGGED | network), seed=4, interventions=[look]))


def test_a_simulation_can_be_any_replicate_of_a_run():
    busy = TINY | {"infection.initial_prevalence": 0.5}
    plain = rows(ibm.run(published(busy), replicates=3).table("gini"), replicate=2)
    own = started(busy, replicate=2).finish("own.h5").table("gini")
    np.testing.assert_array_equal(own["gini"], plain["gini"])
    assert ibm.open("own.h5").table("gini").equals(own)


@on_both_networks
@pytest.mark.parametrize("day", [365, 500])
def test_people_are_as_the_logs_say(network, day):
    simulation = started(LOGGED | network, day)
    people = simulation.people.to_frame().set_index("id")
    some = people.index[people["age"] < 30].to_numpy()
    partners, past = simulation.partners_of(some), simulation.partners_of(some, look_back_days=200)
    results = simulation.finish()

    log = results.table("partnerships").fillna({"end_day": 10**6}).query("start_day <= @day")
    sides = ("man", "woman"), ("woman", "man")
    log = pd.concat(log.assign(person=log[own], partner=log[other]) for own, other in sides)
    for column, query in {
        "current_partners": "end_day > @day",
        "partners": "end_day > @day - 365",
        "new_partners": "start_day > @day - 365",
    }.items():
        counted = log.query(query)["person"].value_counts().reindex(people.index, fill_value=0)
        assert counted.tolist() == people[column].tolist()
    theirs = log[log["person"].isin(some) & log["partner"].isin(people.index)]
    assert partners.tolist() == sorted(set(theirs.query("end_day > @day")["partner"]))
    assert past.tolist() == sorted(set(theirs.query("end_day > @day - 200")["partner"]))

    last_test = results.table("tests").query("day <= @day").groupby("person")["day"].max()
    tested = people.query("days_since_test < @day")["days_since_test"]
    assert tested.to_dict() == (day - last_test[last_test.index.isin(people.index)]).to_dict()
    assert (people["sex"] == np.where(people.index % 2, "female", "male")).all()
    if day == 365:
        [row] = results.table("prevalence", 1, sex="all", ages="16-29").itertuples()
        young = people.query("ever_partnered and 16 <= age <= 29")
        assert (len(young), young["infected"].sum()) == (row.people, row.infected)


def test_the_verbs_act_at_once_and_count_in_the_year_that_follows():
    simulation = started(LOGGED | {"care.retest.probability": 0, "infection.at_debut": 0})
    people = simulation.people
    infected, everyone = people.id[people.infected], people.id
    tested = infected[infected % 2 == 0]
    simulation.test([*tested, tested[0]])
    assert not simulation.people.infected[np.isin(everyone, tested)].any()
    simulation.treat(everyone)
    simulation.protect(everyone[:50], efficacy=0.5, days=3)
    assert not simulation.people.infected.any()
    assert [simulation.run_to(day).people.protected[-4600:].sum() > 40 for day in (3, 4)] == [1, 0]

    results = simulation.finish()
    [row] = rows(
        results.table("testing", 1, sex="all", ages="14-59"), source="intervention"
    ).itertuples()
    assert (row.tests, row.diagnoses, row.doses) == (len(tested), len(tested), 50)
    assert row.treated == len(tested) + 4600
    assert rows(results.table("tests", 1), reason="intervention")["person"].tolist() == list(tested)
    assert results.table("prevalence", 0)["infected"].any()
    assert not results.table("prevalence", (1, 3))["infected"].any()


def test_uniform_numbers_depend_only_on_the_name_the_person_and_the_day():
    simulation = started()
    ids = simulation.people.id[100:]
    draws = simulation.uniform("a", ids)
    assert_share((draws < 0.3).sum(), len(ids), 0.3)
    assert (simulation.fork().uniform("a", ids[::-2]) == draws[::-2]).all()
    for other in (simulation.uniform("b", ids), simulation.run_to(1).uniform("a", ids)):
        assert abs(np.corrcoef(draws, other)[0, 1]) < 4 / len(ids) ** 0.5


def test_a_fork_has_its_own_state():
    simulation = started()
    simulation.state["seen"] = [1]
    simulation.fork().state["seen"].append(2)
    assert simulation.state == {"seen": [1]}


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda s: s.treat([0]), "the id 0 has left"),
        (lambda s: s.test([-1]), "the id -1 is nobody's"),
        (lambda s: s.test([2**32 + 700]), "is nobody's"),
        (lambda s: s.test(s.people.infected), r"people.id\[mask\]"),
        (lambda s: s.treat([700.0]), "whole numbers"),
        (lambda s: s.protect([700], 75, 10), "efficacy = 75"),
        (lambda s: s.record("n", [1, 2]), "one number"),
        (lambda s: s.uniform(3, [700]), "name = 3"),
        (lambda s: s.run_to(-1), "from 0 to 1,095"),
        (lambda s: s.run_to(1095).treat([1000]), "too late"),
        (lambda s: (s.people, s.run_to(1))[0].age, "has moved on"),
        (lambda s: ibm.Simulation(published(SMALL)).people, "from day -1095"),
        (lambda s: ibm.run(published(SMALL), interventions=[print]), "is no intervention"),
        (lambda s: ibm.intervention(every_days=0), "every_days = 0"),
        (lambda s: ibm.replay("accept-trial", SMALL, interventions={"E": [look]}), "no arm 'E'"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(ibm.InputError, match=message):
        mistake(started(SMALL))


def test_columns_cannot_be_written_to():
    with pytest.raises(ValueError, match="read-only"):
        started(SMALL).people.infected[0] = True


def test_an_arms_intervention_is_the_same_alone_in_a_trial_and_on_any_threads():
    offer, study = make_offer(0.2), {"base": "accept-published", "arms": {"usual": {}, "offer": {}}}
    small = size(920, 1, 1, 3) | {"output.log_tests": True}
    trial = ibm.replay(study, small, replicates=3, workers=2, interventions={"offer": [offer]})
    alone = ibm.run(published(small), replicates=3, workers=1, interventions=[offer])
    plain = ibm.run(published(small), replicates=3)
    for arm, results in {"offer": alone, "usual": plain}.items():
        own, other = trial.table("tests", scenario=arm), results.table("tests")
        assert (
            own.drop(columns="scenario").values.tolist()
            == other.drop(columns="scenario").values.tolist()
        )
    recorded = rows(trial.table("recorded"), replicate=2)
    assert set(recorded["scenario"]) == {"offer"}
    assert set(recorded["name"]) == {"=calls"}
    assert recorded[["day", "value"]].values.tolist() == [[30 * n, n + 1] for n in range(37)]
    extra = rows(trial.table("effects", 3, scenario="offer"), measure="extra_tests")
    assert extra["mean"].item() > 0.9 * len(rows(trial.table("tests"), reason="intervention")) / 3


def test_an_error_shows_the_users_line_and_loses_no_finished_replicate(days_simulated):
    @ibm.intervention(every_days=100)
    def fragile(simulation):
        if simulation.replicate == 2 and not Path("mended").exists():
            raise ZeroDivisionError("my own fault")
        simulation.treat(simulation.people.id[::7])

    job = functools.partial(ibm.run, published(TINY), replicates=3, workers=1)
    with pytest.raises(ZeroDivisionError) as caught:
        job(interventions=[fragile], output="out.h5")
    assert traceback.extract_tb(caught.tb)[-1].name == "fragile"

    Path("mended").touch()
    days_simulated.clear()
    resumed = job(interventions=[fragile], output="out.h5", resume=True)
    assert days_simulated.years[0] == 3
    assert_same_tables(resumed, job(interventions=[fragile]))


def test_a_changed_intervention_is_refused_at_resume():
    job = functools.partial(ibm.run, published(TINY), output="out.h5", resume=True)
    first = job(interventions=[make_offer(0.2)])
    assert job(interventions=[make_offer(0.2)]).created == first.created
    for changed in ([make_offer(0.3)], [look], [], [make_offer(0.2)] * 2):
        with pytest.raises(ibm.InputError, match=r"interventions was .*offer \(every 30 days"):
            job(interventions=changed)
