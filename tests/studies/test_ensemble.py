"""Ensembles: which parameters a replicate takes, and what its intervals then cover."""

from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ibm
from ibm.execution.journal import Journal
from ibm.parameters import loading
from ibm.reporting.simulation.summary import Summary
from ibm.results.comparison import ratio_of_means
from ibm.results.ensemble import parameter_sets, parameters_by_replicate, variance_components
from ibm.studies import ensemble, load_study, make_job
from ibm.studies.job import kind_of

from helpers import (
    Z,
    assert_mean,
    assert_same_run,
    assert_same_tables,
    in_xarray,
    rows,
    size,
    write,
)

TINY = size(1500, network=2, infection=2, study=2) | {"infection.initial_prevalence": 0.2}
COVERAGE, PARTNERS = "care.testing.coverage", "care.partners.probability"
EFFICACY = "care.treatment.efficacy"
UNIFORM = {"distribution": "uniform", "low": 0.5, "high": 1}
TABLE = [
    {PARTNERS: 0.1, COVERAGE: 0.0},
    {PARTNERS: 0.5, COVERAGE: 0.3},
    {PARTNERS: 0.9, COVERAGE: 0.6},
]
ARMS = {"usual": {}, "more": {COVERAGE: 0.9}}
TRIAL = {"base": "britain", **TINY, "replicates": 6, "arms": ARMS, "ensemble": {"table": TABLE}}


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    return ibm.replay(TRIAL, output=tmp_path_factory.mktemp("ensemble") / "trial.h5", workers=1)


def job_of(section, overrides=None, **others):
    study = load_study({"base": "britain", "ensemble": section, **others}, overrides)
    return make_job(kind_of(study), study)


def test_a_replicate_is_the_plain_run_of_its_row_and_goes_round_again(trial):
    draws = rows(trial.table("draws"), scenario="more", parameter=PARTNERS)
    assert draws["row"].tolist() == parameter_sets(trial._file).tolist() == [0, 1, 2] * 2
    assert draws["value"].tolist() == [0.1, 0.5, 0.9] * 2
    alone = ibm.replay(TRIAL | TABLE[1] | {"ensemble": False}, replicates=5)
    assert_same_run(*(rows(each.table("care"), replicate=4) for each in (trial, alone)))
    assert not parameter_sets(alone._file).any()
    assert "chance alone" in alone.summary()


def test_an_arms_key_holds_over_the_ensembles_from_year_0(trial):
    usual, more = (parameters_by_replicate(trial._file, arm, [4])[0] for arm in (0, 1))
    assert usual == ibm.load("britain", TINY | TABLE[1])
    assert more == ibm.load(usual, {COVERAGE: 0.9})
    assert_same_run(*(trial.table("care", 0, scenario=arm).iloc[:, 1:] for arm in ARMS))


def test_series_points_networks_arms_and_sweeps_all_take_an_ensemble():
    [band, *_] = ibm.load("britain").network.casual.rate.male
    casual, point = f"network.casual.rate.male.{band}", f"{EFFICACY}.1"
    write("in/sets.csv", f"{casual},{point}\n0.2,0.3\n3,0.4\n")
    series = {EFFICACY: {"0": 1, "1": 1, "between": "steps"}}
    study = f"""
        base = "britain"
        {EFFICACY} = {{ 0 = 1, 1 = 1, between = "steps" }}
        arms = {{ A = {{}}, B = {{}} }}
        sweep = {{ "{COVERAGE}" = [0.1, 0.2] }}
        [ensemble]
        table = "sets.csv"
        arms.B.{PARTNERS} = {{ distribution = "beta", mean = 0.5, sd = 0.1 }}
    """
    results = ibm.sweep(write("in/study.toml", study), TINY)
    assert results.replicates == 2
    drawn = rows(results.table("draws"), parameter=f"arms.B.{PARTNERS}", replicate=1)["value"]
    assert drawn.nunique() == 1
    own = TINY | series | {casual: 3, point: 0.4, COVERAGE: 0.2}
    assert parameters_by_replicate(results._file, 2, [1])[0] == ibm.load("britain", own)
    [last] = parameters_by_replicate(results._file, 3, [1])
    assert last.care.partners.probability == drawn.iloc[0]
    tables = (
        results.table("prevalence", scenario="point-1:A"),
        ibm.run("britain", own, replicates=2).table("prevalence"),
    )
    assert_same_run(*(rows(table, replicate=1) for table in tables))


