"""The engine's samplers, against SciPy."""

import numpy as np
import pytest
from scipy import stats

from ibm._core import Hypergeometric, quantiles
from ibm.simulation.seeds import Seeds, draw_probabilities
from ibm.simulation.translation import days_distribution

from helpers import published

GRID = (np.arange(50_000) + 0.5) / 50_000  # evenly spread chances leave no sampling error


@pytest.mark.parametrize(
    ("marked", "others", "sample"),
    [(3, 4, 2), (1, 900, 5), (2300, 2700, 1100), (40, 10, 45), (0, 9, 4), (6, 6, 12)],
)
def test_hypergeometric_has_the_exact_probabilities(marked, others, sample):
    sampler = Hypergeometric()
    draws = [sampler.invert(chance, marked, others, sample) for chance in GRID]
    expected = stats.hypergeom(marked + others, marked, sample).pmf(np.arange(sample + 1))
    shares = np.bincount(draws, minlength=sample + 1) / len(GRID)
    np.testing.assert_allclose(shares, expected, atol=1.01 / len(GRID))


@pytest.mark.parametrize(
    ("setting", "reference"),
    [
        ({"distribution": "gamma", "mean": 45, "sd": 15}, stats.gamma(9, scale=5)),
        ({"distribution": "gamma", "mean": 2, "sd": 4}, stats.gamma(0.25, scale=8)),
        ({"distribution": "exponential", "mean": 13}, stats.expon(scale=13)),
        ({"distribution": "uniform", "low": 12, "high": 28}, stats.uniform(12, 16)),
        (
            {"distribution": "piecewise", "edges": [0, 10, 20, 60], "shares": [0.3, 0, 0.7]},
            stats.rv_histogram(([0.3, 0, 0.7], [0, 10, 20, 60]), density=False),
        ),
    ],
)
def test_lengths_round_to_the_days_that_the_distribution_gives(setting, reference):
    length = published({"infection.immune_days": setting}).infection.immune_days
    days = [int(value + 0.5) for value in quantiles(days_distribution(length), GRID)]
    assert days == np.floor(reference.ppf(GRID) + 0.5).tolist()


def test_probabilities_are_drawn_from_table_a6_independently():
    parameters = published({})
    draws = [list(draw_probabilities(parameters, Seeds(1, 1, n)).values()) for n in range(2000)]
    columns = np.array(draws).T
    table_a6 = [(0.16, 0.10), (0.12, 0.04), (0.30, 0.15), (0.15, 0.08)]
    for column, (mean, sd) in zip(columns, table_a6, strict=True):
        total = mean * (1 - mean) / sd**2 - 1
        reference = stats.beta(mean * total, (1 - mean) * total)
        assert (reference.mean(), reference.std()) == pytest.approx((mean, sd))
        assert stats.kstest(column, reference.cdf).pvalue > 1e-4
    assert np.abs(np.corrcoef(columns) - np.eye(4)).max() < 4 / 2000**0.5
