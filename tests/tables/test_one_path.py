"""A file, a workbook, a DataFrame, a Series and a dict give the same values."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ibm
from ibm.counts import UNNOTIFIED
from ibm.evidence.settings import ScreeningModel, TransmissionModel, screening_settings
from ibm.evidence.surveys import read_screening, read_transmission
from ibm.partner_therapy.reading import read_sets
from ibm.partner_therapy.sets import INPUTS
from ibm.studies import load_study

from helpers import assert_same_tables, published, size, write

SEXES = ["male", "female"]
COVERAGE, CONDOMS = "care.testing.coverage", "behaviour.condom_use"
BANDS = pd.DataFrame({"sex": SEXES, "ages": "16-59", "value": [0.05, 0.3]})
TINY = size(200, 1, 1, 1)


def numbers(low, high):
    """Often with three decimals, which in text could pass for thousands."""
    thousandths = st.integers(int(1000 * low) + 1, int(1000 * high)).map(lambda n: n / 1000)
    # A workbook keeps 15 digits.
    return thousandths | st.floats(low, high, allow_subnormal=False).map(
        lambda x: float(f"{x:.15g}")
    )


def table_of(**columns):
    """A row for each sex."""
    return st.tuples(*(st.fixed_dictionaries({"sex": st.just(s), **columns}) for s in SEXES))


def bands(table):
    male, female = published({"behaviour.acts_per_week": table}).behaviour.acts_per_week.both()
    return [{"ages": ages, "value": value} for sex in (male, female) for ages, value in sex.items()]


def targets(table):
    return map(vars, load_study("accept-trial", {"select.targets": table}).targets[::-1])


def by_sex(survey):
    return [{name: array[sex].sum() for name, array in survey.arrays.items()} for sex in (0, 1)]


def transmission(table):
    return by_sex(read_transmission(table, TransmissionModel()))


def screening(table):
    return by_sex(read_screening(table, ScreeningModel(), SEXES))


def respondents(table):
    return [
        {
            "infected": sums["infected"],
            "weight": sums["weighted_infected"] + sums["weighted_uninfected"],
        }
        for sums in transmission(table)
    ]


def sets(table):
    values, _, labels = read_sets(table, outputs=[])
    assert labels.reset_index().rename(columns=str.lower)["sex"].tolist() == SEXES
    return [dict(zip(INPUTS, row, strict=True)) for row in values]


COUNTS, WEIGHTS = st.integers(1, 10**6), numbers(0.001, 5000)
READERS = {
    bands: table_of(ages=st.just("16-59"), value=numbers(0, 7)),
    targets: table_of(
        measure=st.just("prevalence"),
        ages=st.sampled_from(["16-19", "20"]),
        value=numbers(0, 1),
        year=st.none() | st.integers(-9, 9),
        weight=st.none() | WEIGHTS,
        tested=st.none() | COUNTS,
        source=st.none() | st.text('abé調,;"', min_size=1, max_size=5),
    ),
    transmission: table_of(
        new_partners=st.integers(0, 50),
        uninfected=COUNTS,
        infected=COUNTS,
        weighted_uninfected=WEIGHTS,
        weighted_infected=WEIGHTS,
    ),
    respondents: table_of(new_partners=st.integers(0, 50), infected=st.booleans(), weight=WEIGHTS),
    screening: table_of(new_partners=st.integers(0, 2), **dict.fromkeys(UNNOTIFIED, WEIGHTS)),
    sets: table_of(**{name: numbers(rule.low, rule.high) for name, rule in INPUTS.items()}),
}


@pytest.mark.parametrize("read", READERS, ids=lambda read: read.__name__)
@settings(max_examples=7)
@given(st.data())
def test_one_table_gives_the_same_values_in_every_form(read, data):
    rows = list(data.draw(READERS[read]))
    heading = data.draw(st.sampled_from([str, str.upper, lambda n: n.replace("_", " ").title()]))
    frame = pd.DataFrame(rows).rename(columns=heading)
    frame.to_csv("table.csv", index=False)
    frame.to_excel("table.xlsx", index=False)
    forms = ["table.csv", "table.xlsx", frame, frame.set_index(heading("sex"))]
    forms += [
        frame.convert_dtypes(),
        frame.to_dict("list"),
        frame.to_dict(),
        frame.to_dict("records"),
    ]
    for form in forms:
        for row, found in zip(rows, read(form), strict=True):
            written = {name: row[name] for name in found if row.get(name) is not None}
            assert written
            assert {name: found[name] for name in written} == written


def test_a_fractional_count_of_people_is_never_read_as_thousands():
    frame = pd.DataFrame({"sex": SEXES, "new_partners": 0, "uninfected": 412.375, "infected": 7})
    frame.to_csv("table.csv", index=False)
    frame.to_excel("table.xlsx", index=False)
    for form in ("table.csv", "table.xlsx", frame):
        with pytest.raises(ibm.InputError, match=r"uninfected: .* whole .* weighted_uninfected"):
            transmission(form)


def test_numeric_weights_are_never_ambiguous():
    frame = pd.DataFrame({"Sex": SEXES, "new_partners": 0, "infected": 1, "Weight": [1.063, 2]})
    frame.to_excel("table.xlsx", index=False)
    for form in ("table.xlsx", frame):
        assert [row["weight"] for row in respondents(form)] == [1.063, 2]


@pytest.mark.parametrize(
    "table",
    [
        BANDS.astype({"value": "float32", "sex": "category"}),
        BANDS.set_index(["sex", "ages"]),
        BANDS.set_index(["ages", "sex"])["value"].rename(None),
        BANDS.set_index(["sex", "ages"])["value"].rename_axis([None, None]),
        BANDS.reindex([1, 7, 0]),
        {"Sex": np.array(SEXES), "Age group": "16-59", "value": (0.05, "30%"), "ci.low": [0, 0]},
        {"sex": BANDS["sex"], "ages": BANDS["ages"], "value": BANDS["value"][::-1]},
        [list(BANDS), *BANDS.to_numpy().tolist()],
        {"male": BANDS, "female": pd.Series({"16-59": 0.3})},
    ],
    ids=range(9),
)
def test_bands_are_matched_by_their_labels(table):
    assert published({CONDOMS: table}).behaviour.condom_use.both() == (
        {"16-59": 0.05},
        {"16-59": 0.3},
    )


@pytest.mark.parametrize(
    ("value", "same"),
    [
        (pd.Series({"female": 0.3, "male": 0.1}), {"male": 0.1, "female": 0.3}),
        (pd.Series({4: 0.1, 1: 0.3}), {"1": 0.3, "4": 0.1}),
        (pd.Series({2.0: 0.1}), {"2": 0.1}),
        (pd.Series({("male", 2): 0.1, ("female", 0): 0.3}), {"male.2": 0.1, "female.0": 0.3}),
        (pd.Series([0.1, 0.3]), [0.1, 0.3]),
        ({np.str_("male"): np.array([0.1, 0.3])}, {"male": [0.1, 0.3]}),
        (np.float64(0.1), 0.1),
    ],
    ids=range(7),
)
def test_a_series_labels_count_as_in_a_dict(value, same):
    assert published({COVERAGE: value}) == published({COVERAGE: same})


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({COVERAGE: pd.Series([0.1, 0.2], index=["male", "male"])}, "sets male twice"),
        (
            {COVERAGE: pd.Series([0.1, 0.2], index=[2023, 2024])},
            "2023 is a calendar year, which needs",
        ),
        ({COVERAGE: pd.Series([0.1, pd.NA])}, "coverage.male.1 = <NA>: must be a number"),
        ({COVERAGE: {1: 0.1, "01": 0.2}}, "sets position 1 twice"),
        ({COVERAGE: BANDS}, "takes no table"),
        ({"output.lorenz_ranking": pd.NA}, "lorenz_ranking = <NA>"),
        ({CONDOMS: BANDS.assign(value=[0.1, np.nan])}, "use, row 1, column value: the empty cell"),
        ({CONDOMS: BANDS.assign(value=[0.1, np.inf])}, "row 1, column value: inf must be a number"),
        ({CONDOMS: BANDS.assign(value=True)}, "row 0, column value: true must be a number"),
        ({CONDOMS: BANDS.assign(ages=pd.Timestamp(2019, 10, 1))}, "turned into a date"),
        ({CONDOMS: BANDS.assign(Value=1)}, "more than one column named value"),
        ({CONDOMS: BANDS.drop(columns="sex")}, "Not found: sex"),
        ({CONDOMS: BANDS[:0]}, "no rows"),
        ({CONDOMS: pd.concat({"a": BANDS}, axis=1)}, "more than one level of column names"),
        ({CONDOMS: {"sex": SEXES, "ages": ["16-59"], "value": 1}}, "columns of equal length"),
        ({f"arms.A.{CONDOMS}.female": BANDS[:1]}, "has no rows for the sex female"),
        ({"select.targets": 3}, "must be a table's path, a DataFrame"),
        (
            {"select.targets": [{"measure": 0, "sex": 0, "ages": 0, "value": 0, "t": 0}]},
            "no column 't'",
        ),
        (BANDS, "override = <DataFrame>: must be a dict or a Series"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_what_would_have_to_be_guessed_is_refused(overrides, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.params("accept", overrides)


FIT = {"infection.at_debut.male": {"low": 0, "high": 1}}
TARGETS = BANDS.assign(measure="prevalence", ages="16-29")
STUDIES = {
    ibm.run: "",
    ibm.replay: f"arms = {{ A = {{}}, B = {{ {COVERAGE} = 0.5 }} }}",
    ibm.sweep: f'sweep."{COVERAGE}" = [0, 0.5]',
    ibm.calibrate: """replicates = 2
        calibrate = { targets = "targets.csv", evaluations = 1 }""",
}


@pytest.mark.parametrize("job", STUDIES, ids=lambda job: job.__name__)
def test_a_job_takes_a_mapping_and_a_series_as_it_does_a_file_and_a_dict(job):
    TARGETS.to_csv("targets.csv", index=False)
    text = f'base = "britain"\n{STUDIES[job]}'
    study, overrides = tomllib.loads(text), dict(TINY)
    if job is ibm.calibrate:
        study["calibrate"]["targets"], overrides["calibrate.fit"] = TARGETS, FIT
    expected = job(write("study.toml", text), overrides)
    assert_same_tables(job(study, pd.Series(overrides)), expected)
    assert ibm.params(study, pd.Series(overrides)) == ibm.params("study.toml", overrides)
    assert ibm.load(study, pd.Series(TINY)) == expected.parameters


def test_a_mapping_inherits_as_a_file_does_and_is_left_as_it_was():
    write("mine.toml", 'base = "britain"\npopulation.size = 100')
    mapping = {"base": Path("mine.toml"), "seed": 4, "infection": {"at_debut": 0}}
    assert ibm.load(mapping) == ibm.load("mine.toml", {"infection.at_debut": 0})
    assert list(mapping) == ["base", "seed", "infection"]
    assert ibm.load(ibm.load("britain").model_dump()) == ibm.load("britain")
    assert ibm.load({"population.size": 100}) == published({"population.size": 100})


def test_arms_may_be_series():
    arms = {"A": {COVERAGE: 0}, "B": {COVERAGE: 0.5}}
    as_series = pd.Series({name: pd.Series(arm) for name, arm in arms.items()})
    assert ibm.params("accept", {"arms": as_series}) == ibm.params("accept", {"arms": arms})


def test_the_other_commands_take_mappings_and_series():
    options = {"kind": "transmission", "respondents": 20}
    survey = ibm.survey({"base": "britain"}, pd.Series(TINY), **options)
    assert survey.counts.equals(ibm.survey("britain", TINY, **options).counts)
    fit = screening_settings(ScreeningModel(), pd.Series({"sampler.draws": 77}))
    assert fit.sampler.draws == 77
    therapy = ibm.apt.calibrate({"base": "althaus", "seed": 3}, pd.Series({"seed": 4}), draws=10)
    assert (therapy.name, therapy.seed) == ("parameters", 4)
    assert ibm.params({"base": "althaus"}) == ibm.params("althaus")
