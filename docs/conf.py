"""The site's settings, and what it adds to the Markdown. `make docs` builds it."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from pygments.lexers import TextLexer
from sphinx.application import Sphinx
from sphinx.writers.html5 import HTML5Translator
from typer.main import get_command

import ibm
from ibm.cli.commands import app as ibm_command

project = "ibm"
release = ibm.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
default_role = "literal"  # docstrings mark code as Markdown does
highlight_language = "text"

myst_enable_extensions = ["dollarmath"]
myst_dmath_allow_digits = myst_dmath_allow_space = False  # so that prices are not equations
myst_heading_anchors = 3

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # they name private aliases, and each docstring says what it takes
napoleon_custom_sections = [("Attributes", "params_style")]  # in which names may share a line
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"ibm {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_math_renderer = "mathml"
html_copy_source = html_show_copyright = False
html_show_search_summary = False  # a browser will not fetch the excerpts from file://

README = (Path(__file__).parents[1] / "README.md").read_text("utf-8")


def readme_section(title: str) -> str:
    [section] = re.findall(f"^## {title}\n.*?(?=^## |\\Z)", README, re.MULTILINE | re.DOTALL)
    return section.replace("](docs/", "](")


def navigation() -> Iterator[str]:
    for part in readme_section("Manual").split("| **")[1:]:
        pages = "\n".join(map("{0[0]} <{0[1]}>".format, re.findall(r"\[(.+?)\]\((.+?)\)", part)))
        yield f"```{{toctree}}\n:caption: {part.partition('*')[0]}\n:hidden:\n\n{pages}\n```"


def commands(group: Any, parent: Any = None) -> Iterator[str]:
    """Each command's help, as Markdown."""
    parent = parent or group.context_class(group, info_name="ibm")
    for name, command in group.commands.items():
        context = command.context_class(command, info_name=name, parent=parent)
        if hasattr(command, "commands"):
            yield from commands(command, context)
            continue
        yield f"## {context.command_path}"
        yield flags_as_code(inspect.cleandoc(command.help))
        yield f"```sh\n{command.epilog.removeprefix('Example: ')}\n```"
        rows = ["| Takes | Meaning |", "|---|---|"]
        for parameter in command.params:
            label, meaning = parameter.get_help_record(context)
            label = parameter.metavar if parameter.param_type_name == "argument" else label
            cells = f"`{label}`", flags_as_code(meaning)
            rows.append("| {} | {} |".format(*(cell.replace("|", r"\|") for cell in cells)))
        yield "\n".join(rows)


def flags_as_code(text: str) -> str:
    return re.sub(r"(?<!\S)--[a-z-]+", r"`\g<0>`", text)


def api(owner: Any, prefix: str) -> Iterator[str]:
    """The functions, then the classes, and then each companion model's module."""
    members = {f"{prefix}.{name}": getattr(owner, name) for name in owner.__all__}
    yield f"## Functions of {prefix}"
    for name, member in members.items():
        if inspect.isfunction(member):
            yield autodoc(f"autofunction:: {name.replace('.', '::', 1)}")
    if classes := {name: each for name, each in members.items() if inspect.isclass(each)}:
        yield f"## Classes of {prefix}"
    for name, member in classes.items():
        # Users make only a Simulation themselves, and a named tuple's docstring has its fields.
        signature = "" if member is ibm.Simulation else "()"
        options = [] if issubclass(member, tuple) else MEMBERS
        yield autodoc(f"autoclass:: {name}{signature}", *options)
    for name, member in members.items():
        if inspect.ismodule(member):
            yield from api(member, name)


def autodoc(directive: str, *options: str) -> str:
    return "```{{eval-rst}}\n.. {}\n```".format("\n   ".join([directive, *options]))


MEMBERS = [":inherited-members: BaseException, BaseModel", ":exclude-members: model_config"]
ADDITIONS = {
    "index": navigation,
    "commands": lambda: commands(get_command(ibm_command)),
    "api": lambda: api(ibm, "ibm"),
}


def complete(app: Sphinx, page: str, source: list[str]) -> None:
    """A line that is only a link to a section of the README gives way to that section."""
    link = re.compile(r"^\[(.+)\]\(\.\./README\.md#.+\)$", re.MULTILINE)
    text = link.sub(lambda found: readme_section(found[1]), source[0])
    text = text.replace("](../README.md#", "](index.md#")
    source[0] = "\n\n".join([text, *(ADDITIONS[page]() if page in ADDITIONS else [])])


def write_mathml(writer: HTML5Translator, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, where Sphinx's default would fetch MathJax."""
    if isinstance(node, nodes.math_block):
        writer.body.append(f'<div class="math">{convert(node.astext(), display="block")}</div>')
    else:
        writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete)
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
