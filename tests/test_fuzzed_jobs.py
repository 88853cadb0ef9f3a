"""A valid input, changed at random, gives a sound result or a message that names the cause.

Each test tries `IBM_FUZZ` times its usual number of inputs, so `IBM_FUZZ=50` searches much harder.
"""

import copy
import math
import os
import re
from contextlib import contextmanager
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
import pytest

import ibm
from ibm.results.observables import OBSERVABLES
from ibm.studies import load_study, make_job
from ibm.studies.calibration.posterior.likelihood import Likelihood

from helpers import FIXTURES, size, write

EFFORT = int(os.environ.get("IBM_FUZZ", "1"))
NUMBERS = [0, 1, -1, 2, 3, 0.5, 1e-9, 1e-300, 0.999999, 14, 365, 1000, 2031, 10**9, 1e300, 10**400]
NUMBERS += [math.nan, math.inf, -math.inf, np.float32(0.25), np.int64(2)]
TEXTS = ["", " ", "all", "male", "log", "beta", "gamma", "normal", "lognormal", "linear", "protect"]
TEXTS += ["2+", "16-19", "-5 to 3", "2031", "5%", "a.b", "no.csv", "\0", "\x7f", "é/", "x" * 5000]
OTHERS = [None, True, False, [], {}, [[]], [0.1, 0.2], [[1], [2, 3]], (1,), {1}, b"1", 1j, object()]
OTHERS += [range(2, 4), range(10**30), np.array([2, 3]), np.zeros((2, 2)), np.array(2), pd.NA]
OTHERS += [pd.Series([2, 3]), pd.DataFrame(), pd.DataFrame({"a": [1]}), Path("no.csv")]
PIECES = [*',;\t"\n%-+.# 0', "", "1e999", "nan", "2031", "-3", "all", "16-19", "year", "sd", "true"]

