import gc
import threading
from collections import Counter

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis.internal.conjecture import providers

import ibm
from ibm.simulation import history, replicate

from helpers import LOGS, SMALL, reusing_figures

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    phases=[Phase.explicit, Phase.generate],  # shrinking a simulation takes minutes
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
# Hypothesis also draws from the literals of whichever modules have been imported so far, which
# would make its examples depend on the order of the tests. It has no setting for that.
providers._get_local_constants = lambda: providers._local_constants


def pytest_configure():
    gc.set_threshold(100_000)  # as in the command: by default, the search for garbage is constant


def pytest_collection_finish():
    gc.freeze()  # what has been imported is no garbage


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def blank_report(monkeypatch):
    """For a calibration, whose figures take longer than a small search."""
    monkeypatch.setattr("ibm.api.jobs.report", lambda results, page, **_: page.touch())


@pytest.fixture
def blank_figures(monkeypatch):
    """A page's figures are made but not laid out, which is most of its time."""
    monkeypatch.setattr("ibm.reporting.page.as_svg", lambda figure: b"")


@pytest.fixture
def reused_figures():
    """For a test of a page's words."""
    with reusing_figures():
        yield


@pytest.fixture
def arbitrary_draws(monkeypatch):
    """For a test of what surrounds a survey fit's sampler, whose compiling takes many seconds."""

    def draws(chain, watch):
        prior, count = chain.given.prior, chain.draws
        places = chain.random.uniform(0.1, 0.9, (count, len(prior.low)))
        values = prior.low + np.minimum(prior.high - prior.low, 1) * places
        return {chain.number: [values, np.zeros(count), np.zeros(count, bool)]}

    monkeypatch.setattr("ibm.evidence.sampler._Chain.__call__", draws)


class Days(Counter):
    """Those that this process has simulated, of the `Network` and of the `Epidemic`."""

    def __call__(self):
        return self.total()

    @property
    def years(self):
        return self["Network"] / 365, self["Epidemic"] / 365


@pytest.fixture
def days_simulated(monkeypatch):
    days, advance, lock = Days(), history.advance, threading.Lock()

    def counting(engine, day, *others):
        with lock:
            days[type(engine).__name__] += day - engine.today
        advance(engine, day, *others)

    for module in (history, replicate):
        monkeypatch.setattr(module, "advance", counting)
    return days


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """Three small replicates, with both event logs."""
    output = tmp_path_factory.mktemp("results") / "small.h5"
    return ibm.run("accept-published", SMALL | LOGS, replicates=3, seed=5, output=output)
