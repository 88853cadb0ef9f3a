"""The optimiser, on functions whose minimum is known."""

import numpy as np
import pytest

from ibm.studies.calibration.problem import FreeParameter
from ibm.studies.calibration.search import Evaluation, search, within_noise

from helpers import Z

FREE = [
    FreeParameter("a", 0, 10, start=1, step=1),
    FreeParameter("b", 0.1, 0.2, start=0.2, step=0.01),
]
REPLICATES = 8


def minimise(misses, noise=0.0, seed=0, budget=1000, free=FREE):
    """`misses` gives the distances from the targets. As in a simulation, each point has noise of
    its own, and gives the same values whenever it is tried."""

    def evaluate(values):
        generator = np.random.default_rng([seed, *np.array([*values.values()], float).view("u8")])
        simulated = misses(**values) + noise * generator.normal(size=(REPLICATES, 2))
        return simulated, float((simulated.mean(axis=0) ** 2).sum())

    return search(free, evaluate, np.ones(2), budget)


def bowl(a, b):
    return [a - 7, 100 * (b - 0.13)]


def test_it_finds_the_minimum_from_a_start_on_a_bound():
    outcome = minimise(bowl)
    assert outcome.best.values == pytest.approx({"a": 7, "b": 0.13}, rel=2e-3)
    assert outcome.stopped_by == "noise"


def test_it_takes_the_first_steps_that_it_was_given():
    first = [each.values for each in minimise(bowl, budget=3).log]
    assert first[:2] == [{"a": 1, "b": 0.2}, {"a": 2, "b": 0.2}]
    assert first[2]["b"] == 0.19  # away from the bound


def test_it_follows_rosenbrocks_valley():
    free = [
        FreeParameter("a", 0, 4, start=0.8, step=0.4),
        FreeParameter("b", 0, 4, start=3, step=0.4),
    ]
    outcome = minimise(lambda a, b: [10 * ((b - 2) - (a - 2) ** 2), 3 - a], free=free)
    assert outcome.best.values == pytest.approx({"a": 3, "b": 3}, abs=0.01)


def test_it_stays_within_bounds_and_still_moves_along_one():
    outcome = minimise(lambda a, b: [a - 12, 100 * (b - 0.13)])
    assert all(0 <= e.values["a"] <= 10 and 0.1 <= e.values["b"] <= 0.2 for e in outcome.log)
    assert outcome.best.values == pytest.approx({"a": 10, "b": 0.13}, rel=0.01)


def test_it_restarts_around_the_best_point_and_never_repeats_one():
    log = minimise(bowl).log
    first, second = ([each for each in log if each.round == n] for n in (1, 2))
    best = min(first, key=lambda each: each.objective).values
    assert second[0].values == pytest.approx(best | {"a": best["a"] - 1})
    assert len({tuple(each.values.values()) for each in log}) == len(log)


@pytest.mark.parametrize("noise", [0.3, 0.03])
def test_it_stops_within_the_noise_of_the_minimum(noise):
    outcomes = [minimise(bowl, noise, seed) for seed in range(30)]
    assert {outcome.stopped_by for outcome in outcomes} == {"noise"}
    # Near the minimum, the best point is the one whose noise cancels its true miss. So that miss
    # is at most about the noise of a mean: in its standard errors, chi-squared with mean 2.
    squares = [np.square(bowl(**each.best.values)).sum() for each in outcomes]
    assert np.mean(squares) / (noise**2 / REPLICATES) < 2 + Z * 2 / 30**0.5


def test_the_noise_rule_saves_evaluations(monkeypatch):
    def evaluations():
        return np.mean([len(minimise(bowl, 0.3, seed).log) for seed in range(10)])

    with_the_rule = evaluations()
    monkeypatch.setattr(
        "ibm.studies.calibration.search.within_noise",
        lambda recent, previous, weights: len(recent) == 1 and recent[0] is previous,
    )
    assert with_the_rule < 0.75 * evaluations()


@pytest.mark.parametrize(("errors", "within"), [(0.99, True), (1.01, False)])
def test_the_noise_is_the_standard_error_of_a_difference_of_means(errors, within):
    before = np.array([[1.0, 0], [2, 0], [3, 0], [6, 0]])  # a variance of 14 / 3, and of 0
    error = (2 * 14 / 3 / 4) ** 0.5
    # The second target has a quarter of the weight, so it may move twice as far.
    moved = Evaluation(1, {}, before + np.array([0, 2 * errors * error]), 0)
    assert within_noise([moved], Evaluation(1, {}, before, 0), np.array([4, 1])) == within


def test_it_stops_at_its_budget():
    outcome = minimise(bowl, budget=10)
    assert (outcome.stopped_by, len(outcome.log)) == ("budget", 10)


def test_it_steers_round_invalid_points():
    outcome = minimise(lambda a, b: bowl(a, b) if a < 7.2 else [np.inf, np.inf])
    assert any(each.objective == np.inf for each in outcome.log)
    assert outcome.best.values == pytest.approx({"a": 7, "b": 0.13}, rel=5e-3)


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_errors_and_ctrl_c_get_out_of_nlopt_at_once(error):
    calls = []

    def failing(a, b):
        calls.append(a)
        if len(calls) == 5:
            raise error("from inside")
        return bowl(a, b)

    with pytest.raises(error, match="from inside"):
        minimise(failing)
    assert len(calls) == 5
