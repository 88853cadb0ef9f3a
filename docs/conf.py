"""The site's settings, and what it adds to the Markdown. `make docs` builds it."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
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
smartquotes = False

myst_enable_extensions = ["deflist", "dollarmath"]
myst_dmath_allow_digits = myst_dmath_allow_space = False  # so that prices are not equations
myst_heading_anchors = 3

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # they name private aliases, and each docstring says what it takes
napoleon_use_ivar = True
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
        pages = "\n".join(re.findall(r"\]\(([\w-]+)\.md\)", part))
        yield f"```{{toctree}}\n:caption: {part.partition('*')[0]}\n:hidden:\n\n{pages}\n```"


def commands(group: Any = None, parent: Any = None) -> Iterator[str]:
    group = group or get_command(ibm_command)
    parent = parent or group.context_class(group, info_name="ibm")
    for name, command in group.commands.items():
        context = command.context_class(command, info_name=name, parent=parent)
        if hasattr(command, "commands"):
            yield from commands(command, context)
            continue
        yield f"## {context.command_path}"
        yield inspect.cleandoc(command.help)
        usage = " ".join([context.command_path, *command.collect_usage_pieces(context)])
        yield f"```\n{usage}\n```"
        for parameter in command.params:
            if (record := parameter.get_help_record(context)) and record[1]:
                yield "`{}`\n: {}".format(*record)
        yield f"Example: `{command.epilog.removeprefix('Example: ')}`"


def api(owner: Any = ibm, prefix: str = "ibm") -> Iterator[str]:
    """The functions, then the classes, and then each companion model's module."""
    members = {f"{prefix}.{name}": getattr(owner, name) for name in owner.__all__}
    for heading, test in {"Functions": inspect.isfunction, "Classes": inspect.isclass}.items():
        if owner is ibm:
            yield f"## {heading}"
        yield from (entry(name, member) for name, member in members.items() if test(member))
    for name, member in members.items():
        if inspect.ismodule(member):
            yield f"## {name}"
            yield from api(member, name)


def entry(name: str, member: Any) -> str:
    module, _, own = name.partition(".")
    if inspect.isfunction(member):
        directive = f"autofunction:: {module}::{own}"
    else:
        directive = f"autoclass:: {name}\n   :members:\n   :inherited-members: {FOREIGN_BASES}"
    return f"```{{eval-rst}}\n.. {directive}\n```"


FOREIGN_BASES = "BaseException, BaseModel, tuple"
ADDITIONS = {"index": navigation, "commands": commands, "api": api}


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
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
