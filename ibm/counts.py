"""Labelled arrays, on their way from a model to the file, and the labels that models share."""

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Labels: TypeAlias = list[str] | list[int]
Axes: TypeAlias = dict[str, Labels]

SEX_LABELS = ["male", "female", "all"]
# In the engine's order
CAUSES = ["expiry", "break_up", "both_left"]
TYPES = ["steady", "casual"]
REASONS = ["routine", "recall", "retest", "symptoms", "partner"]

# A screening survey's, whether it is simulated or read
STRATA = ["0", "1", "2+"]  # new partners in the last year
UNNOTIFIED = ("not_tested", "symptomatic_positive", "screen_positive", "screen_negative")
NOTIFIED = ("notified_positive", "notified_negative")
CATEGORIES = (*UNNOTIFIED, *NOTIFIED)


class Block(NamedTuple):
    """Arrays that share their axes."""

    axes: Axes
    arrays: dict[str, Array]


@dataclass(frozen=True)
class Counts:
    blocks: dict[str, Block]
    logs: dict[str, NDArray[np.void]]  # a structured array for each event log asked for