TINY = {"base": "britain", **size(300, 1, 1, 3), "timeline.start_year": 2030}
PROGRAMMES = {
    "clinic": {
        "action": "test",
        "rate": {"female": {"16-24": {"2030": 0.2, "2032": 2, "between": "linear"}}},
        "relative_rate": {"infected": 2, "new_partner": 3, "never_partnered": 0.5},
        "who": {"ages": "16-29", "core": "any", "partners": "0+", "days_since_test": "30+"},
        "treatment_delay_days": {"distribution": "gamma", "mean": 10, "sd": 3},
        "sensitivity": 0.9,
    },
    "school": {
        "action": "protect",
        "on": "birthday",
        "delay_days": 3,
        "efficacy": 0.8,
        "duration_years": {"distribution": "mixture", "means": [1, 10], "shares": [0.5, 0.5]},
    },
    "rounds": {"action": "treat", "every_years": 0.5, "years": "2030-2031", "loyalty": 0.5},
}
TIMED = TINY | {
    "programmes": PROGRAMMES,
    "care": {"testing": {"coverage": {"0": 0.1, "2": 0.3, "between": "steps"}}},
    "infection": {"imported_per_year": {"16-59": 0.1}, "latent_days": {"male": 3, "female": 9}},
    "from_year": {
        "2031": {"care.partners.probability": 0.6, "programmes.clinic.uptake": 0.5},
        "2": [{"programmes": {"rounds": False}}, {"network.casual.rate": 1}],
    },
}
TARGET = {"measure": "prevalence", "sex": "all", "ages": "16-29", "value": 0.03, "year": 1}
TARGETS = [
    TARGET | {"tested": 500},
    TARGET | {"measure": "tests", "value": 0.3, "low": 0.2, "high": 0.4, "year": 2031},
    TARGET | {"measure": "positivity", "sd": 0.01, "discrepancy": 0.2},
    TARGET | {"measure": "gini", "ages": "18-44", "value": 0.3, "sd": 0.1},
]
KEYS = ["care.partners.probability", "infection.asymptomatic_days.mean", "population.size"]
STUDIES = {
    "ensemble": {
        "replicates": 3,
        "arms": {"A": {}, "B": {"programmes.rounds": PROGRAMMES["rounds"]}},
        "ensemble": {
            "table": [KEYS[:2], [0.3, 300], [0.5, 400]],
            "care.treatment.efficacy": {"distribution": "beta", "mean": 0.9, "sd": 0.05},
            "care.partners.look_back_days": {"low": 1, "high": 90, "scale": "log"},
            "arms.B.care.retest.probability": {"low": 0.1, "high": 0.3},
        },
    },
    "points": {
        "sweep": {
            "points": [[*KEYS, "care.partners.test_first"], [0.3, 9, 200, True], [1, 9, 4, False]],
            "from_year.1.care.testing.coverage": [0.5],
        },
        "select": {
            "keep": 1,
            "targets": [TARGET | {"measure": each} for each in list(OBSERVABLES)[:9]],
        },
    },
    "posterior": {
        "calibrate": {
            "method": "posterior",
            "runs": 100,
            "waves": 2,
            "discrepancy": 0.1,
            "targets": TARGETS[:3],
            "held_back": TARGETS[3:],
            "fit": {
                "infection.transmission": {"low": 0.05, "high": 0.9, "scale": "log"},
                KEYS[0]: {"distribution": "beta", "mean": 0.4, "sd": 0.1},
                KEYS[1]: {"distribution": "gamma", "mean": 400, "sd": 50, "low": 100},
            },
        }
    },
}
TABLES = {
    "programmes.clinic.rate": [
        "year,16-19,20-24\n2030,0.05,0.04\n2031,0.31,1.25\n",
        "sex,ages,year,value\nmale,16-24,0,0.1\nmale,16-24,2,0.3\nfemale,16+,1,2\n",
    ],
    "ensemble.table": [f"{KEYS[0]},{KEYS[1]}\n30%,300\n0.5,400.5\n"],
    "sweep.points": [f"{KEYS[0]};care.testing.ages;population.size\n0,3;16-19;200\n1;20+;400\n"],
    "calibrate.targets": [
        "measure,sex,year,16-19,20-24,sd\ndiagnoses,female,2030,0.02,,0.01\ntests,male,2031,1,2,1\n",
        "measure,sex,ages,value,low,high\nprevalence,all,16-29,3%,2%,4%\npartnered,F,20+,.6,.5,.7\n",
    ],
}
TRIAL = FIXTURES / "version-0.3.0-replay-ensemble.h5"
ECONOMICS = {
    "analysis": {"draws": 20, "discount_rate": 0.03, "threshold": 30000, "years": 2, "seed": 2},
    "costs": {"test": {"distribution": "gamma", "mean": 50, "sd": 10}, "dose": {"male": 90}},
    "symptoms": {"qalys_lost": {"distribution": "uniform", "low": 0, "high": 0.01}},
    "pid": {
        "probability": {"distribution": "beta", "mean": 0.16, "sd": 0.05},
        "qalys_lost": {"distribution": "gamma", "mean": 0.5, "sd": 0.1},
        "timing": "constant",
        "ages": "16-29",
    },
    "epididymitis": {"probability": 0.02, "timing": "constant", "cost": 300},
    "programmes": {"letters": {"test": 10, "running": 500}},
}
DESIGN = {"clusters": [3, 9], "sampled": 50, "icc": 0.01, "year": 2, "sex": "all", "ages": "16-29"}
DESIGN |= {"baseline_correlation": 0.5, "alpha": 0.05, "target_power": 0.8, "seed": 1}


def places(value):
    """Every table or list within a value, with each of its keys or positions."""
    keys = value if type(value) is dict else range(len(value)) if type(value) is list else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def changed(valid, random, keep_keys=False):
    """A copy in which one or two values are replaced, or keys are dropped or renamed."""
    document = copy.deepcopy(valid)
    for _ in range(random.choice([1, 1, 1, 2])):
        every = [(document, key) for key in document] if keep_keys else list(places(document))
        numbers = [each for each in every if type(each[0][each[1]]) in (int, float)] or every
        owner, key = random.choice(random.choice([every, numbers]))
        other, other_key = random.choice(every)
        alike = TEXTS if isinstance(owner[key], str) else NUMBERS
        pools = [alike, NUMBERS + TEXTS, OTHERS, [other[other_key]]]
        if type(owner[key]) in (int, float) and abs(owner[key]) < 1e100:  # which is often valid
            pools += [[owner[key] * factor for factor in (0, 1e-200, 1e-5, 0.5, 1, 2, 1e5)]] * 4
        if keep_keys or random.random() < 0.8:
            owner[key] = copy.deepcopy(random.choice(random.choice(pools)))
        else:
            value = owner.pop(key)
            if type(owner) is dict and random.random() < 0.7:
                owner[random.choice([other_key, f"{key}.{other_key}", *TEXTS[:12]])] = value
    return document


def damaged(text, random):
    """With another number in one place, or with anything anywhere."""
    if random.random() < 0.5:
        start, stop = random.choice(list(re.finditer(r"[0-9.]*[0-9]", text))).span()
        return text[:start] + random.choice(["0", "1", "0.3", *map(str, NUMBERS)]) + text[stop:]
    at = random.randrange(len(text))
    return text[:at] + random.choice(PIECES) + text[at + random.randrange(4) :]


