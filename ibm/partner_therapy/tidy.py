"""The tables of the partner-therapy model's calibration."""

import numpy as np
import pandas as pd

from ibm.results.cells import Tidier, as_stored, in_given_order


def _posterior(cells: pd.DataFrame) -> pd.DataFrame:
    return cells.drop(columns="rank")


def _projections(cells: pd.DataFrame) -> pd.DataFrame:
    """A column for each word of the change's label."""
    interventions, amounts = zip(*map(str.split, cells.pop("change")), strict=True)
    cells.insert(1, "intervention", pd.Series(in_given_order(interventions), cells.index))
    cells.insert(2, "amount", np.array(amounts, float))
    return cells


TABLES: dict[str, Tidier] = {
    "acceptance": as_stored,
    "rejections": as_stored,
    "posterior": _posterior,
    "parameters": as_stored,
    "prevalence": as_stored,
    "who_notifies_whom": as_stored,
    "projections": _projections,
    "routes": as_stored,
    "failures": as_stored,
}
