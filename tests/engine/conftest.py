import pytest

from helpers import ACTIVITY


@pytest.fixture(scope="module", params=[{}, ACTIVITY], ids=["targets", "activity"])
def network(request):
    """The overrides that choose each network in turn."""
    return request.param
