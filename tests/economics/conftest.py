import pytest

import ibm

from helpers import size

LETTERS = {"action": "test", "who": {"sex": "female"}, "every_years": 2, "uptake": 0.5}
SCHOOL = {"action": "protect", "who": {"ages": "14"}, "on": "birthday", "duration_years": 10}
ARMS = {
    "usual": {},
    "letters": {"programmes.letters": LETTERS | {"treatment_delay_days": 60}},
    "=<b>$a$</b>": {"programmes.school": SCHOOL | {"efficacy": 0.8}},
    "same": {},
}


@pytest.fixture(scope="session")
def trial(tmp_path_factory):
    output = tmp_path_factory.mktemp("economics") / "trial.h5"
    study = {"base": "britain", "arms": ARMS, "timeline.start_year": 2030, **size(4600, 2, 1, 4)}
    return ibm.replay(study, replicates=3, output=output, workers=1)
