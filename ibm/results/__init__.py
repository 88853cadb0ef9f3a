"""The HDF5 result format, and the tidy tables that are read from it."""

from ibm.results.layout import Header, ScenarioRecord
from ibm.results.reading import ResultFile
from ibm.results.writing import add_blocks, write_header, write_results

__all__ = ["Header", "ResultFile", "ScenarioRecord", "add_blocks", "write_header", "write_results"]
