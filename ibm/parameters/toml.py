"""Parameters as the text of a file, laid out as a person would write it."""

from collections.abc import Mapping
from typing import Any

import tomlkit
from tomlkit.items import Table

from ibm.parameters.values import Pair, Section


def to_toml(parameters: Section) -> str:
    document = tomlkit.document()
    for name, section in parameters:
        if isinstance(section, Section):
            document[name] = _table(section)
        elif section:
            document[name] = named = tomlkit.table(is_super_table=True)
            named.update({label: _table(each) for label, each in section.items()})
    return document.as_string()


def flatten(tree: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in tree.items():
        if isinstance(value, Mapping):
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[f"{prefix}{key}"] = value
    return flat


def toml_value(value: Any) -> str:
    """A value as it would be written after `key =`."""
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    return str(tomlkit.item(_inline(value)).as_string())


def _table(section: Section) -> Table:
    fields = type(section).model_fields
    table = tomlkit.table(is_super_table=not any(field.description for field in fields.values()))
    plain = section.model_dump(mode="json")
    for name, field in fields.items():
        value = getattr(section, name)
        if value is None or name not in plain:  # a key that is not in use
            continue
        if field.description is None:
            table[name] = _table(value)
        elif isinstance(value, Pair):
            for side, half in plain[name].items():
                table.append(tomlkit.key([name, side]), _inline(half))
        else:
            table[name] = _inline(plain[name])
    return table


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table
