"""Published and hand-worked answers."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ibm.economics.decision import STATUSES, acceptability, frontier, net_benefit
from ibm.economics.drawing import draw
from ibm.economics.loading import load
from ibm.economics.outcomes import Valuation
from ibm.economics.reading import Arm, Episodes


def worked(cost, qalys_lost):
    status, icers = frontier(np.array(cost, float), np.array(qalys_lost, float))
    return [STATUSES[each] for each in status], icers


def test_owusu_edusei_table_3():
    status, icers = worked(
        [63_744_600, 82_743_300, 87_498_800, 91_820_000], [5161, 4282, 3989, 3825]
    )
    assert status == ["frontier", "extendedly_dominated", "frontier", "frontier"]
    np.testing.assert_array_equal(icers.round(), [np.nan, np.nan, 20_268, 26_349])


@pytest.mark.parametrize(
    ("cost", "qalys_lost", "status", "icers"),
    [
        ([5, 5], [2, 2], "frontier tied", [np.nan, np.nan]),
        ([5, 5], [2, 1], "dominated frontier", [np.nan, np.nan]),
        ([5, 6], [2, 2], "frontier dominated", [np.nan, np.nan]),
        ([5, 3], [2, 1], "dominated frontier", [np.nan, np.nan]),  # saves money
        ([5, 7], [2, 3], "frontier dominated", [np.nan, np.nan]),  # does harm
        ([5, 1], [2, 4], "frontier frontier", [2, np.nan]),  # both
        ([5, 5, 1], [2, 2, 1], "dominated dominated frontier", [np.nan] * 3),
        ([0, 1, 2], [2, 1, 0], "frontier frontier frontier", [np.nan, 1, 1]),
    ],
)
def test_arms_that_tie_save_money_or_do_harm(cost, qalys_lost, status, icers):
    found = worked(cost, qalys_lost)
    assert found[0] == status.split()
    np.testing.assert_array_equal(found[1], icers)


# Every ratio of two differences between arms, and one beyond each end.
THRESHOLDS = {0.1, 7} | {cost / qalys for cost in range(1, 7) for qalys in range(1, 7)}


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=8))
def test_the_frontier_has_just_the_arms_that_are_best_at_some_threshold(arms):
    cost, qalys_lost = np.array(arms, float).T
    best = np.zeros(len(arms), bool)
    for threshold in THRESHOLDS:
        benefits = net_benefit(cost, qalys_lost, threshold)
        best |= benefits > benefits.max() - 1e-9
    assert [each in ("frontier", "tied") for each in worked(cost, qalys_lost)[0]] == list(best)


def test_acceptability_and_the_value_of_information_by_hand():
    # At 100 a QALY, the second arm's net benefits are 50, -30, 0 and 20. Choosing it gains 10 on
    # average, and choosing in each draw 17.5.
    cost = np.array([[10, 10, 10, 10], [60, 140, 110, 40]])
    qalys_lost = np.array([[3, 3, 3, 3], [2, 2, 2, 2.5]])
    found = acceptability(cost, qalys_lost, [0, 100])
    assert found["probability"].tolist() == [[1, 0], [0.375, 0.625]]
    assert found["net_benefit"].tolist() == [[0, -77.5], [0, 10]]
    assert found["evpi"].tolist() == [[0, 0], [7.5, 7.5]]


@pytest.mark.parametrize(
    ("disease", "symptomatic", "treated_if", "risk_if_treated", "total"),
    [
        ("epididymitis", 0.158, (0.936, 0.137), 0, 45.80),
        ("pid", 0.254, (0.894, 0.241), 0.5, 262.17),
    ],
)
def test_kumars_cost_of_an_infection(disease, symptomatic, treated_if, risk_if_treated, total):
    """With the preset's prices. Women who are treated without symptoms run half of the risk."""
    ill, well = symptomatic * treated_if[0], (1 - symptomatic) * treated_if[1]
    nothing, treated = np.zeros((1, 1)), np.zeros((1, 1, 2, 1))
    treated[:, :, int(disease == "pid")] = ill + well
    episodes = dict.fromkeys(["pid", "epididymitis"], Episodes(*[nothing] * 4))
    at_risk = nothing + 1 - ill - well + risk_if_treated * well
    episodes[disease] = episodes[disease]._replace(cleared=at_risk)
    services = {"test": treated, "treatment": treated, "dose": 0 * treated}
    arm = Arm(nothing + 1, np.zeros((1, 1, 2)), episodes, services, np.zeros((1, 1, 1)))

    economics = load("us-2019", {"pid.probability": 0.12, "pid.timing": "end"})
    means = {name: each.mean(keepdims=True) for name, each in draw(economics, 10_000).items()}
    valuation = Valuation(SimpleNamespace(sources=["routine"]), economics, means, [[0]], {})
    assert valuation.totals(arm)[0]["cost"].item() == pytest.approx(total, abs=0.005)
