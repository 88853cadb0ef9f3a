"""Rewrite the reference in docs/parameters.md from the schema. Run by `make docs`."""

from pathlib import Path
from typing import get_args

import ibm
from ibm.parameters import alternatives
from ibm.parameters.shapes import Shape
from ibm.parameters.sources import value_at
from ibm.parameters.toml import toml_value

PAGE = Path(__file__).with_name("parameters.md")
MARK = "<!-- Everything below is generated from the schema by `make docs`. -->\n"


def allowed(shape: Shape) -> str:
    if shape.is_pair:
        return f"for {' and '.join(f'`{half}`' for half in shape.fields)}: {allowed(shape.inner)}"
    if shape.fields:
        return f"{len(shape.fields)} keys, each {allowed(shape.inner)}"
    if shape.is_bands:
        return f"age bands, each {allowed(shape.inner)}"
    if shape.is_list:
        return f"a list, each {allowed(shape.inner)}"
    return str(shape.rule or " or ".join(f'`"{name}"`' for name in get_args(shape.type)))


def in_brief(value: object) -> str:
    """As TOML, or nothing if that is too long for a cell."""
    while isinstance(value, dict) and len(set(map(str, value.values()))) == 1:
        value = next(iter(value.values()))  # one number stands for the table
    text = toml_value(value)
    return text if len(text) <= 90 else ""


def updated_page() -> str:
    published = ibm.load("accept-published").model_dump(mode="json")
    for key in alternatives.KEYS:  # and what each alternative starts from, once it is chosen
        section, _, name = key.rpartition(".")
        if name not in value_at(published, section):
            on = {} if key in alternatives.NETWORK_KEYS["activity"][:3] else {key: True}
            chosen = ibm.load("accept-published", {"network.model": "activity"} | on)
            value_at(published, section)[name] = value_at(chosen.model_dump(mode="json"), key)
    lines, section = [], None
    for path, field in Shape(ibm.Parameters).walk():
        if not field.description:
            continue
        if path[:-1] != section:
            section = path[:-1]
            lines += [f"\n### `[{'.'.join(section)}]`\n"]
            lines += ["| Key | Meaning | Unit | Allowed | Default |", "|---|---|---|---|---|"]
        short = in_brief(value_at(published, ".".join(path)))
        cells = [f"`{path[-1]}`", field.description, field.json_schema_extra["unit"]]
        cells += [allowed(Shape.of(field)), f"`{short}`" if short else "see `ibm params`"]
        lines.append(f"| {' | '.join(cells)} |")
    return PAGE.read_text().partition(MARK)[0] + MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(updated_page())
