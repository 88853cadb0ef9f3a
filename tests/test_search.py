"""The optimiser, on functions whose minimum is known."""

import numpy as np
import pytest

from ibm.studies.calibration.problem import FreeParameter
from ibm.studies.calibration.search import search

UNKNOWNS = [
    FreeParameter("a", 0, 10, start=1, step=1),
    FreeParameter("b", 0.1, 0.2, start=0.2, step=0.01),
]


def minimise(misses, noise=0.0, budget=1000, unknowns=UNKNOWNS):
    """`misses` gives the distances from the targets. Replicates add fixed offsets to them."""

    def evaluate(values):
        simulated = np.array(misses(**values)) + noise * np.array([[-1], [1]])
        return simulated, float((simulated**2).sum(axis=1).mean())

    return search(unknowns, evaluate, np.ones(2), budget)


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
    unknowns = [
        FreeParameter("a", 0, 4, start=0.8, step=0.4),
        FreeParameter("b", 0, 4, start=3, step=0.4),
    ]
    outcome = minimise(lambda a, b: [10 * ((b - 2) - (a - 2) ** 2), 3 - a], unknowns=unknowns)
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


def test_more_noise_stops_it_sooner_and_within_that_noise():
    noisy, quiet = minimise(bowl, noise=0.2), minimise(bowl, noise=0.002)
    assert noisy.stopped_by == "noise"
    assert len(noisy.log) < len(quiet.log)
    assert np.abs(bowl(**noisy.best.values)).max() < 0.2 * 2**0.5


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
