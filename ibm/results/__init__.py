"""The HDF5 result format, and the tidy tables that are read from it."""

from ibm.results.layout import Header
from ibm.results.reading import ResultFile
from ibm.results.writing import write_results

__all__ = ["Header", "ResultFile", "write_results"]
