"""What one replicate yields: labelled arrays, on their way from the engine to the file."""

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


class Block(NamedTuple):
    """Arrays that share their axes."""

    axes: Axes
    arrays: dict[str, Array]


@dataclass(frozen=True)
class Counts:
    blocks: dict[str, Block]
    logs: dict[str, NDArray[np.void]]  # a structured array for each event log asked for
