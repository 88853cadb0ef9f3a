import pytest

import ibm
from ibm.reporting.contents import pictures_by_name

from helpers import FIXTURES


@pytest.fixture(scope="session")
def every_kind():
    """The stored results, by their files' names, but for three whose kinds a later file has."""
    paths = sorted(FIXTURES.glob("*.h5"))
    superseded = {"format-1-run", "format-1-replay", "format-1-sweep"}
    return {path.stem: ibm.open(path) for path in paths if path.stem not in superseded}


@pytest.fixture(scope="session")
def distinct_figures(every_kind):
    """By caption: each figure's name, the first results that have it, and the figure."""
    found = {}
    for results in every_kind.values():
        for name, picture in pictures_by_name(results._contents).items():
            if picture.chart.caption not in found:
                found[picture.chart.caption] = name, results, results.plot(name)
    return found


@pytest.fixture
def no_figures(monkeypatch):
    """For a test of a page's text."""
    monkeypatch.setattr("ibm.reporting.page._drawn", lambda picture: {"source": "data:,"})