@pytest.mark.parametrize("family", ["beta", "gamma", "normal", "lognormal"])
def test_draws_have_their_mean_and_sd_and_depend_only_on_seed_replicate_and_key(family):
    own = {EFFICACY: {"distribution": family, "mean": 0.4, "sd": 0.05}}
    alone, among = (
        load_study("britain", {"ensemble": each}).ensemble
        for each in (own, {PARTNERS: UNIFORM} | own)
    )
    draws = pd.DataFrame([among.member(7, replicate).values for replicate in range(500)])
    assert_mean(draws[EFFICACY], 0.4)
    assert_mean((draws[EFFICACY] - 0.4) ** 2, 0.05**2)
    assert_mean(draws[PARTNERS], 0.75)
    assert abs(draws.corr().iloc[0, 1]) < Z / 500**0.5
    assert (
        alone.member(7, 3).values[EFFICACY]
        == draws[EFFICACY][3]
        != alone.member(8, 3).values[EFFICACY]
    )


def test_a_key_of_whole_numbers_draws_each_equally():
    key = "care.partners.look_back_days"
    drawn = load_study("britain", {"ensemble": {key: {"low": 1, "high": 3}}}).ensemble
    values = np.array([drawn.member(1, replicate).values[key] for replicate in range(600)])
    assert set(values) == {1, 2, 3}
    assert_mean(values == 3, 1 / 3)


def test_repeats_of_a_row_count_once_in_an_interval(trial):
    final = trial.table("prevalence", 2, scenario="usual", sex="all", ages="16-29")
    means = final["prevalence"].to_numpy().reshape(2, 3).mean(axis=0)
    expected = stats.t.interval(0.95, 2, means.mean(), stats.sem(means))
    effect = rows(trial.table("effects", 2), scenario="usual", measure="prevalence")
    np.testing.assert_allclose(effect[["ci_low", "ci_high"]].iloc[0], expected)
    printed = Summary(trial._file).comparison.final_estimates("prevalence")
    np.testing.assert_allclose(printed[["ci_low", "ci_high"]].iloc[0], expected)


def test_clustered_intervals_cover_at_their_rate_and_variance_is_split_without_bias():
    rng, clusters = np.random.default_rng(1), np.arange(53) % 10
    values = 2 * rng.normal(size=(10, 1000))[clusters] + rng.normal(size=(53, 1000))
    _, low, high = ratio_of_means(values, np.ones_like(values), clusters)
    assert_mean((low < 0) & (high > 0), 0.95)
    between, within = np.transpose([variance_components(each, clusters) for each in values.T])
    assert_mean(between, 4)
    assert_mean(within, 1)


def test_the_summary_and_the_page_say_what_the_spread_covers(trial):
    [share] = rows(trial.table("variance"), scenario="usual", measure="prevalence")["share_between"]
    assert f" {share:.0%}" in trial.summary()
    assert "parameters as well as chance: the ensemble gives 3 rows" in trial.summary()
    [section] = (each for each in trial._contents.sections() if each.title == "Uncertainty")
    assert "Between rows" in section.tables()[0].header
    assert in_xarray(trial.path, "ensemble")["parameter_set"].shape == (2, 6)


def test_what_params_gives_resumes_on_other_workers_after_an_interruption(trial, monkeypatch):
    again, add = write("again.toml", ibm.params(trial.path)), Journal.add

    def add_some(journal, scenario, replicate, packed):
        if (scenario, replicate) == (1, 3):
            raise KeyboardInterrupt
        add(journal, scenario, replicate, packed)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Journal, "add", add_some)
        ibm.replay(again, output="again.h5", workers=1)
    other = {"ensemble.table": [*TABLE[:2], TABLE[2] | {PARTNERS: 0.8}]}
    with pytest.raises(ibm.InputError, match=r"the ensemble's row 2 was \[0.9, 0.6\]"):
        ibm.replay(again, other, output="again.h5", resume=True)
    assert_same_tables(ibm.replay(again, output="again.h5", resume=True, workers=3), trial)


