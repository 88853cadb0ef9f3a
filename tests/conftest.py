import pytest
from hypothesis import HealthCheck, settings

import ibm
from ibm.simulation import Replicate

from helpers import LOGS, SMALL

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def days_simulated(monkeypatch):
    """Call it for the number of days that this process has simulated in the test so far."""
    days, run_to = [], Replicate.run_to

    def counting(replicate, day, *watch):
        days.append(max(0, day - replicate.engine.today))
        return run_to(replicate, day, *watch)

    monkeypatch.setattr(Replicate, "run_to", counting)
    return lambda: sum(days)


@pytest.fixture(scope="session")
def results(tmp_path_factory):
    """Three small replicates, with both event logs."""
    output = tmp_path_factory.mktemp("results") / "small.h5"
    return ibm.run("accept-published", SMALL | LOGS, replicates=3, seed=5, output=output)
