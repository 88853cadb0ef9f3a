"""Results as HTML: a page that needs no other file and no network, and a notebook's view."""

import base64
import re
from functools import cache
from typing import Any

import jinja2
from markupsafe import Markup, escape

from ibm.parameters.cautions import is_note
from ibm.reporting.contents import Contents, Picture, pictures_by_name
from ibm.reporting.style import as_svg, default_settings
from ibm.reporting.text import TextTable
from ibm.results import ResultFile

ROWS_IN_A_NOTEBOOK = 24


def render(results: ResultFile, contents: Contents) -> str:
    return (
        _templates()
        .get_template("page.html.jinja")
        .render(
            results=results,
            contents=contents,
            warnings=contents.warnings(),
            inputs=f"{results.header.parameters}\n{results.header.study}".strip(),
            sections=[
                section._asdict()
                | {"pictures": list(map(_drawn, section.pictures)), "tables": section.tables()}
                for section in contents.sections()
            ],
        )
    )


def notebook_view(results: ResultFile, contents: Contents, warnings: list[str]) -> str:
    """It draws nothing, so that it is quick."""
    return (
        _templates()
        .get_template("notebook.html.jinja")
        .render(
            results=results,
            contents=contents,
            warnings=warnings,
            table=next(part for part in contents.summary() if isinstance(part, TextTable)),
            most_rows=ROWS_IN_A_NOTEBOOK,
            figures=list(pictures_by_name(contents)),
        )
    )


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("ibm.reporting", "."), autoescape=True, trim_blocks=True
    )
    templates.filters.update(with_breaks=_with_breaks, as_cell=_as_cell)
    templates.tests["note"] = is_note
    return templates


def _with_breaks(text: str) -> Markup:
    """On a narrow screen, a key may break after its dots and underscores."""
    return Markup(re.sub(r"(?<=[a-z][._])(?=[a-z])", "<wbr>", str(escape(text))))


def _as_cell(cell: str) -> Markup:
    """It may break before an interval or an age band, and in the longest word of any heading."""
    text = re.sub(r"ymptomatic(?![._])", "ympto&shy;matic", str(_with_breaks(cell)))
    whole = r"\([^()]* to [^()]*\)$|(?<=male )[0-9]+-[0-9]+"
    return Markup(re.sub(whole, r"<span>\g<0></span>", text))


def _drawn(picture: Picture) -> dict[str, Any]:
    with default_settings():
        figure = picture.draw()
        image = base64.b64encode(as_svg(figure)).decode()
    return {
        "source": f"data:image/svg+xml;base64,{image}",
        "name": picture.chart.name,
        "caption": picture.chart.caption,
        "tall": figure.get_figheight() > 5,
    }
