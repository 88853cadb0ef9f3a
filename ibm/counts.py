"""Labelled arrays, on their way from a model to the file, and the labels that models share."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Labels: TypeAlias = list[str] | list[int]
Axes: TypeAlias = dict[str, Labels]
Codes: TypeAlias = dict[str, list[str]]  # by column of a log, the label of each number

SEX_LABELS = ["male", "female", "all"]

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
    codes: Codes = field(default_factory=dict)
