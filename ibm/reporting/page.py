"""The report: one HTML page that needs no other file and no network."""

import base64
from typing import NamedTuple

import jinja2

from ibm.reporting import summary
from ibm.reporting.caveats import caveats
from ibm.reporting.digest import Digest
from ibm.reporting.figures import FIGURES
from ibm.reporting.style import as_svg


class Picture(NamedTuple):
    source: str
    caption: str


class Section(NamedTuple):
    title: str
    pictures: list[Picture]
    tables: list[summary.TextTable]


def render(digest: Digest) -> str:
    def pictures(*names: str) -> list[Picture]:
        return [_picture(digest, name) for name in names]

    sections = [
        Section(
            "Infection",
            pictures("prevalence", "prevalence_by_age", "lorenz"),
            [summary.prevalence_table(digest), summary.draws_table(digest)],
        ),
        Section(
            "Network",
            pictures("partners", "partnered", "durations"),
            [summary.network_table(digest)],
        ),
        Section("Care", [], [summary.care_table(digest)]),
    ]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("ibm.reporting", "."), autoescape=True, trim_blocks=True
    )
    return templates.get_template("page.html.jinja").render(
        results=digest.results,
        headline=summary.headline(digest),
        warnings=caveats(digest),
        sections=sections,
    )


def _picture(digest: Digest, name: str) -> Picture:
    draw = FIGURES[name]
    image = base64.b64encode(as_svg(draw(digest))).decode()
    return Picture(f"data:image/svg+xml;base64,{image}", " ".join((draw.__doc__ or "").split()))
