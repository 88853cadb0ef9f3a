"""Parameters as the text of a file, laid out as a person would write it."""

from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit

from ibm.parameters.values import Pair, Section


def to_toml(parameters: Section) -> str:
    plain, tables = parameters.model_dump(mode="json"), list[str]()
    changes = plain.pop("from_year", {})
    for name, values in plain.items():
        if isinstance(section := getattr(parameters, name), Section):
            tables += _tables(section, values, name)
        else:
            for label, each in section.items():
                tables += _tables(each, values[label], tomlkit.key([name, label]).as_string())
    for year, steps in changes.items():
        header = f"[from_year.{year}]" if len(steps) == 1 else f"[[from_year.{year}]]"
        tables += [f"{header}\n{''.join(_assignments(step))}" for step in steps]
    return "\n".join(tables)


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
    if isinstance(value, dict):  # Tomlkit's own inline tables are slow to build
        pairs = (f"{tomlkit.key(key).as_string()} = {toml_value(v)}" for key, v in value.items())
        return f"{{{', '.join(pairs)}}}"
    return str(tomlkit.item(value).as_string())


def _tables(section: Section, plain: dict[str, Any], path: str) -> Iterator[str]:
    """A section's own table, and then those within it. Tomlkit's documents are slow to build."""
    fields = type(section).model_fields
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
        yield from _tables(value, plain[name], f"{path}.{name}")


def _assignments(tree: dict[str, Any], prefix: str = "") -> Iterator[str]:
    """Lines with dotted keys, down to bands, series and distributions."""
    for name, value in tree.items():
        key = prefix + tomlkit.key(name).as_string()
        is_branch = isinstance(value, dict) and value and all(map(str.isidentifier, value))
        if (is_branch and "distribution" not in value) or (key == "programmes" and value):
            yield from _assignments(value, f"{key}.")
        else:
            yield f"{key} = {toml_value(value)}\n"
