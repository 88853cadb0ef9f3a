"""Stored fits, which later releases must still open."""

import re
import resource
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import ibm
from ibm.counts import Block
from ibm.evidence.posterior import Fit, Variable, write_fit
from ibm.evidence.sampler import Draws
from ibm.evidence.settings import ScreeningModel, TransmissionModel
from ibm.evidence.surveys import read_screening, read_transmission
from ibm.results import Header, write_header

from fitting import estimate, warned
from helpers import FIXTURES, in_xarray, stored_page

TABLES = {
    "transmission": ["partner_check", "infection_check", "symptomatic_cases"],
    "screening": [],
}


def stored(kind):
    return ibm.open(FIXTURES / f"format-1-fit-{kind}.h5")


@pytest.mark.parametrize(("kind", "figures"), [("transmission", 3), ("screening", 4)])
def test_a_format_1_fit_opens_whole(kind, figures):
    results = stored(kind)
    assert results.kind == f"fit {kind}"
    assert results.tables == ["summary", "draws", "survey", *TABLES[kind]]
    assert all(len(results.table(name)) for name in results.tables)
    summary = results.table("summary")
    assert " ".join(summary) == "parameter sex stratum median low high ess r_hat"
    draws = in_xarray(results.path, "posterior")["clearance_rate"].sel(sex="male").to_numpy()
    assert estimate(results, "clearance_rate", "male").high == np.quantile(draws, 0.975)

    page = stored_page(results.path)
    assert page.count("<img") == figures
    assert not re.search(r'(src|href)="(?!data:)', page)
    assert "mixed poorly" in page  # as it has few draws


def test_an_exported_survey_is_the_one_that_was_fitted():
    for kind, name, read in [
        ("transmission", "natsal2", lambda path: read_transmission(path, TransmissionModel())),
        (
            "screening",
            "screening-synthetic-notified",
            lambda path: read_screening(path, ScreeningModel(), ["male", "female"]),
        ),
    ]:
        ibm.export(stored(kind), "survey", f"{kind}.csv")
        np.testing.assert_equal(read(f"{kind}.csv"), read(name))


def test_divergences_are_counted_in_a_warning():
    with h5py.File(shutil.copy(stored("transmission").path, "fit.h5"), "r+") as file:
        file["draws/diverging"][...] = np.eye(2, 50)
    assert warned(ibm.open("fit.h5"), "2 of 100 draws diverged")


def test_a_write_that_fails_in_the_posterior_is_an_error_and_no_crash():
    path, values = Path("fit.h5"), np.random.default_rng(1).random((2, 2000))
    fit = Fit({}, {"rate": Variable((), values)}, {"all": Draws({}, values, values > 1)}, {})

    def write():
        write_header(path, Header("fit screening", "survey", 1, 1, "", ""))
        write_fit(path, fit, Block({"sex": ["male"]}, {"respondents": np.ones(1)}))

    write()  # and the second time there is no room for the last group, which is the posterior
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (path.stat().st_size - values.nbytes // 2, usual[1]))
    try:
        with pytest.raises(OSError, match="File too large"):
            write()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
