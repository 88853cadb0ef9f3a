"""The tables of an evaluation."""

import pandas as pd

from ibm.economics.decision import STATUSES
from ibm.results.cells import Tidier, as_stored


def _frontier(cells: pd.DataFrame) -> pd.DataFrame:
    status = pd.Categorical.from_codes(cells["status"].to_numpy(), pd.Index(STATUSES))
    return cells.assign(status=status).sort_values(["cost", "qalys_lost"])


TABLES: dict[str, Tidier] = {
    "outcomes": as_stored,
    "frontier": _frontier,
    "acceptability": as_stored,
    "costs": as_stored,
    "samples": as_stored,
    "draws": as_stored,
}
