"""The tables of the survey models' fits."""

from ibm.results.cells import Tidier

TABLES: dict[str, Tidier] = {}