def test_a_table_reads_the_same_from_any_source(monkeypatch):
    frame = pd.DataFrame(TABLE)
    frame.to_csv("pandas.csv")
    frame.to_excel("book.xlsx", index=False)
    typed = f"Fig.1\n\n{COVERAGE.upper()};{PARTNERS}\n0;10%\n\n0,3;0,5\n60 %;0,9\n"
    monkeypatch.setattr(ensemble, "shipped", lambda *_: {"mine-ensemble": Path("pandas.csv")})
    sources = [frame, frame.to_dict("list"), "pandas.csv", "book.xlsx", write("typed.csv", typed)]
    for source in [*sources, "mine", "mine-ensemble"]:
        assert list(load_study("britain", {"ensemble.table": source}).ensemble.table) == TABLE
    one = load_study("britain", {"ensemble.table": write("one.csv", f"{PARTNERS}\n0,5\n")})
    assert list(one.ensemble.table) == [{PARTNERS: 0.5}]


def test_a_key_that_is_also_set_elsewhere_is_never_passed_over_in_silence():
    section = {"table": TABLE}
    with pytest.raises(ibm.InputError, match=rf"also set ensemble.{PARTNERS} = false"):
        job_of(section, {PARTNERS: 0.2})
    with pytest.raises(ibm.InputError, match=r"\[sweep\] and \[ensemble\]: .* set the same"):
        job_of(section, sweep={f"{COVERAGE}.male": [0.1, 0.2]})
    with pytest.warns(ibm.ModelWarning, match=rf"{PARTNERS}: \[ensemble\] sets"):
        job_of(section, **{PARTNERS: 0.2})
    dropped = job_of(section, {PARTNERS: 0.2, f"ensemble.{PARTNERS}": False})
    assert dropped.study.ensemble.keys == [COVERAGE]
    with pytest.raises(ibm.InputError, match="are alternatives"):
        job_of({"infection.transmission": UNIFORM}, sweep={"infection.transmission_per_day": [0.1]})


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"table": [{"care.partner.probability": 0.1}]}, f"Did you mean {PARTNERS}"),
        ({"table": [{PARTNERS: 0.1, "weight": 2}]}, "weight: there is no such parameter"),
        ({"care.nothing": UNIFORM}, "care.nothing: there is no such parameter"),
        ({"table": [{PARTNERS: 0.1}, {PARTNERS: -1}]}, f"row 2, column {PARTNERS}: -1 must be"),
        ({"table": [{PARTNERS: 0.1}, {COVERAGE: 0.1}]}, f"row 1, column {COVERAGE}: the empty"),
        ({"table": [[PARTNERS]]}, "has a header but no rows"),
        ({"table": []}, "ensemble.table: has no rows"),
        ({"table": "nowhere"}, "no such file or shipped ensemble"),
        ({"table": [{"timeline.study_years": 3}]}, "must be the same in every replicate"),
        ({"table": TABLE, PARTNERS: UNIFORM}, "set the same parameter"),
        ({"arms.B.care.treatment.efficacy": UNIFORM}, "there is no arm 'B'"),
        ({PARTNERS: 0.5}, "must be a distribution"),
        ({PARTNERS: False}, "no such key to drop"),
        ({PARTNERS: UNIFORM | {"high": 2}}, f"{PARTNERS}.high = 2: must be a number from 0 to 1"),
        (
            {PARTNERS: {"distribution": "normal", "mean": 0.5, "sd": 0.2}},
            "1% of the prior is outside",
        ),
        ({PARTNERS: {"distribution": "beta", "mean": 0.5}}, "without both `mean` and `sd`"),
        ({PARTNERS: {"distribution": "betta"}}, "Did you mean beta"),
    ],
)
def test_a_bad_ensemble_is_refused_by_name(section, message):
    with pytest.raises(ibm.InputError, match=message):
        job_of(section)


def test_the_last_of_10_000_rows_is_refused_without_resolving_the_others(monkeypatch):
    write("sets.csv", f"{PARTNERS},{COVERAGE}\n" + "0.1,0.2\n" * 9999 + "0.1,-0.2\n")
    merging = Mock(side_effect=loading.merge)
    monkeypatch.setattr(loading, "merge", merging)
    with pytest.raises(ibm.InputError, match=f"sets.csv, row 10001, column {COVERAGE}"):
        job_of({"table": "sets.csv"})
    assert merging.call_count < 10


def test_jobs_of_one_parameter_set_refuse_an_ensemble():
    study = {"base": "britain", "ensemble": {EFFICACY: UNIFORM}}
    search = {"targets": "britain-survey", "fit": {PARTNERS: {"low": 0.1, "high": 0.9}}}
    for start in (
        lambda: ibm.calibrate(study | {"calibrate": search}),
        lambda: ibm.survey(study, kind="transmission"),
        lambda: ibm.Simulation(study),
    ):
        with pytest.raises(ibm.InputError, match="ensemble"):
            start()
