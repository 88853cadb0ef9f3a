"""The report: one HTML page that needs no other file and no network."""

import base64
from collections.abc import Callable
from typing import Any

import jinja2
from matplotlib.figure import Figure

from ibm.reporting.caveats import caveats
from ibm.reporting.contents import Section, sections
from ibm.reporting.digest import Digest
from ibm.reporting.style import as_svg
from ibm.reporting.summary import headline


def render(digest: Digest) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("ibm.reporting", "."), autoescape=True, trim_blocks=True
    )
    return templates.get_template("page.html.jinja").render(
        results=digest.results,
        inputs=f"{digest.results._header.parameters}\n{digest.results._header.study}".strip(),
        headline=headline(digest),
        warnings=caveats(digest),
        sections=[_fill(section, digest) for section in sections(digest)],
    )


def _fill(section: Section, digest: Digest) -> dict[str, Any]:
    made = [make(digest) for make in section.tables]
    return section._asdict() | {
        "figures": [_picture(draw, digest) for draw in section.figures],
        "tables": [
            table for each in made for table in (each if isinstance(each, list) else [each])
        ],
    }


def _picture(draw: Callable[[Digest], Figure], digest: Digest) -> dict[str, Any]:
    figure = draw(digest)
    image = base64.b64encode(as_svg(figure)).decode()
    caption = " ".join((draw.__doc__ or "").split())
    return {
        "source": f"data:image/svg+xml;base64,{image}",
        "caption": caption,
        "tall": figure.get_figheight() > 5,
    }
