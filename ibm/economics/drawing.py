"""Drawing the uncertain prices, risks and weights."""

import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np

from ibm.counts import Array
from ibm.economics.schema import Economics, Uncertain
from ibm.parameters.distributions import Beta, Gamma, Uniform
from ibm.parameters.values import SEXES, Section

MEAN_TOLERANCE = 0.01


def uncertain_values(economics: Economics) -> dict[str, Uncertain]:
    """By dotted key, each value that may be a distribution."""
    values = dict(_within(economics, ""))
    del values["analysis.threshold"]
    return values


def draw(economics: Economics, count: int) -> dict[str, Array]:
    """A Latin hypercube, in which a key's draws depend on no other key.

    The sexes share a quantile, so a price that is given for both is the same for both.
    """
    drawn = {}
    for name, value in uncertain_values(economics).items():
        stem, _, last = name.rpartition(".")
        stream = zlib.crc32((stem if last in SEXES else name).encode())
        order = np.random.default_rng([economics.analysis.seed, stream]).permutation(count)
        levels = (order + 0.5) / count
        drawn[name] = np.full(count, value) if isinstance(value, float) else value.quantile(levels)
    return drawn


def missed_means(economics: Economics, drawn: dict[str, Array]) -> list[str]:
    """The keys whose draws are too few for the skew of their distribution."""
    return [
        name
        for name, value in uncertain_values(economics).items()
        if isinstance(value, Beta | Gamma)
        and abs(drawn[name].mean() - value.mean) > MEAN_TOLERANCE * value.mean
    ]


def _within(value: Any, prefix: str) -> Iterator[tuple[str, Uncertain]]:
    if isinstance(value, float | Beta | Uniform | Gamma):
        yield prefix.removesuffix("."), value
    elif isinstance(value, Section | dict):
        for name, inner in dict(value).items():
            yield from _within(inner, f"{prefix}{name}.")
