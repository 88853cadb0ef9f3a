"""Sobol' indices, of functions whose indices are known and of the simulator."""

import numpy as np
import pytest
from scipy import stats

import ibm
from ibm.studies.sobol import LEVELS, sobol

from helpers import rows, size

SEEDED, NO_EFFECT = "infection.initial_prevalence", "care.retest.early_share"
TINY = size(1500, network=2, infection=0, study=1) | {"care.retest.probability": 0}
RANGES = {SEEDED: {"low": 0.05, "high": 0.9}, NO_EFFECT: {"low": 0, "high": 1}}
ISHIGAMI = [[0.3139, 0.4424, 0], [0.5576, 0.4424, 0.2437]]


def of_ishigami(units):
    x, y, z = (inputs := np.pi * (2 * units - 1)).T
    outputs = np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)
    return sobol(np.tile(np.pi * (2 * LEVELS - 1), (3, 1)).T, inputs, outputs, seed=1)


def test_ishigamis_indices_come_back():
    indices = of_ishigami(stats.qmc.Sobol(3, rng=1).random(256))
    np.testing.assert_allclose(indices.value, ISHIGAMI, atol=0.03)
    assert ((indices.low <= ISHIGAMI) & (indices.high >= ISHIGAMI)).all()


def test_too_few_runs_for_ishigamis_curves_give_no_indices():
    indices = of_ishigami(stats.qmc.Sobol(3, rng=1).random(32))
    assert indices.r_squared < 0.8 and np.isnan(indices.value).all()


def test_indices_follow_each_keys_distribution_and_leave_chance_out():
    rng, keys = np.random.default_rng(1), [stats.lognorm(2), stats.norm(5, 1)]
    inputs = np.column_stack([key.rvs(200, random_state=rng) for key in keys])
    outputs = np.log(inputs[:, 0]) + inputs[:, 1] + rng.normal(0, 0.7, 200)
    outputs[0] = np.nan
    indices = sobol(np.column_stack([key.ppf(LEVELS) for key in keys]), inputs, outputs, seed=1)
    # The variances are 4 and 1, and each slope's error gives an index one of about 0.02.
    np.testing.assert_allclose(indices.value, [[0.8, 0.2]] * 2, atol=0.08)
    assert 0.02 < (indices.high - indices.low).mean() < 0.2
    assert indices.runs == 199


def test_a_sobol_sweep_finds_the_key_that_matters_in_each_arm():
    arms = {"usual": {}, "more": {"care.testing.coverage": 0.9}}
    results = ibm.sweep("britain", TINY | {"sweep": {"samples": 20} | RANGES, "arms": arms})
    table = results.table("sensitivity")
    assert list(table)[:3] == ["measure", "parameter", "first_order"]
    assert set(rows(table, group="usual")["measure"]) == {"prevalence", "infections"}
    for arm in arms:
        own = rows(table, group=arm, measure="prevalence")
        np.testing.assert_allclose(own[["first_order", "total"]], [[1, 1], [0, 0]], atol=0.03)
    assert "Sensitivity in the last year" in results.summary()
    assert results.plot("sensitivity").axes[0].get_yticklabels()[0].get_text() == SEEDED


def test_an_ensemble_of_keys_without_effect_gets_a_warning_and_no_indices():
    ensemble = dict.fromkeys([NO_EFFECT, "care.testing.specificity"], RANGES[NO_EFFECT])
    study = TINY | {
        "ensemble": ensemble,
        "care.testing.coverage": 0,
        "care.symptoms.probability": 0,
    }
    with pytest.warns(ibm.ModelWarning, match="no sensitivity indices .* the emulator is poor"):
        results = ibm.run("britain", study, replicates=20)
    assert results.table("sensitivity")["total"].isna().all()
    assert "Sensitivity" not in results.summary()
    with pytest.warns(ibm.ModelWarning, match="2 keys need at least 20 parameter sets"):
        ibm.run("britain", study, replicates=2)
