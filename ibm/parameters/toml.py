"""Parameters as the text of a file, laid out as a person would write it."""

from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit

from ibm.parameters.values import Pair, Section


def to_toml(parameters: Section) -> str:
    sections = {}
    for name, section in parameters:
        if isinstance(section, Section):
            sections[name] = section
        elif section:
            sections |= {tomlkit.key([name, k]).as_string(): each for k, each in section.items()}
    return "\n".join(table for path, each in sections.items() for table in _tables(each, path))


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


def _tables(section: Section, path: str) -> Iterator[str]:
    """A section's own table, and then those within it. Tomlkit's documents are slow to build."""
    fields, plain = type(section).model_fields, section.model_dump(mode="json")
    keys: dict[str, Any] = {}
    inner = {}
    for name, value in section:
        if value is None or name not in plain:  # a key that is not in use
            continue
        if fields[name].description is None:
            inner[name] = value
        elif isinstance(value, Pair):
            keys |= {f"{name}.{side}": half for side, half in plain[name].items()}
        else:
            keys[name] = plain[name]
    if keys:
        yield "".join([f"[{path}]\n", *(f"{k} = {toml_value(v)}\n" for k, v in keys.items())])
    for name, value in inner.items():
        yield from _tables(value, f"{path}.{name}")


def _inline(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table
