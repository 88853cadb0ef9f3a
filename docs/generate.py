"""Rewrite the reference in docs/parameters.md from the schema. Run by `make docs`."""

from pathlib import Path
from typing import get_args

import tomlkit

import ibm
from ibm.parameters.shapes import Shape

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


def updated_page() -> str:
    published = ibm.load("accept-published").model_dump(mode="json")
    lines, section = [], None
    for path, field in Shape(ibm.Parameters).walk():
        if not field.description:
            continue
        if path[:-1] != section:
            section = path[:-1]
            lines += [f"\n### `[{'.'.join(section)}]`\n"]
            lines += ["| Key | Meaning | Unit | Allowed | Published |", "|---|---|---|---|---|"]
        value = published
        for name in path:
            value = value[name]
        short = "" if isinstance(value, dict) else tomlkit.item(value).as_string()
        cells = [f"`{path[-1]}`", field.description, field.json_schema_extra["unit"]]
        cells += [allowed(Shape.of(field)), f"`{short}`" if short else "see the preset"]
        lines.append(f"| {' | '.join(cells)} |")
    return PAGE.read_text().partition(MARK)[0] + MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(updated_page())
