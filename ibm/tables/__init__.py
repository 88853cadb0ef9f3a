"""The one reader of users' tables: CSV files, workbooks, DataFrames, columns and rows."""

from ibm.tables.cells import (
    Cell,
    as_ages,
    as_count,
    as_number,
    as_sex,
    as_share,
    as_text,
    as_year,
    is_number,
)
from ibm.tables.keyed import read_keyed
from ibm.tables.memory import as_frame, is_frame, is_pandas_series
from ibm.tables.rows import LIMIT_MB, MissingColumnsError, Row, TableSource, column_name, read_rows
from ibm.tables.wide import read_wide

__all__ = [
    "LIMIT_MB",
    "Cell",
    "MissingColumnsError",
    "Row",
    "TableSource",
    "as_ages",
    "as_count",
    "as_frame",
    "as_number",
    "as_sex",
    "as_share",
    "as_text",
    "as_year",
    "column_name",
    "is_frame",
    "is_number",
    "is_pandas_series",
    "read_keyed",
    "read_rows",
    "read_wide",
]
