"""Reading surveys and settings. Nothing here samples."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ibm
from ibm.counts import CATEGORIES
from ibm.evidence.settings import ScreeningModel, TransmissionModel
from ibm.evidence.surveys import read_screening, read_transmission

from fitting import saved, shipped
from helpers import write

SEXES = ("male", "female")
COUNTS = "sex,new_partners,uninfected,infected\nmale,0,90,1\nmale,1,30,2\nfemale,0,80,3\n"
RECORDS = "sex,new_partners,infected,weight\nmale,0,no,1.5\nfemale,2,yes,0.5\n"
TESTS = (
    "sex,new_partners,not_tested,symptomatic_positive,screen_positive,screen_negative\n"
    "male,0,290,6,1,101\nfemale,2+,57,4,11,126\n"
)
BY_SHAPE = {"distribution": "beta", "alpha": 2}
TESTED = "sex,new_partners,category\nmale,0,not tested\nfemale,3,Screen-positive\n"


def transmission(path, **model):
    return read_transmission(path, TransmissionModel(**model))


def screening(path):
    return read_screening(path, ScreeningModel(), SEXES)


def respondents(outcomes):
    """Of both sexes. Weights are in eighths, so that sums are exact."""
    one = st.tuples(st.integers(0, 4), outcomes, st.integers(1, 40).map(lambda n: n / 8))
    by_sex = st.tuples(*[st.lists(one, min_size=1, max_size=15)] * 2)
    return by_sex.map(
        lambda both: [(sex, *row) for sex, own in zip(SEXES, both, strict=True) for row in own]
    )


@settings(max_examples=25)
@given(respondents(st.booleans()))
def test_respondents_add_up_by_sex_partners_and_result(people):
    table = pd.DataFrame(people, columns=["sex", "new_partners", "infected", "weight"])
    survey = transmission(saved(table))
    assert survey.axes["new_partners"] == sorted(set(table["new_partners"]))
    for (sex, place), found in np.ndenumerate(survey.arrays["infected"]):
        group = SEXES[sex], survey.axes["new_partners"][place]
        assert found == sum(row[:3] == (*group, True) for row in people)
        weight = sum(row[3] for row in people if row[:3] == (*group, False))
        assert survey.arrays["weighted_uninfected"][sex, place] == weight


@settings(max_examples=25)
@given(respondents(st.sampled_from(CATEGORIES)))
def test_respondents_add_up_by_sex_stratum_and_category(people):
    table = pd.DataFrame(people, columns=["sex", "new_partners", "category", "weight"])
    expected = {category: np.zeros((2, 3)) for category in CATEGORIES}
    for sex, partners, category, weight in people:
        expected[category][SEXES.index(sex), min(partners, 2)] += weight
    found = screening(saved(table)).arrays
    assert found.pop("respondents").sum() == len(people)
    np.testing.assert_equal(found, expected)


def test_counts_without_weights_weigh_1_each():
    arrays = transmission(write("survey.csv", COUNTS)).arrays
    assert arrays["weighted_infected"].tolist() == arrays["infected"].tolist() == [[1, 2], [3, 0]]


@pytest.mark.parametrize(
    ("name", "read"), [("natsal2", transmission), ("screening-synthetic", screening)]
)
def test_a_table_as_people_save_it_reads_as_the_clean_one(name, read):
    table = shipped(name).iloc[::-1, ::-1]
    table = table.replace({"male": "Men", "female": "F", "2+": "\u22652"})
    table = table.rename(columns=lambda column: column.replace("_", " ").title())
    text = "Table 1\n\n" + table.to_csv(sep=";", decimal=",", index=False)
    Path("survey.csv").write_text(text, "utf-16")
    table.to_excel("survey.xlsx", index=False)
    for path in ("survey.csv", "survey.xlsx"):
        np.testing.assert_equal(read(path), read(name))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ('"1,290.5",6,1,101', 1290.5),
        ('"1.290,5",6,1,101', 1290.5),
        ("1.290,6.5,1,101", 1.29),
        ('"1,290","6,5",1,101', 1.29),
    ],
)
def test_other_cells_tell_a_decimal_mark_from_a_thousands_separator(cells, expected):
    survey = screening(write("survey.csv", TESTS.replace("290,6,1,101", cells)))
    assert survey.arrays["not_tested"][0, 0] == expected


@pytest.mark.parametrize(("published", "expected"), [(False, [0, 1, 2]), (True, [1, 2])])
def test_condomless_partners_stand_for_new_ones_unless_all_were_condomless(published, expected):
    lines = [f"{sex},{row},no" for sex in SEXES for row in ("3,4,0", "1,3,3", "4,5,2")]
    text = "\n".join(["sex,new_partners,partners,condomless_partners,infected", *lines])
    survey = transmission(write("survey.csv", text), condomless=True, published=published)
    assert survey.axes["new_partners"] == expected
    assert (survey.arrays["uninfected"] == 1).all()


@pytest.mark.parametrize(
    ("text", "old", "new", "message"),
    [
        (COUNTS, "30", "-30", "row 3, column uninfected: '-30' must be a whole number"),
        (COUNTS, "30", "30.5", "row 3, column uninfected: '30.5' must be a whole number"),
        (COUNTS, "30,2", "30", "row 3, column infected: the empty cell"),
        (COUNTS, "male,1", ",1", "row 3, column sex: the empty cell must be male or female"),
        (COUNTS, "male,1", "all,1", "row 3, column sex: 'all' must be male or female"),
        (COUNTS, "male,1", "male,0", "row 3, column new_partners: repeats male 0 from row 2"),
        (COUNTS, "male,1", "male,5+", "row 3, column new_partners: '5\\+' must be a whole"),
        (COUNTS, "female,0", "male,2", "column sex: no row has any female respondents"),
        (COUNTS, "new_partners", "age", "row 1: needs a header .* Not found: new_partners"),
        (COUNTS, "uninfected", "n", "row 3, column infected: .* needs the column uninfected"),
        (COUNTS, ",infected", ",infected,weight", "column weight: is for one row a respondent"),
        (COUNTS, ",infected", ",infected,weighted_infected", "Not found: weighted_uninfected"),
        (COUNTS, COUNTS, "", "needs a header row with the columns sex, new_partners, infected"),
        (RECORDS, "0.5", "-0.5", "row 3, column weight: '-0.5' must be a number from 0"),
        (RECORDS, "yes", "maybe", "row 3, column infected: 'maybe' must be yes, no"),
        (RECORDS, "weight", "wieght", "'wieght' would be ignored"),
        (TESTS, "57", "-57", "row 3, column not_tested: '-57' must be a number from 0"),
        (TESTS, "57", "nan", "row 3, column not_tested: 'nan' must be a number"),
        (TESTS, "290", "1.290", "row 2, column not_tested: .* or a thousands separator"),
        (TESTS, "2+", "many", "row 3, column new_partners: 'many' must be 0, 1, 2\\+"),
        (TESTS, "female", "male", "column sex: no row has any female .* --sex"),
        (TESTS, ",screen_negative", ",x", "Not found: screen_negative"),
        (TESTS, "screen_negative", "screen_negative,retests", "column retests: is not a category"),
        (TESTS, TESTS, "", "needs a header row with the columns sex, new_partners"),
        (TESTED, "category", "reason", "needs the column category"),
        (TESTED, "not tested", "lost", "row 2, column category: 'lost' must be one of not_tested"),
    ],
    ids=lambda value: value[:12],
)
def test_a_bad_survey_is_refused_by_row_and_column(text, old, new, message):
    fit = ibm.fit.transmission if text in (COUNTS, RECORDS) else ibm.fit.screening
    with pytest.raises(ibm.InputError, match=message):
        fit(write("survey.csv", text.replace(old, new)))


@pytest.mark.parametrize(
    ("survey", "overrides", "options", "message"),
    [
        ("natsal", {}, {}, "Did you mean natsal2"),
        ("natsal2", {}, {"condomless": True}, "needs one row a respondent"),
        ("natsal2", {}, {"seed": -1}, "seed = -1"),
        ("natsal2", {"priors.clearence_rate": 1}, {}, "Did you mean priors.clearance_rate"),
        ("natsal2", {"priors.risk_per_partner": 2}, {}, "must be a number from 0 to 1"),
        ("natsal2", {"priors.culture_sensitivity.sd": 0.5}, {}, "needs an sd below"),
        ("natsal2", {"priors.risk_per_partner": BY_SHAPE}, {}, "is not a key of the beta"),
        ("natsal2", {"known.population": 9}, {"assortative": True}, "has no effect with"),
        ("screening-synthetic", {"sampler.chains": 1}, {}, "from 2 to 16"),
        ("screening-synthetic", {"priors.notified_rate_uninfected": 1}, {}, "has no effect"),
        ("screening-synthetic", {}, {"notification": True}, "Not found: notified_positive"),
        ("screening-synthetic", {}, {"sex": "both"}, "must be male or female"),
    ],
)
def test_bad_settings_are_refused(survey, overrides, options, message):
    fit = ibm.fit.transmission if survey.startswith("natsal") else ibm.fit.screening
    with pytest.raises(ibm.InputError, match=message):
        fit(survey, overrides, **options)


def test_a_missing_extra_gives_the_install_hint_and_leaves_nothing(monkeypatch):
    monkeypatch.setitem(sys.modules, "numpyro", None)
    with pytest.raises(ibm.InputError, match=r"^ibm fit needs NumPyro.*'\.\[fit\]'$"):
        ibm.fit.transmission("natsal2", output="fit.h5")
    assert not list(Path().iterdir())


def test_only_sampling_imports_jax_and_fits_import_no_simulator():
    program = """
import sys, ibm.cli.commands, ibm.evidence.api, ibm.evidence.reporting.screening
assert not {"ibm._core", "ibm.simulation"} & sys.modules.keys()
ibm.run("accept", {"population.size": 46, "timeline": {"network_years": 1, "infection_years": 1}})
assert not {"jax", "numpyro"} & sys.modules.keys()
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_a_data_frame_reads_as_its_file():
    given, stored = (
        read_transmission(source, TransmissionModel()) for source in (shipped("natsal2"), "natsal2")
    )
    assert given.axes == stored.axes
    assert all((given.arrays[name] == array).all() for name, array in stored.arrays.items())
    with pytest.raises(ibm.InputError, match="survey, row 0, column infected"):
        ibm.fit.transmission(shipped("natsal2").assign(infected=-1))
