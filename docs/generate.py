"""Rewrite the parameter references in docs/ from the schemas. Run by `make docs`."""

from pathlib import Path
from typing import get_args

import tomlkit

import ibm
from ibm import partner_therapy
from ibm.parameters.shapes import Shape
from ibm.parameters.values import Section

PAGE = Path(__file__).with_name("parameters.md")
APT_PAGE = PAGE.with_name("partner-therapy-parameters.md")
MARK = "<!-- Everything below is generated from the schema by `make docs`. -->\n"


def allowed(shape: Shape) -> str:
    if shape.is_pair:
        return f"for {' and '.join(f'`{half}`' for half in shape.fields)}: {allowed(shape.inner)}"
    if shape.fields:
        return f"{len(shape.fields)} keys, each {allowed(shape.inner)}"
    if shape.is_bands:
        return f"age bands, each {allowed(shape.inner)}"
    if shape.is_list and not shape.rule:
        return f"a list, each {allowed(shape.inner)}"
    return str(shape.rule or " or ".join(f'`"{name}"`' for name in get_args(shape.type)))


def updated_page(page: Path = PAGE, preset: Section | None = None) -> str:
    preset = preset or ibm.load("accept-published")
    published = preset.model_dump(mode="json")
    lines, section = [], None
    for path, field in Shape(type(preset)).walk():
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
        cells += [
            allowed(Shape.of(field)),
            f"`{short}`" if 0 < len(short) < 100 else "see the preset",
        ]
        lines.append(f"| {' | '.join(cells)} |")
    return page.read_text().partition(MARK)[0] + MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(updated_page())
    APT_PAGE.write_text(updated_page(APT_PAGE, partner_therapy.load(partner_therapy.PAPER)[0]))
