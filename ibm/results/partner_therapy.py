"""The tables of the partner-therapy model's calibration."""

from ibm.results.cells import Tidier

TABLES: dict[str, Tidier] = {}
