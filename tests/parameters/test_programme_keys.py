"""The keys of programmes and of stage lengths by sex: how they merge, and what is refused."""

import pickle

import pytest

import ibm
from ibm.parameters import load_text
from ibm.parameters.differences import differences
from ibm.ranges import Range

CLINIC = {"action": "test", "rate": 0.3, "relative_rate.infected": 2, "sensitivity": 0.9}
VACCINE = {"action": "protect", "on": "birthday", "delay_days": 7, "efficacy": 0.7}
BOTH = ibm.load("britain", {"programmes": {"clinic": CLINIC, "vaccine": VACCINE}})


def programme(keys, **others):
    return ibm.load("britain", {"programmes.p": keys} | others).programmes["p"]


@pytest.mark.parametrize(
    "name", ["a b", 'say "x"', "<b>=1+1", "between", "male", "2008", "\u00e9]#"]
)
def test_a_name_stays_text_and_everything_comes_back(name):
    series = {"uptake": {"0": 0.1, "3": 0.2}}
    changes = {"from_year": {"2": {"programmes": {name: {"loyalty": 1}}}}}
    for keys, more in [({}, {}), (series, changes)]:
        parameters = ibm.load(BOTH, {"programmes": {name: CLINIC | keys}} | more)
        assert list(parameters.programmes) == ["clinic", "vaccine", name]
        assert load_text(parameters.to_toml(), "stored") == parameters == ibm.load(parameters)
        assert pickle.loads(pickle.dumps(parameters)) == parameters


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"clinic.every_years": 2}, {"rate": None, "every_years": 2, "sensitivity": 0.9}),
        ({"clinic.action": "treat"}, {"sensitivity": None}),
        ({"clinic.sensitivity": False}, {"sensitivity": None}),
        ({"clinic": {"action": "protect", "efficacy": 1}}, {"duration_years": "lifelong"}),
        ({"vaccine.rate": 1}, {"on": None, "delay_days": 0, "efficacy": 0.7}),
        ({"vaccine.action": "treat"}, {"efficacy": None, "delay_days": 7}),
        ({"vaccine": {"action": "treat", "efficacy": 0.7}}, {"efficacy": 0.7}),
    ],
)
def test_a_new_trigger_or_action_drops_what_went_with_the_old(change, expected):
    changed = ibm.load(BOTH, {"programmes": change})
    own = changed.programmes[next(iter(change)).partition(".")[0]]
    assert {key: getattr(own, key) for key in expected} == expected
    assert ibm.load(BOTH, differences(BOTH, changed)) == changed


def test_false_drops_a_programme_or_all_of_them():
    assert list(ibm.load(BOTH, {"programmes.clinic": False}).programmes) == ["vaccine"]
    assert ibm.load(BOTH, {"programmes": False}) == ibm.load("britain")
    with pytest.raises(ibm.InputError, match=r"no such programme to drop\. Did you mean clinic"):
        ibm.load(BOTH, {"programmes.clinics": False})


def test_a_sex_that_a_rate_leaves_out_has_none():
    rate = programme({"action": "test", "rate.female.16-24": 2}).rate
    assert rate.both() == ({"0-120": 0}, {"16-24": 2})


@pytest.mark.parametrize(
    ("years", "expected"),
    [
        ("all", (-1000, 1000)),
        ("2 \u2013 6", (2, 6)),
        (3, (3, 3)),
        ("-5--2", (-5, -2)),
        ("-5 to 3", (-5, 3)),
        ("2008+", (8, 1000)),
        ("1995-2004", (-5, 4)),
    ],
)
def test_years(years, expected):
    given = {"timeline.start_year": 2000, "programmes.p": CLINIC | {"years": years}}
    parameters = ibm.load(ibm.load("britain", given))
    assert parameters.programmes["p"].study_years(parameters.timeline) == Range(*expected)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "needs exactly one of rate, every_years and on, and has none"),
        ({"rate": 1, "on": "birthday"}, "and has rate and on"),
        ({"rate": 366}, r"rate.male.0-120 = 366: must be a number from 0 to 365"),
        ({"rate": 1, "delay_days": 3}, "delay_days would have no effect.*only with `on`"),
        ({"every_years": 1, "relative_rate.infected": 2}, "relative_rate would have no effect"),
        ({"rate": 1, "protection": "leaky"}, 'protection would have no effect.*not "protect"'),
        ({"rate": 1, "action": "treat", "specificity": 1}, "specificity would have no effect"),
        ({"rate": 1, "action": "protect"}, "needs an efficacy"),
        ({"rate": 1, "years": "2008+"}, "2008 is a calendar year, which needs timeline.start_year"),
        ({"rate": 1, "years": "50-60"}, r"years = 50-60: lie outside the run"),
        ({"rate": 1, "years": "2-2008"}, "calendar years at both ends, or at neither"),
        ({"rate": 1, "who.ages": "90+"}, "can reach nobody, because who.ages = 90-120"),
        ({"rate.female": 1, "who.sex": "male"}, "can reach nobody"),
        ({"rate": {"16-19": 1}, "who.ages": "25-29"}, "can reach nobody, because `rate` has no"),
        ({"rate": 1, "who": {"partners": "0-1", "new_partners": "2+"}}, "can reach nobody"),
        ({"rate": 1, "who": {"partners": "1+", "ever_partnered": False}}, "can reach nobody"),
        ({"on": "new_partner", "who.new_partners": 0}, "can reach nobody"),
        ({"rate": 1, "who.core": 1}, 'who.core = 1: must be true, false or "any"'),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(ibm.InputError, match=rf"override: programmes\.p.*{message}"):
        programme({"action": "test"} | keys)


@pytest.mark.parametrize(
    ("programmes", "message"),
    [
        ({"Routine": CLINIC}, "These are reserved"),
        ({"a\nb": CLINIC}, "printable characters"),
        ({"v1.2": CLINIC}, "name cannot have a dot"),
        ({f"p{n}": CLINIC for n in range(51)}, "limit of 50 programmes"),
    ],
)
def test_refused_names(programmes, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.load("britain", {"programmes": programmes})


def test_a_stage_length_is_a_pair_only_while_the_sexes_differ():
    same = ibm.load("britain")
    split = ibm.load(same, {"infection.asymptomatic_days.male.mean": 100})
    days = split.infection.asymptomatic_days
    assert (days.male.mean, days.female) == (100, same.infection.asymptomatic_days)
    assert load_text(split.to_toml(), "stored") == split
    assert ibm.load(split, {"infection.asymptomatic_days.mean": days.female.mean}) == same


@pytest.mark.parametrize(
    "cause", [{"network.model": "targets"}, {"infection.transmission_per_day": 0.1}]
)
def test_casual_behaviour_needs_casual_partners_and_acts(cause):
    with pytest.raises(ibm.InputError, match=r"casual.condom_use = 0.0: would have no effect"):
        ibm.load("britain", {"behaviour.casual.condom_use": 0} | cause)
