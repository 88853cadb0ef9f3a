"""Every kind of report in a real browser, wide and narrow. It needs Chromium or Chrome."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path
from types import SimpleNamespace

import pytest

import ibm
from ibm.reporting.page import _drawn

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
WIDTHS = (1280, 390)
BLANK = "data:image/svg+xml,<svg xmlns='http://www.w3.org/2000/svg' width='560' height='340'/>"
MEASURE = """<script>
window.onload = () => document.body.textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({title, contentWindow: page}) => ({
    title,
    opening: page.document.querySelector("h1 + p").textContent,
    overflow: page.document.documentElement.scrollWidth - page.innerWidth,
    clipped: [...page.document.querySelectorAll(".scroll")]
      .filter(box => box.scrollWidth > box.clientWidth + 1)
      .map(box => box.previousElementSibling.textContent),
    drawn: [...page.document.images].map(image => image.naturalWidth > 0),
    fetched: page.performance.getEntriesByType("resource").map(entry => entry.name),
  })));
</script>"""


@pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
def test_each_page_draws_its_figures_fits_the_window_and_fetches_nothing(
    every_kind, distinct_figures, tmp_path, monkeypatch
):
    # Drawing is most of the time, so each way of drawing is shown once, and without its margins.
    seen = set()

    def drawn(picture):
        *_, figure = distinct_figures[picture.chart.caption]
        way = getattr(picture.chart.draw, "func", picture.chart.draw)
        if way in seen:
            return {"source": BLANK}
        seen.add(way)
        figure.set_layout_engine("none")
        return _drawn(SimpleNamespace(chart=picture.chart, draw=lambda: figure))

    monkeypatch.setattr("ibm.reporting.page._drawn", drawn)
    texts = {
        name: ibm.report(each, f"{name}.html").read_text("utf-8")
        for name, each in every_kind.items()
    }
    frames = [
        f'<iframe title="{name} at {width}" width="{width}" height="800" '
        f'srcdoc="{html.escape(text)}"></iframe>'
        for name, text in texts.items()
        for width in WIDTHS
    ]
    Path("frames.html").write_text("\n".join(["<meta charset=utf-8>", *frames, MEASURE]), "utf-8")
    flags = ["--headless", "--no-sandbox", "--dump-dom", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--hide-scrollbars", "--disable-gpu", "--disable-extensions"]
    flags += ["--no-first-run", "--disable-component-update", "--disable-default-apps"]
    done = subprocess.run(
        [BROWSER, *flags, (tmp_path / "frames.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    measured = json.loads(html.unescape(re.search(r"<body>(.*)</body>", done.stdout, re.DOTALL)[1]))
    assert len(measured) == len(frames)
    for page in measured:
        assert page["opening"] == every_kind[page["title"].split()[0]]._contents.answer()
        assert page["overflow"] <= 0, page
        assert len(page["drawn"]) > 2 and all(page["drawn"]), page
        assert page["clipped"] == page["fetched"] == [], page
