"""Rewrite the parameter references from their schemas. Run by `make docs`."""

from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

import ibm
from ibm.economics.loading import load as load_economics
from ibm.economics.schema import ProgrammeCosts
from ibm.parameters import alternatives
from ibm.parameters.programmes import Programme
from ibm.parameters.shapes import KeyPath, Shape
from ibm.parameters.sources import value_at
from ibm.parameters.toml import toml_value
from ibm.partner_therapy import loading as partner_therapy

MARK = "<!-- Everything below is generated from the schema by `make docs`. -->\n"
LONGEST_CELL = 90


def allowed(shape: Shape) -> str:
    if shape.is_pair:
        return f"for {' and '.join(f'`{half}`' for half in shape.fields)}: {allowed(shape.inner)}"
    if shape.by_sex:
        return f"{shape.rule}; for both sexes or for each"
    if shape.fields:
        return f"{len(shape.fields)} keys, each {allowed(shape.inner)}"
    if shape.is_bands:
        return f"age bands, each {allowed(shape.inner)}"
    if shape.is_list and not shape.rule:
        return f"a list, each {allowed(shape.inner)}"
    return str(shape.rule or " or ".join(f'`"{name}"`' for name in get_args(shape.type)))


def in_brief(value: object) -> str:
    if value is None:
        return "not set"
    while isinstance(value, dict) and len(set(map(str, value.values()))) == 1:
        value = next(iter(value.values()))  # one number stands for the table
    text = toml_value(value)
    return f"`{text}`" if len(text) <= LONGEST_CELL else "see `ibm params`"


def keys_by_section(schema: type, under: KeyPath) -> list[tuple[KeyPath, FieldInfo]]:
    keys = [(path, field) for path, field in Shape(schema).walk(under) if field.description]
    sections = [path[:-1] for path, _ in keys]
    return sorted(keys, key=lambda each: sections.index(each[0][:-1]))


def reference(schema: type, defaults: dict[str, Any], under: KeyPath = ()) -> str:
    lines, section = [], None
    for path, field in keys_by_section(schema, under):
        if path[:-1] != section:
            section = path[:-1]
            lines += [f"\n### `[{'.'.join(section)}]`\n"]
            lines += ["| Key | Meaning | Unit | Allowed | Default |", "|---|---|---|---|---|"]
        cells = [f"`{path[-1]}`", field.description, field.json_schema_extra["unit"]]
        cells += [allowed(Shape.of(field)), in_brief(value_at(defaults, ".".join(path)))]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def simulator_defaults() -> dict[str, Any]:
    """The published values, and what each alternative starts from once it is chosen."""
    defaults = ibm.load("accept-published").model_dump(mode="json")
    for key in alternatives.KEYS:
        section, _, name = key.rpartition(".")
        if name not in value_at(defaults, section):
            switch = {key: True} if any(key in pair for pair in alternatives.RIVALS) else {}
            chosen = ibm.load("accept-published", {"network.model": "activity"} | switch)
            value_at(defaults, section)[name] = value_at(chosen.model_dump(mode="json"), key)
    return defaults


def programme_reference() -> str:
    fields = Programme.model_fields.items()
    defaults = to_jsonable_python({k: f.default for k, f in fields if not f.is_required()})
    return reference(Programme, {"programmes": {"NAME": defaults}}, ("programmes", "NAME"))


def economics_reference() -> str:
    preset = load_economics("us-2019")
    defaults = preset.model_dump(mode="json")
    defaults["programmes"] = {"NAME": ProgrammeCosts().model_dump(mode="json")}
    programmes = reference(ProgrammeCosts, defaults, ("programmes", "NAME"))
    return reference(type(preset), defaults) + programmes


def updated_pages() -> dict[Path, str]:
    paper, _ = partner_therapy.load(partner_therapy.PAPER)
    references = {
        "parameters.md": reference(ibm.Parameters, simulator_defaults()) + programme_reference(),
        "partner-therapy-parameters.md": reference(type(paper), paper.model_dump(mode="json")),
        "economics-parameters.md": economics_reference(),
    }
    pages = {Path(__file__).with_name(name): text for name, text in references.items()}
    return {page: page.read_text().partition(MARK)[0] + MARK + text for page, text in pages.items()}


if __name__ == "__main__":
    for page, text in updated_pages().items():
        page.write_text(text)
