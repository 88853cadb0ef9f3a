"""Loading, inheritance and overrides."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ibm
from ibm.parameters import Parameters, parse_assignments
from ibm.parameters.shapes import Shape

from helpers import published, size, write

KEYS = [".".join(path) for path, _ in Shape(Parameters).walk()]
BANDS = ["16-19", "20-29", "30-39", "40-49", "50-59"]


def through_set(*assignments):
    return published(parse_assignments(assignments))


def test_the_published_preset_has_table_a2():
    targets = ibm.load("accept-published").network.partners_last_year
    assert targets.male == dict(zip(BANDS, [0.7, 1.1, 1.3, 1.2, 1.1], strict=True))
    assert targets.female == dict(zip(BANDS, [1.0, 1.4, 1.3, 0.9, 0.8], strict=True))


def test_a_chain_of_files_resolves_each_path_beside_the_file_that_holds_it():
    write("a/acts.csv", "sex,ages,value\nall,16-59,3\n")
    write("a/one.toml", 'behaviour.acts_per_week = "acts.csv"\npopulation.size = 10')
    write("b/two.toml", 'base = "../a/one.toml"\npopulation.size = 20')
    parameters = ibm.load("b/two.toml")
    assert parameters.population.size == 20
    assert parameters.behaviour.acts_per_week.female == {"16-59": 3}
    assert parameters.care == ibm.load("accept-published").care


@pytest.mark.parametrize(
    ("bands", "expected"),
    [
        ({"20-29": 2}, dict(zip(BANDS, [0.7, 2, 1.3, 1.2, 1.1], strict=True))),
        ({"16-29": 2, "30-39": 3, "40-59": 4}, {"16-29": 2, "30-39": 3, "40-59": 4}),
    ],
)
def test_band_overrides_mean_the_same_in_a_file_in_set_in_python_and_in_csv(bands, expected):
    key = "network.partners_last_year.male"
    lines = [f"{key}.{ages}={value}" for ages, value in bands.items()]
    csv = "".join(["sex,ages,value\n", *(f"male,{a},{v}\n" for a, v in bands.items())])
    for parameters in (
        ibm.load(write("mine.toml", "\n".join(['base = "accept-published"', *lines]))),
        through_set(*lines),
        published({key: bands}),
        published({key: write("table.csv", csv)}),
        published({"network.partners_last_year": Path("table.csv")}),
    ):
        assert parameters.network.partners_last_year.male == expected
        assert parameters.network.partners_last_year.female["20-29"] == 1.4


def test_a_plain_number_stands_for_a_table_a_series_or_a_distribution():
    parameters = through_set(
        "network.partners_last_year=1",
        "care.testing.coverage=0",
        "infection.transmission=0.1",
        "infection.initial_prevalence.male=0.2",
    )
    assert parameters.network.partners_last_year.both() == (dict.fromkeys(BANDS, 1),) * 2
    assert parameters.care.testing.coverage.both() == ((0,), (0,))
    assert [value for _, value in parameters.infection.transmission] == [0.1, 0.1]
    assert parameters.infection.initial_prevalence.male == {
        "16-19": 0.2,
        "20-24": 0.2,
        "25-29": 0.2,
    }


def test_a_plain_number_also_covers_ages_beyond_the_inherited_bands():
    tables = ["network.partners_last_year", "behaviour.acts_per_week", "behaviour.condom_use"]
    parameters = published(dict.fromkeys(tables, 1) | {"population.exit_age": 70})
    assert parameters.behaviour.condom_use.male == dict.fromkeys([*BANDS, "60-69"], 1)


def test_a_dotted_key_reaches_inside_a_distribution_or_a_series():
    parameters = through_set("infection.latent_days.high=40", "care.testing.coverage.male.5=0.5")
    assert (parameters.infection.latent_days.low, parameters.infection.latent_days.high) == (12, 40)
    assert parameters.care.testing.coverage.male == (0.082, 0.058, 0.066, 0.073, 0.073, 0.5)


def coverage(*assignments, base="britain"):
    overrides = parse_assignments(f"care.testing.coverage.{each}" for each in assignments)
    return ibm.load(base, overrides).care.testing.coverage.female


def test_a_years_value_holds_until_the_next_in_any_order():
    expected = (0.08, 0.5, 0.5, 0.5, 0.08)
    assert coverage("1=0.5", "4=0.08") == coverage("4=0.08", "1=0.5") == expected
    file = write("late.toml", 'base = "britain"\ncare.testing.coverage.4 = 0.08')
    assert coverage("1=0.5", base=file) == expected
    assert coverage("1=0.5", "5=0", base="accept") == (0.18, 0.5, 0.155, 0.17, 0.17, 0)


def test_a_named_year_that_the_run_never_reaches_is_warned_of():
    with pytest.warns(ibm.ModelWarning, match="female: the run never reaches year 16, 17.* 0 to 9"):
        published({"care.testing.coverage.female": {16: 0.3, 17: 0.35}})
    with pytest.warns(ibm.ModelWarning, match="never reaches year 10"):
        ibm.params("accept-trial", {"arms.new.care.testing.coverage.10": 0.3})


@pytest.mark.filterwarnings("error")
def test_the_last_year_or_a_list_longer_than_the_run_is_not_warned_of():
    assert len(published({"care.testing.coverage.9": 0.3}).care.testing.coverage.male) == 10
    assert len(published({"timeline.study_years": 1}).care.testing.coverage.male) == 4


def test_a_list_that_is_not_by_year_is_never_padded():
    mixture = {"distribution": "mixture", "means": [1], "shares": [1]}
    start = published({"infection.latent_days": mixture})
    more = {"infection.latent_days": {"means.1": 9, "shares": {1: 0.25, 0: 0.75}}}
    days = ibm.load(start, more).infection.latent_days
    assert (days.means, days.shares) == ((1, 9), (0.75, 0.25))
    with pytest.raises(ibm.InputError, match="positions run from 0 to 1"):
        ibm.load(start, {"infection.latent_days.means.3": 9})


def test_another_distribution_drops_the_inherited_one():
    days = through_set('infection.latent_days={distribution="exponential", mean=3}')
    assert days.infection.latent_days.model_dump() == {"distribution": "exponential", "mean": 3}


def test_overrides_apply_in_order():
    general, specific = "care.testing.coverage=0", "care.testing.coverage.male=0.5"
    assert through_set(general, specific).care.testing.coverage.both() == ((0.5,), (0,))
    assert through_set(specific, general).care.testing.coverage.both() == ((0,), (0,))


def test_numpy_values_and_unquoted_text_are_welcome():
    numpy = {"population.size": np.int64(100), "care.testing.coverage": np.array([0.1, 0.2])}
    assert published(numpy | {"care.testing.ages": "16 \u2013 24"}) == through_set(
        "population.size=1e2", "care.testing.coverage=[0.1, 0.2]", "care.testing.ages=16-24"
    )


def test_loading_changes_neither_its_source_nor_its_overrides():
    first, overrides = published({}), {"network": {"partners_last_year": {"male": {"16-19": 2}}}}
    assert ibm.load(first, overrides).network.partners_last_year.male["16-19"] == 2
    assert first == published({})
    assert overrides == {"network": {"partners_last_year": {"male": {"16-19": 2}}}}


def test_printed_parameters_load_again_even_with_fewer_bands_than_the_preset():
    fewer = ibm.load(
        published({"infection.initial_prevalence": {"16-17": 0.1}, "population.size": 50}),
        {"infection.initial_prevalence": {"16-19": 1 / 3}},
    )
    assert ibm.load(write("again.toml", ibm.params(fewer))) == fewer
    assert tomllib.loads(ibm.params(fewer))["infection"]["initial_prevalence"]["male"] == {
        "16-19": 1 / 3
    }


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("care.partner.probability=0.5", "Did you mean care.partners.probability"),
        ("size=5", "Did you mean population.size"),
        ("care.testing.coverage.mael=0.5", "Did you mean care.testing.coverage.male"),
        ("infection.latent_days.mean=3", "not a key of the uniform distribution"),
        ("care.treatment.delay_days.mean=3", "is the plain number 0"),
        ("care=1", "is a section"),
        ("care.partners.probability=1.5", "probability = 1.5: must be a number from 0 to 1"),
        ("care.partners.probability=nan", "probability = nan: must be a number"),
        ("care.partners.probability=true", "probability = true: must be a number"),
        ("care.partners.probability=0,5", "'0,5': must be a number"),
        ("infection.latent_days=inf", "inf: must be a number from 0 to 365,000"),
        ("infection.latent_days.low=nan", "latent_days.low = nan"),
        ("infection.latent_days.low=30", "has low above high"),
        ("infection.transmission.male_to_female.sd=0.5", "needs an sd below 0.3666"),
        ('infection.symptomatic={distribution="uniform",low=0,high=2}', "must not reach above 1"),
        ('infection.latent_days={distribution="gama"}', "Did you mean gamma"),
        ('infection.latent_days={distribution="gamma",mean=3}', "latent_days.sd: is missing"),
        ("network.duration_years.male.shares=[1]", "one edge more"),
        ("network.age_preference.male.older=0.5", "add up to 1.32"),
        ("network.model=activty", 'must be "targets" or "activity"'),
        ("behaviour.condom_use={16-29=0.1,31-59=0.1}", "gap between the bands 16-29 and 31-59"),
        ("behaviour.condom_use={16-30=0.1,30-59=0.1}", "overlap: 16-30 and 30-59"),
        ("behaviour.condom_use.male.20-24=0.1", "cover ages 20-24, and must cover 16-59"),
        ("behaviour.condom_use.male.29-20=0.1", "lower number first"),
        ("behaviour.condom_use=missing.csv", "missing.csv: cannot be read"),
        ("behaviour.acts_per_week=8", "from 0 to 7"),
        ("care.testing.coverage=[]", "must not be empty"),
        ("care.testing.coverage=[0.1,", "is not a TOML list"),
        ("care.testing.ages=70-80", "must include some of the population's ages"),
        ("care.retest.late_days=10-30", "end before late_days starts"),
        ("population.debut_age=13", "entry_age <= debut_age < exit_age"),
        ("population.exit_age=70", "must cover 16-69"),
        ("population.size=1001", "must be even"),
        ("population.size=20_000_002", "from 2 to 20,000,000"),
        ("timeline.study_years=851", "add up to 1,001. The limit is 1,000"),
        ("timeline.study_years=1.5", "must be a whole number"),
        ("population.size", "must be KEY=VALUE"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(assignment, message):
    with pytest.raises(ibm.InputError, match=message):
        through_set(assignment)


def test_the_message_names_the_file_that_holds_the_bad_value():
    write("parent.toml", "care.retest.probability = 7")
    with pytest.raises(ibm.InputError, match=r"^parent.toml: care.retest.probability = 7"):
        ibm.load(write("child.toml", 'base = "parent.toml"\ncare.partners.probability = 0.1'))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('base = "other.toml"', "cycle: mine.toml -> other.toml -> mine.toml"),
        ('base = "accept-publshed"', "Did you mean accept-published"),
        ("", "sets nothing"),
        ('base = ""', "must be a preset's name or a path"),
        ("base = 3", "must be a preset's name or a path"),
        ("[population\nsize = 3", "not valid TOML.*line 1"),
        ("a = " + "[" * 5000, "not valid TOML"),
        ("a." * 500 + "a = 1", "nested deeper"),
        ("#" * 2_000_000, "limit of 1 MB"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused_with_its_cause(text, message):
    write("other.toml", 'base = "mine.toml"')
    with pytest.raises(ibm.InputError, match=message):
        ibm.load(write("mine.toml", text))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_parameter_file_may_be_saved_by_windows(encoding):
    Path("mine.toml").write_text("# Zürich\r\npopulation.size = 10\r\n", encoding)
    assert ibm.load("mine.toml").population.size == 10


def test_a_small_population_and_unused_settings_are_warned_of():
    with pytest.warns(ibm.ModelWarning) as caught:
        ibm.run("accept-published", size(460) | {"population.exit_age": 50})
    assert "depends on population size" in str(caught[0].message)
    assert "initial_prevalence has no effect" in str(caught[1].message)
    assert "network.partners_last_year.male.50-59" in str(caught[2].message)
    assert caught[0].filename == __file__


def test_a_year_out_of_reach_is_raised_once_for_a_whole_sweep():
    overrides = {"care.testing.coverage.male.16": 0.3, "sweep.infection.at_debut": [0, 0.1, 0.2]}
    with pytest.warns(ibm.ModelWarning) as caught:
        ibm.sweep("britain", size(100, 1, 1, 1) | overrides)
    assert sum("never reaches year 16" in str(each.message) for each in caught) == 1


def test_python_raises_each_of_a_jobs_warnings_once():
    with pytest.warns(ibm.ModelWarning) as caught:
        results = ibm.run(
            "accept",
            size(460, 2, 3, 1)
            | {
                "infection.transmission": 0,
                "infection.at_debut": 0,
                "infection.asymptomatic_days": 1,
                "infection.initial_prevalence": 0.5,
            },
        )
    assert any("died out" in text for text in results.warnings)
    assert any("population size" in text for text in results.warnings)
    assert sorted(str(each.message) for each in caught) == sorted(results.warnings)
    assert {each.filename for each in caught} == {__file__}


anything = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(
            st.sampled_from(["male", "16-59", "0", "distribution", "mean", "edges", "x"]), inner
        )
    ),
    max_leaves=5,
)


@given(st.dictionaries(st.sampled_from(KEYS), anything, min_size=1, max_size=2))
def test_any_override_is_refused_cleanly_or_gives_parameters_that_round_trip(overrides):
    try:
        parameters = published(overrides)
    except ibm.InputError as error:
        assert str(error).strip()
    else:
        assert ibm.load(write("again.toml", parameters.to_toml())) == parameters
