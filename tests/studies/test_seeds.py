"""The network has a seed of its own, which a result file remembers."""

import pytest

import ibm

from helpers import assert_same_tables, in_process, size, write

TINY = size(920, 1, 1, 1)
SEARCH = {
    "calibrate.targets": [{"measure": "prevalence", "sex": "all", "ages": "16-29", "value": 0.05}],
    "calibrate.fit": {"care.partners.probability": {"low": 0.1, "high": 0.9}},
    "calibrate.evaluations": 2,
    "replicates": 2,
}
STUDIES = {
    "run": TINY,
    "replay": TINY | {"arms": {"usual": {}, "more": {"care.testing.coverage": 0.4}}},
    "sweep": TINY | {"sweep": {"care.partners.probability": [0.3, 0.5]}},
    "calibrate": TINY | SEARCH,
}


def same(one, other, table):
    return one.table(table).equals(other.table(table))


def test_each_seed_varies_its_own_source_and_the_networks_is_by_default_the_other():
    first = ibm.run("accept", TINY, seed=3)
    assert_same_tables(first, ibm.run("accept", TINY, seed=3, network_seed=3))
    assert (first.network_seed, "network seed" in first.summary()) == (3, False)
    epidemic = ibm.run("accept", TINY, seed=4, network_seed=3)
    assert same(first, epidemic, "network") and not same(first, epidemic, "prevalence")
    network = ibm.run("accept", TINY, seed=3, network_seed=0)
    assert same(first, network, "draws") and not same(first, network, "network")
    assert "seed 3, network seed 0" in network.summary()


@pytest.mark.parametrize("kind", STUDIES)
def test_a_file_gives_its_network_seed_back_and_resumes_only_with_it(kind, blank_report):
    write("study.toml", ibm.params("accept", STUDIES[kind]))
    assert "network seed 9" in in_process(kind, "study.toml", "--network-seed=9")
    again = ibm.params("study.h5")
    assert "network_seed = 9\n" in again
    job = getattr(ibm, kind)
    assert_same_tables(job(write("again.toml", again)), ibm.open("study.h5"))
    job("study.toml", network_seed=9, output="study.h5", resume=True)
    with pytest.raises(ibm.InputError, match="network_seed was 9 and is now not set"):
        job("study.toml", output="study.h5", resume=True)


def test_a_calibration_is_checked_on_fresh_values_of_both_seeds():
    results = ibm.calibrate("accept", STUDIES["calibrate"], seed=3, network_seed=9)
    assert (results.seed, results.network_seed) == (4, 10)
    plain = ibm.run(results.fitted, replicates=2, seed=4, network_seed=10)
    assert results.table("prevalence")["infected"].equals(plain.table("prevalence")["infected"])


def test_a_survey_takes_a_network_seed():
    def counts(**seeds):
        return ibm.survey("accept", TINY, kind="transmission", respondents=300, **seeds).counts

    assert counts(network_seed=1).equals(counts())
    assert not counts(network_seed=2).equals(counts())


def test_a_network_seed_is_checked():
    with pytest.raises(ibm.InputError, match="network_seed = -1: must be a whole number"):
        ibm.run("accept", TINY, network_seed=-1)
