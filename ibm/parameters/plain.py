"""From what Python users hold to the plain types of a TOML file, without losing a label."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias

from ibm import tables
from ibm.errors import InputError, shown

if TYPE_CHECKING:
    import pandas as pd

MAX_DEPTH = 12
LONGEST_RANGE = 100_000

# Values by key, as overrides or in place of a file.
Settings: TypeAlias = "Mapping[str, Any] | pd.Series[Any]"


def is_settings(value: object) -> bool:
    return isinstance(value, Mapping) or tables.is_pandas_series(value)


def as_settings(settings: Any, origin: str = "override") -> dict[str, Any]:
    """With text for keys, and the values as they are. The levels of a label join with dots."""
    if settings is None:
        return {}
    if not is_settings(settings):
        raise InputError(
            f"{origin} = {shown(settings)}: must be a dict or a Series of values by key, such as "
            '{"population.size": 50000}.'
        )
    by_key = {}
    for label, value in settings.items():
        key = ".".join(map(tables.as_text, label if isinstance(label, tuple) else [label]))
        if key in by_key:
            raise InputError(f"{origin}: sets {key} twice.")
        by_key[key] = value
    return by_key


def plain(value: Any, origin: str, depth: int = 0) -> Any:
    """A copy in dicts, lists and Python's scalars. A table by its columns becomes a DataFrame."""
    check_depth(depth, origin)
    if type(value) in (float, int, str, bool) or tables.is_frame(value):
        return value
    if tables.is_pandas_series(value):
        if _are_columns(value.index.names, "sex", "ages"):
            return value.to_frame("value")
        if value.index.tolist() == list(range(len(value))):
            value = value.tolist()
    elif hasattr(value, "model_dump"):
        value = value.model_dump()
    elif hasattr(value, "tolist"):  # from NumPy, or an index
        value = value.tolist()

    if isinstance(value, range) and value[LONGEST_RANGE:]:
        raise InputError(f"{origin}: {shown(value)} is longer than the limit of {LONGEST_RANGE:,}.")
    if isinstance(value, list | tuple | range):
        return [plain(item, origin, depth + 1) for item in value]
    if not is_settings(value):
        return value
    settings = as_settings(value, origin)
    is_table = _are_columns(settings, "ages", "value") or _is_wide(settings)
    if is_table and any(map(_is_column, settings.values())):
        return tables.as_frame(settings, origin)
    return {key: plain(item, origin, depth + 1) for key, item in settings.items()}


def check_depth(depth: int, origin: str) -> None:
    if depth > MAX_DEPTH:
        raise InputError(f"{origin}: has a key or a list nested deeper than any parameter.")


def _are_columns(labels: Iterable[object], *columns: str) -> bool:
    return set(columns) <= set(map(tables.column_name, labels))


def _is_wide(settings: Mapping[str, Any]) -> bool:
    years = settings.get("year", settings.get("Year"))
    return _is_column(years) and not isinstance(years, Mapping)


def _is_column(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str)
