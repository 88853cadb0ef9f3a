"""The report: one HTML page that needs no other file and no network."""

import base64
from typing import Any

import jinja2

from ibm.reporting.contents import Contents, Picture
from ibm.reporting.style import as_svg
from ibm.results import ResultFile


def render(results: ResultFile, contents: Contents) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("ibm.reporting", "."), autoescape=True, trim_blocks=True
    )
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


def _drawn(picture: Picture) -> dict[str, Any]:
    figure = picture.draw()
    image = base64.b64encode(as_svg(figure)).decode()
    return {
        "source": f"data:image/svg+xml;base64,{image}",
        "caption": picture.caption,
        "tall": figure.get_figheight() > 5,
    }
