"""The manual's examples run, its links lead somewhere, and its references are up to date."""

import re
import runpy
import shlex
from pathlib import Path

import pandas as pd
import pytest

import ibm

from examples import README, examples, saved
from helpers import FIXTURES, ROOT, in_process, rows, size, write

DOCS = ROOT / "docs"
PAGES = [README, *sorted(DOCS.glob("*.md"))]
TUTORIAL = DOCS / "tutorial.md"
TINY = size(1380, 2, 2, 10)
SHORT_SEARCH = {"calibrate.evaluations": 3, "calibrate.check.replicates": 2}
BRIEF = {"sampler.chains": 2, "sampler.warmup": 200, "sampler.draws": 50}


@pytest.fixture(autouse=True)
def _empty_reports(monkeypatch):
    """Reports have tests of their own, and take longer to draw than these jobs take to run."""
    monkeypatch.setattr("ibm.reporting.page.render", lambda *_: "")


@pytest.fixture
def shrunk(monkeypatch, arbitrary_draws):
    """Every job is made small, whether it is called from Python or by the command."""

    def shrink(owner, name, overrides, **options):
        job = getattr(owner, name)

        def small(source, changes=None, **given):
            return job(source, {**(changes or {}), **overrides}, **given | options)

        monkeypatch.setattr(owner, name, small)

    for name in ("run", "replay", "sweep"):
        shrink(ibm, name, TINY, replicates=2)
    shrink(ibm, "calibrate", TINY | SHORT_SEARCH, replicates=2)
    shrink(ibm, "survey", TINY, respondents=200)
    shrink(ibm.apt, "calibrate", {}, draws=10_000)
    for name in ("transmission", "screening"):
        shrink(ibm.fit, name, BRIEF)


def run_commands(text):
    for line in text.replace("\\\n", "").splitlines():
        command, _, file = line.partition(" > ")
        if words := shlex.split(command, comments=True):
            assert words[0] == "ibm"
            printed = in_process(*words[1:])
            if file:
                write(file.split()[0], printed)


def test_the_tutorial_runs_from_its_own_files_alone():
    small = {
        "size = 46000": "size = 4600",
        "network_years = 15, infection_years = 20": "network_years = 3, infection_years = 3",
        "runs = 400": "runs = 100\nwaves = 1",
        "replicates = 160": "replicates = 3",
        "--icc": "--trials 200 --icc",
    }
    page = TUTORIAL.read_text("utf-8")
    for full, less in small.items():
        assert page.count(full) == 1
        page = page.replace(full, less)
    variables = {}
    for language, text in examples(Path(write("tutorial.md", page))):
        if language == "python":
            exec(text, variables)
        elif not saved(text):
            run_commands(text)

    # The posterior's draws reach the trial, and its arms the evaluation.
    key = "infection.transmission.male_to_female"
    drawn = rows(variables["results"].table("draws"), scenario="usual", parameter=key)
    assert list(drawn["value"]) == pytest.approx(list(pd.read_csv("fit-ensemble.csv")[key][:3]))
    arms = set(variables["dearer"].table("frontier")["scenario"])
    assert arms == {"usual", "partners", "letters", "new-partner"}
    assert Path("fit.html").exists() and Path("power.png").exists()


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page) and page != TUTORIAL], ids=lambda p: p.stem
)
def test_a_pages_examples_run(page, shrunk):
    write("mine.csv", ibm.params("natsal2"))
    if page.stem == "results":  # which opens a file of the reader's
        ibm.open(FIXTURES / "format-1-run.h5").save("more.h5")
    for language, text in examples(page):
        if language == "sh":
            run_commands(text)
        elif language == "python":
            exec(text, {"ibm": ibm})
        elif language == "toml":
            assert ibm.params(write("example.toml", text))
        elif text.startswith("measure"):
            study = {"arms": {"usual": {}, "screening": {}}, "select.keep": 1}
            assert ibm.params("accept", study | {"select.targets": write("example.csv", text)})
        else:
            assert ibm.load("accept", {"behaviour.condom_use": write("example.csv", text)})


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_and_figure_is_linked():
    linked = set()
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", page.read_text("utf-8")):
            file, _, anchor = link.partition("#")
            linked.add(target := (page.parent / file).resolve() if file else page)
            assert target.exists() and (not anchor or anchor in anchors(target)), (page, link)
    assert {*PAGES[1:], *(DOCS / "figures").iterdir()} - linked <= {DOCS / "index.md"}


def test_the_parameter_references_are_up_to_date():
    pages = runpy.run_path(str(DOCS / "generate.py"))["updated_pages"]()
    for page, text in pages.items():
        assert text == page.read_text(), "run `make docs`"
