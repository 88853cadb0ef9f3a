"""Every kind of report in a real browser, wide and narrow. It needs Chromium or Chrome."""

import html
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from helpers import FIXTURES, stored_page

BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
WIDTHS = (1280, 400)
MEASURE = """<script>
window.onload = () => document.body.textContent = JSON.stringify(
  [...document.querySelectorAll("iframe")].map(({title, contentWindow: page}) => ({
    title,
    overflow: page.document.documentElement.scrollWidth - page.innerWidth,
    clipped: [...page.document.querySelectorAll(".scroll")]
      .filter(box => box.scrollWidth > box.clientWidth + 1)
      .map(box => box.previousElementSibling.textContent),
    drawn: [...page.document.images].map(image => image.naturalWidth > 0),
    fetched: page.performance.getEntriesByType("resource").map(entry => entry.name),
  })));
</script>"""


@pytest.mark.skipif(BROWSER is None, reason="Chromium is not installed")
def test_each_page_draws_its_figures_fits_the_window_and_fetches_nothing(tmp_path):
    frames = [
        f'<iframe title="{path.stem} at {width}" width="{width}" height="800" '
        f'srcdoc="{html.escape(stored_page(path))}"></iframe>'
        for path in sorted(FIXTURES.glob("format-*.h5"))
        for width in WIDTHS
    ]
    Path("frames.html").write_text("\n".join(["<meta charset=utf-8>", *frames, MEASURE]), "utf-8")
    flags = ["--headless", "--no-sandbox", "--dump-dom", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    done = subprocess.run(
        [BROWSER, *flags, (tmp_path / "frames.html").as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
        check=True,
    )
    measured = json.loads(re.search(r"<body>(.*)</body>", done.stdout, re.DOTALL)[1])
    assert len(measured) == len(frames)
    for page in measured:
        assert page["overflow"] <= 0, page
        assert len(page["drawn"]) > 2 and all(page["drawn"]), page
        assert page["clipped"] == page["fetched"] == [], page
