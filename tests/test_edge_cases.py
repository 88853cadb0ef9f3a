"""Inputs at the edges of what is allowed, which once were misread or ended in a traceback."""

from functools import partial
from typing import NamedTuple

import pandas as pd
import pytest

import ibm
from ibm.studies import load_study

from every_job import ARMS, BASE, IDLE, POSTERIOR, fresh, target
from helpers import size, write


def test_a_printed_ensemble_keeps_its_one_replicate():
    study = {"base": "britain", "replicates": 1, "ensemble.table": [[IDLE], [0.1], [0.2]]}
    assert load_study(write("again.toml", ibm.params(study))).replicates == 1


def test_a_printed_ensemble_may_be_larger_than_a_parameter_file(monkeypatch):
    monkeypatch.setattr("ibm.parameters.sources.LIMIT_MB", 0.01)
    rows = [(n / 999,) for n in range(1000)]
    text = ibm.params({"base": "accept", "replicates": 2, "ensemble.table": [[IDLE], *rows]})
    assert len(text) > 20_000
    assert load_study(write("again.toml", text)).ensemble.table.rows == rows


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_VALUES"])
def test_an_ensemble_is_refused_at_the_first_row_past_its_limit(limit, monkeypatch):
    monkeypatch.setattr(f"ibm.studies.parameter_sets.{limit}", 2)
    assert load_study({"ensemble.table": [[IDLE], [0], [1]]}).replicates == 2
    with pytest.raises(ibm.InputError, match="larger than the limit"):
        load_study({"ensemble.table": [[IDLE], [0], [1], [0]]})


def test_a_point_may_have_one_age_for_a_band():
    study = load_study({"sweep.points": write("points.csv", "care.retest.ages\n16\n16-19\n")})
    assert study.sweep.axes["points"].rows == [("16",), ("16-19",)]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"targets": "twice.csv"}, "more than one column named sd"),
        ({"targets": [target("male", 1, sd=1e-18)]}, "has no noise"),
        ({"targets": [target("male", 0, low=0, high=1e-18)]}, "`low` and `high`, apart"),
        ({f"fit.{IDLE}.sd": 1e-300}, "`sd` must be above 0"),
    ],
)
def test_noise_that_is_unclear_or_vanishes_is_refused(change, message):
    write("twice.csv", "measure,sex,ages,value,sd,sd\nprevalence,male,16-29,0.1,0.01,0.02\n")
    with pytest.raises(ibm.InputError, match=message):
        ibm.params(POSTERIOR, {f"calibrate.{key}": value for key, value in change.items()})


@pytest.mark.parametrize("name", [pd.NA, pd.DataFrame({"a": [1]})], ids=["missing", "a table"])
@pytest.mark.parametrize("key", ["infection.latent_days", "costs.test"])
def test_a_distribution_that_is_named_by_no_text_is_refused(key, name):
    with pytest.raises(ibm.InputError, match="cannot have the distribution"):
        ibm.params({f"{key}.distribution": name})


def test_only_a_baseline_survey_needs_people_in_year_0():
    trial = ibm.replay(BASE | size(600, study=1) | {"arms": ARMS}, workers=1)
    power = partial(ibm.power, trial, clusters=2, sampled=1, icc=0, trials=100)
    assert power()["scenario"].tolist() == list(ARMS)
    with pytest.raises(ibm.InputError, match="has had a partner by year 0"):
        power(baseline_correlation=0.5)


def test_an_evaluation_must_fit_in_memory(monkeypatch):
    monkeypatch.setattr("ibm.economics.evaluating.available_memory", lambda: 10**6)
    with pytest.raises(ibm.InputError, match=r"analysis\.draws: .* GB of memory"):
        ibm.evaluate(fresh("replay-ensemble"))


def test_any_callable_has_a_digest():
    class Offer(NamedTuple):
        share: float

        def make(self, simulation):
            return self.share

    def early(simulation):
        return later

    functions = [Offer(0.5).make, partial(print, [1]), early]
    digests = {ibm.intervention(every_days=1)(each).describe() for each in functions}
    later = len(digests)
    assert later == len(functions)
