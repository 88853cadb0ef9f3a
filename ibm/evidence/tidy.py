"""The tables of the survey models' fits."""

import pandas as pd

from ibm.results.cells import Tidier, as_stored


def column_name(quantity: str, sex: str = "all", stratum: str = "all") -> str:
    """In the table `draws`."""
    return ".".join([quantity, *(label for label in (sex, stratum) if label != "all")])


def _estimated(cells: pd.DataFrame) -> pd.DataFrame:
    return cells[cells["median"].notna()]


def _survey(cells: pd.DataFrame) -> pd.DataFrame:
    """As `ibm fit` reads it. An empty stratum stays, but not a number that nobody reported."""
    return cells[cells["uninfected"] + cells["infected"] > 0] if "infected" in cells else cells


TABLES: dict[str, Tidier] = {
    "summary": _estimated,
    "draws": as_stored,
    "survey": _survey,
    "partner_check": as_stored,
    "infection_check": _estimated,
    "symptomatic_cases": as_stored,
}
