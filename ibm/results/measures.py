"""What is made of counts: prevalence, the Lorenz curve and the Gini coefficient."""

import numpy as np

from ibm.counts import Array, Block

QUANTILES = {"median": 0.5, "q25": 0.25, "q75": 0.75, "low": 0.025, "high": 0.975}
INTERVAL = ("median", "low", "high")
QUARTILES = ("median", "q25", "q75")
# The columns of `effects` for a mean, or a ratio of means, and its confidence interval.
ESTIMATES = ("estimate", "ci_low", "ci_high")
# The columns of `sensitivity` for each index and its interval, and what an emulator needs.
INDICES = {
    "First order": ("first_order", "first_order_low", "first_order_high"),
    "Total": ("total", "total_low", "total_high"),
}
MIN_RUNS_A_KEY, MIN_R_SQUARED = 10, 0.8


def ratio(part: Array, whole: Array) -> Array:
    """NaN where there is no whole."""
    return np.asarray(np.divide(part, whole, out=np.full(part.shape, np.nan), where=whole > 0))


def interval(draws: Array, prefix: str = "") -> dict[str, Array]:
    """The median and the central 95%, along the first axis."""
    values = np.quantile(draws, [QUANTILES[name] for name in INTERVAL], axis=0)
    return {prefix + name: value for name, value in zip(INTERVAL, values, strict=True)}


def cumulative_share(counts: Array) -> Array:
    totals = counts.cumsum(axis=-1)
    return ratio(totals, totals[..., -1:])


def gini(people_share: Array, infection_share: Array) -> Array:
    """One minus twice the area under a Lorenz curve, whose points leave out the origin."""
    widths = np.diff(people_share, prepend=0)
    heights = 2 * infection_share - np.diff(infection_share, prepend=0)
    return np.asarray(1 - (widths * heights).sum(axis=-1))


def with_ratios(blocks: dict[str, Block]) -> dict[str, Block]:
    """Add the headline ratios, so that they are in the file for any HDF5 reader."""
    prevalence, lorenz = blocks["prevalence"], blocks["lorenz"]
    prevalent = ratio(prevalence.arrays["infected"], prevalence.arrays["people"])
    shares = {
        "people_share": cumulative_share(lorenz.arrays["people"]),
        "infection_share": cumulative_share(lorenz.arrays["infected"]),
    }
    infected = lorenz.arrays["infected"].sum(axis=-1, dtype=np.int32)
    yearly = {name: labels for name, labels in lorenz.axes.items() if name != "partners"}
    return blocks | {
        "prevalence": Block(prevalence.axes, prevalence.arrays | {"prevalence": prevalent}),
        "lorenz": Block(lorenz.axes, lorenz.arrays | shares),
        "gini": Block(yearly, {"infected": infected, "gini": gini(**shares)}),
    }