class Trials:
    """Gives a generator for each try, and checks that some inputs pass and some are refused."""

    def __init__(self, count):
        self.count, self.passed, self.refused = count * EFFORT, 0, 0

    def __iter__(self):
        yield from map(Random, range(self.count))
        assert self.passed and self.refused

    @contextmanager
    def of(self, given):
        try:
            yield
            self.passed += 1
        except ibm.InputError as error:
            assert 10 < len(str(error)) < 30_000, given
            self.refused += 1
        except Exception as error:
            error.add_note(f"The input was {given!r:.5000}")
            raise


def assert_loads_again(text):
    try:
        assert ibm.params(write("again.toml", text)) == text
    except ibm.InputError as error:
        raise AssertionError("what was printed is refused") from error


def assert_a_sound_posterior(problem):
    """Its priors give values, and its likelihood is a number, wherever the waves may ask."""
    for prior in problem.priors.values():
        values = prior.values(np.array([-4.0, 0, 4]))
        assert np.isfinite(values).all() and values[0] <= values[1] <= values[2]
    observations = problem.observations
    scaled = np.transpose([each.scale.of(np.linspace(0, 1, 50)) for each in observations])
    errors = np.random.default_rng(1).normal(0, 0.1, scaled.shape)
    assert np.isfinite(Likelihood(observations, errors).by_target(scaled)).all()


def is_small(parameters):
    return parameters.population.size * parameters.timeline.total_years < 10_000


def test_programmes_and_time():
    for random in (trials := Trials(40)):
        with trials.of(document := changed(TIMED, random)):
            parameters = ibm.load(document)
            if trials.passed % 4 == 0 and is_small(parameters):
                assert_loads_again(parameters.to_toml())
                counts = ibm.Simulation(parameters)._replicate.finish()
                assert all((each >= 0).all() for each in counts.blocks["testing"].arrays.values())


@pytest.mark.parametrize("name", STUDIES)
def test_a_study(name):
    for random in (trials := Trials(20)):
        with trials.of(study := TINY | changed(STUDIES[name], random)):
            loaded = load_study(study)
            if loaded.calibration and loaded.calibration.is_posterior:
                assert_a_sound_posterior(make_job("calibrate", loaded).problem)
            elif loaded.replicates < 20 and (text := ibm.params(study)) and trials.passed % 4 == 0:
                assert_loads_again(text)


@pytest.mark.parametrize("key", TABLES)
def test_a_table(key):
    others = {"programmes.clinic.action": "test", "programmes.clinic.rate": 1}
    study = TINY | others | (STUDIES["posterior"] if key.startswith("calibrate") else {})
    for random in (trials := Trials(12)):
        with trials.of(text := damaged(random.choice(TABLES[key]), random)):
            printed = ibm.params(study, {key: write("table.csv", text)})
            assert " nan" not in printed.lower() and " inf," not in printed.lower()


def test_an_evaluation():
    for random in (trials := Trials(10)):
        with trials.of(economics := changed(ECONOMICS, random)):
            evaluation = ibm.evaluate(TRIAL, economics)
            assert np.isfinite(evaluation.table("outcomes").select_dtypes("number")).all(axis=None)


def test_a_trials_power():
    for random in (trials := Trials(25)):
        with trials.of(design := changed(DESIGN, random, keep_keys=True)):
            table = ibm.power(TRIAL, trials=100, **design)
            shares = table[["power", "formula_power", "prevalence"]]
            assert ((shares >= 0) & (shares <= 1 + 1e-12)).all(axis=None)


def test_a_simulation():
    start = ibm.Simulation(TINY).run_to(0)
    ids = start.people.id[-20:].tolist()
    calls = {
        "run_to": {"day": 100},
        "test": {"ids": ids},
        "treat": {"ids": ids},
        "protect": {"ids": ids, "efficacy": 0.5, "days": 30},
        "partners_of": {"ids": ids, "look_back_days": 30},
        "uniform": {"name": "offer", "ids": ids},
        "record": {"name": "offered", "value": 3},
    }
    for random in (trials := Trials(30)):
        simulation = start.fork()
        for method in random.choices(list(calls), k=10):
            arguments = changed(calls[method], random, keep_keys=True)
            with trials.of((method, arguments)):
                answer = getattr(simulation, method)(**arguments)
                assert method != "uniform" or ((answer >= 0) & (answer < 1)).all()
        simulation._replicate.finish()
        simulation._replicate.epidemic.check()
