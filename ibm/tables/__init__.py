"""The one reader of users' tables: CSV files, workbooks, DataFrames, columns and rows."""

from ibm.tables.cells import Cell, as_ages, as_count, as_number, as_sex, as_share, as_text
from ibm.tables.memory import as_frame, is_frame, is_series
from ibm.tables.rows import Row, TableSource, column_name, read_rows

__all__ = [
    "Cell",
    "Row",
    "TableSource",
    "as_ages",
    "as_count",
    "as_frame",
    "as_number",
    "as_sex",
    "as_share",
    "as_text",
    "column_name",
    "is_frame",
    "is_series",
    "read_rows",
]
