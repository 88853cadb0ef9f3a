"""Parameter sets: an array with a row for each set and a column for each input."""

from ibm.counts import Array
from ibm.parameters.values import YEAR, Between

# The paper's order, which every array here follows.
SEXES = ("female", "male")
LEVELS = ("low", "high")

FASTEST = 100 * YEAR  # a year: a wait of a quarter of an hour
SHARE, RATE = Between(0, 1), Between(0, FASTEST)
HIGH_SHARE, PARTNER_CHANGE = Between(0.0001, 0.9999), Between(0.001, 1000)

# In the order of the kernel's `Inputs`.
INPUTS = {
    "p_high": HIGH_SHARE,
    **{f"c_{level}": PARTNER_CHANGE for level in LEVELS},
    "epsilon": SHARE,
    "mu": Between(0, 10),
    **{f"b_from_{sex}_{level}": SHARE for sex in SEXES for level in LEVELS},
    **{
        f"{name}_{sex}": SHARE if name in ("f", "phi") else RATE
        for name in ("f", "sigma", "gamma", "tau", "phi", "nu", "omega")
        for sex in SEXES
    },
}


def both(name: str) -> slice:
    """The columns of an input that each sex has."""
    first = list(INPUTS).index(f"{name}_{SEXES[0]}")
    return slice(first, first + len(SEXES))


def changed(sets: Array, **inputs: Array | float) -> Array:
    """A copy, with other values for inputs that each sex has."""
    copy = sets.copy()
    for name, values in inputs.items():
        copy[:, both(name)] = values
    return copy
