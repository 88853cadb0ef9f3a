"""The distributions that an ensemble draws its keys from, which are written as priors are."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ibm.errors import InputError, did_you_mean
from ibm.parameters.lookup import numbers_of
from ibm.parameters.plain import as_settings, is_settings
from ibm.studies.priors import ENDS, MOMENTS, WORDS, Prior, read_prior
from ibm.studies.sweep import BOUND


@dataclass(frozen=True)
class Distribution:
    written: dict[str, Any]
    prior: Prior = field(compare=False)
    whole: bool  # whether its key takes only whole numbers

    def quantiles(self, probabilities: ArrayLike) -> list[float]:
        from scipy.special import ndtri  # SciPy is slow to import

        values = self.prior.values(ndtri(probabilities))
        return [*(np.rint(values).astype(int) if self.whole else values).tolist()]


def is_distribution(value: object) -> bool:
    """Also one that lacks a key, for `read_distribution` to name."""
    given = as_settings(value) if is_settings(value) else {}
    # With distributions for values, these would be the keys of a parameter's own distribution.
    has_numbers = any(not is_settings(given[name]) for name in given.keys() & {*ENDS, *MOMENTS})
    return has_numbers or "distribution" in given


def read_distribution(key: str, value: Any, where: str) -> Distribution:
    rule, written = numbers_of(key) or BOUND, dict[str, Any]()
    for name, item in as_settings(value, where).items():
        if name in WORDS:
            written[name] = str(item)
        elif name in (*ENDS, *MOMENTS):
            written[name] = (rule if name in ENDS else BOUND).check(item, f"{where}.{name}")
        else:
            hint = did_you_mean(name, (*WORDS, *ENDS, *MOMENTS))
            raise InputError(f"{where}.{name}: is not a key of a distribution. {hint}")
    # Each whole number, also at an end, gets all that rounds to it.
    margins = dict(zip(ENDS, np.array([-0.499999, 0.499999]) * rule.whole, strict=True))
    ends = {end: written[end] + margins[end] for end in ENDS if end in written}
    allowed = rule.low + margins["low"], rule.high + margins["high"]
    return Distribution(written, read_prior(written | ends, allowed, where), rule.whole)
