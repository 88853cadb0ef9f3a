import pytest

import ibm
from ibm.reporting.contents import pictures_by_name

from helpers import FIXTURES, size

SEEDED = "infection.initial_prevalence.16+"


@pytest.fixture(scope="session")
def every_kind():
    """The stored results, and small jobs for the figures that those lack."""
    stored = {path.stem: ibm.open(path) for path in sorted(FIXTURES.glob("format-*.h5"))}
    tiny = {"base": "britain", "infection.initial_prevalence": {"16+": 0.1}} | size(920, 2)
    ranges = {SEEDED: {"low": 0.05, "high": 0.9}, "care.retest.probability": {"low": 0, "high": 1}}
    target = {"measure": "prevalence", "sex": "all", "ages": "16-59", "value": 0.3, "tested": 200}
    posterior = {"method": "posterior", "runs": 100, "waves": 1, "fit": ranges, "targets": [target]}
    return stored | {
        "behaviour": ibm.run("britain", size(460, 2, 0, 1) | {"output.behaviour": True}),
        "sobol": ibm.sweep(tiny | {"sweep": {"samples": 20} | ranges}),
        "posterior": ibm.calibrate(tiny | {"calibrate": posterior}, replicates=2),
    }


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
