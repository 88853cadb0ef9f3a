"""The report: one HTML page that needs no other file and no network."""

import base64
import re
from typing import Any

import jinja2
from markupsafe import Markup, escape

from ibm.reporting.contents import Contents, Picture
from ibm.reporting.style import as_svg, default_settings
from ibm.results import ResultFile


def render(results: ResultFile, contents: Contents) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("ibm.reporting", "."), autoescape=True, trim_blocks=True
    )
    templates.filters["breakable"] = _breakable
    return templates.get_template("page.html.jinja").render(
        results=results,
        inputs=f"{results.header.parameters}\n{results.header.study}".strip(),
        headline=contents.headline(),
        warnings=contents.warnings(),
        sections=[
            section._asdict()
            | {"pictures": list(map(_drawn, section.pictures)), "tables": section.tables()}
            for section in contents.sections()
        ],
    )


def _breakable(cell: str) -> Markup:
    """On a narrow screen, a key may break after its dots, and a number before its interval."""
    text = re.sub(r"(?<=[a-z][._])(?=[a-z])", "<wbr>", str(escape(cell)))
    text = text.replace("ymptomatic", "ympto&shy;matic")  # the longest word in any heading
    return Markup(re.sub(r"\([^()]* to [^()]*\)$", r"<span>\g<0></span>", text))


def _drawn(picture: Picture) -> dict[str, Any]:
    with default_settings():
        figure = picture.draw()
        image = base64.b64encode(as_svg(figure)).decode()
    return {
        "source": f"data:image/svg+xml;base64,{image}",
        "caption": picture.caption,
        "tall": figure.get_figheight() > 5,
    }
