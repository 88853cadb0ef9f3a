"""Where a replicate's randomness comes from."""

import zlib
from typing import NamedTuple

import numpy as np

from ibm.parameters import Parameters


class Seeds(NamedTuple):
    network: int  # for people's traits and partnerships
    epidemic: int  # for everything else
    replicate: int


def random_bits(seed: int, replicate: int, purpose: str) -> int:
    """64 bits that depend on nothing else."""
    sequence = np.random.SeedSequence(seed, spawn_key=(replicate, zlib.crc32(purpose.encode())))
    return int(sequence.generate_state(1, np.uint64)[0])


def draw_probabilities(parameters: Parameters, seeds: Seeds) -> dict[str, float]:
    """The values drawn once a replicate, by key.

    Each is a quantile that is fixed by the seed, so changing a distribution moves a
    replicate's value smoothly, and leaves the other values alone.
    """
    drawn = {}
    for name in ("transmission", "transmission_per_day", "symptomatic"):
        for side, value in getattr(parameters.infection, name) or ():
            key = f"infection.{name}.{side}"
            if not isinstance(value, float):
                level = (random_bits(seeds.epidemic, seeds.replicate, key) >> 11) / 2**53
                value = float(value.quantile(level))
            drawn[key] = value
    return drawn
