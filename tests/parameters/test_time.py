"""Calendar years, timed changes and series, as far as the parameters of each year."""

import random
from operator import attrgetter

import pandas as pd
import pytest

import ibm
from ibm.parameters import cautions, load_text
from ibm.parameters.lookup import number_at
from ibm.simulation import Schedule

from helpers import size, write

BASE = ibm.load(
    "britain",
    size(1000, network=2, infection=3, study=6)
    | {"timeline.start_year": 2000, "care.partners.probability": 0.3, "care.testing.coverage": 0.1}
    | {"programmes.p": {"action": "test", "rate": 0.5}},
)
CHANCE, COVERAGE, RATE = "care.partners.probability", "care.testing.coverage", "programmes.p.rate"
LINE = {"2000": 0.1, "2004": 0.5, "between": "linear"}


def years(parameters):
    """In years -2 to 5."""
    assert load_text(parameters.to_toml(), "stored") == parameters == ibm.load(parameters)
    schedule = Schedule.of(parameters)
    assert {type(each) for each in schedule.all} == {ibm.Parameters}
    return [schedule.during(year + 5) for year in range(-2, 6)]


def course(key, *overrides):
    parameters = BASE
    for each in overrides:
        parameters = ibm.load(parameters, each)
    return [*map(attrgetter(key), years(parameters))]


def test_a_change_starts_a_year_and_a_row_ends_it():
    timeline = BASE.timeline
    assert [timeline.study_year(year) for year in (2003, 1998, 3, -2)] == [3, -2, 3, -2]
    assert [timeline.study_year(year, row=True) for year in (2003, 3)] == [4, 3]


def test_changes_add_up_and_each_holds_until_the_next():
    changes = {
        "from_year.2003": {CHANCE: 0.6},
        "from_year.-1": {CHANCE: 0.4, "care.retest.probability": 0.9},
        "from_year.4": {CHANCE: 0.6},
    }
    assert course(CHANCE, changes) == [0.3, 0.4, 0.4, 0.4, 0.4, 0.6, 0.6, 0.6]
    assert course("care.retest.probability", changes)[1:] == [0.9] * 7
    assert list(Schedule.of(ibm.load(BASE, changes)).changes) == [-1, 3]


def test_an_override_reaches_a_change_by_either_name_of_its_year():
    first = ibm.load(BASE, {f"from_year.2003.{CHANCE}": 0.6})
    changed = ibm.load(first, {f"from_year.3.{CHANCE}": 0.7})
    assert changed == ibm.load(BASE, {f"from_year.2003.{CHANCE}": 0.7})
    assert ibm.load(first, {"from_year.3": False}) == BASE == ibm.load(first, {"from_year": False})
    by_type = ibm.load(first, {f"from_year.3.{CHANCE}_by_type.male.casual": 0.1})
    assert years(by_type)[-1].care.partners.probability_by_type.female.casual == 0.6


def test_programmes_come_change_and_go():
    timed = ibm.load(
        BASE,
        {
            "from_year.1.programmes.q": {"action": "treat", "every_years": 1},
            "from_year.2.programmes.q.on": "birthday",
            "from_year.4.programmes.p": False,
        },
    )
    assert ["".join(each.programmes) for each in years(timed)] == ["p"] * 3 + ["pq"] * 3 + ["q"] * 2
    assert years(timed)[-1].programmes["q"].every_years is None
    assert not any(
        "q" in each.programmes for each in years(ibm.load(timed, {"programmes.q": False}))
    )


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ([{CHANCE: LINE}], [1, 1, 1, 2, 3, 4, 5, 5]),
        ([{CHANCE: LINE | {"between": "steps"}}], [1, 1, 1, 1, 1, 1, 5, 5]),
        ([{CHANCE: {"2001": 0.5, "2003": 0.7}}], [3, 3, 3, 5, 5, 7, 7, 7]),
        ([{f"{CHANCE}.-1": 0.5}], [3, 5, 5, 5, 5, 5, 5, 5]),
        ([{CHANCE: LINE}, {f"{CHANCE}.4": 0.9}], [1, 1, 1, 3, 5, 7, 9, 9]),
        ([{CHANCE: LINE}, {f"{CHANCE}.2002": 0.5}], [1, 1, 1, 3, 5, 5, 5, 5]),
        ([{CHANCE: LINE}, {f"{CHANCE}.between": "steps"}], [1, 1, 1, 1, 1, 1, 5, 5]),
        ([{CHANCE: LINE}, {CHANCE: 0.2}], [2] * 8),
        ([{CHANCE: LINE, f"from_year.3.{CHANCE}": 0.9}], [1, 1, 1, 2, 3, 9, 9, 9]),
        ([{f"from_year.1.{CHANCE}": LINE}], [3, 3, 3, 2, 3, 4, 5, 5]),
    ],
)
def test_series(overrides, expected):
    assert course(CHANCE, *overrides) == pytest.approx([tenths / 10 for tenths in expected])


@pytest.mark.parametrize(
    ("overrides", "expected"),
    [
        ({COVERAGE: LINE}, [1, 1, 1, 2, 3, 4, 5, 5]),
        ({f"{COVERAGE}.2002": 0.5}, [1, 1, 1, 1, 5, 5, 5, 5]),
        ({f"{COVERAGE}.1999": 0.5}, [1, 5, 5, 5, 5, 5, 5, 5]),
        ({COVERAGE: [0.2, 0.3, 0.4], f"{COVERAGE}.2001": 0.9}, [2, 2, 2, 9, 4, 4, 4, 4]),
    ],
)
def test_coverage_takes_series_too(overrides, expected):
    found = [only for [only] in course(f"{COVERAGE}.female", overrides)]
    assert found == pytest.approx([tenths / 10 for tenths in expected])


def test_a_series_may_be_for_a_sex_a_band_or_one_sexs_stage():
    rates = {f"{RATE}.male": LINE, f"{RATE}.female": {"16-24": LINE, "25+": 2}}
    assert years(ibm.load(BASE, rates))[4].programmes["p"].rate.both() == (
        {"0-120": pytest.approx(0.3)},
        {"16-24": pytest.approx(0.3), "25-120": 2},
    )
    stage = {"infection.latent_days": 5, "infection.latent_days.male.2": 9}
    *_, before, after = course("infection.latent_days", stage)[:5]
    assert (before, after.both()) == (5, (9, 5))


def test_a_new_programmes_series_starts_from_its_first_point():
    keys = {"action": "test", "every_years": 1, "uptake": {"2002": 0.3, "2004": 0.5}}
    uptake = [each.programmes["q"].uptake for each in years(ibm.load(BASE, {"programmes.q": keys}))]
    assert uptake == [0.3] * 6 + [0.5] * 2


def test_a_fit_starts_from_the_value_in_the_year_that_it_names():
    timed = ibm.load(BASE, {RATE: LINE, f"from_year.3.{CHANCE}": 0.6})
    starts = {
        f"{RATE}.2004": 0.5,
        f"{RATE}.male.2": 0.3,
        f"{COVERAGE}.2002": 0.1,
        f"from_year.2004.{CHANCE}": 0.6,
        "infection.asymptomatic_days.male.mean": BASE.infection.asymptomatic_days.mean,
        RATE: None,
    }
    assert {key: number_at(timed, key) for key in starts} == pytest.approx(starts)


LONG = "sex,ages,year,value\n" + "".join(
    f"{sex},{ages},{year},{value}\n"
    for sex in "FM"
    for year, values in {2002: (1.5, 0.5), 2000: (0.25, 0)}.items()
    for ages, value in zip(("16-19", "20+"), values, strict=True)
)
WIDE = "Tests a person\n\nYear;Age 16 \u2013 19;20+;Source\n2000;0,25;0;x\n2002;1,5;0,5;x\n"


def test_long_and_wide_tables_give_the_same_series():
    steps = {"16-19": {"2000": 0.25, "2002": 1.5}, "20+": {"2000": 0, "2002": 0.5}}
    typed = ibm.load(BASE, {RATE: {ages: s | {"between": "steps"} for ages, s in steps.items()}})
    columns = {"year": [2000, 2002], "16-19": [0.25, 1.5], "20+": [0, 0.5]}
    for table in [
        write("long.csv", LONG),
        {"male": write("wide.csv", WIDE), "female": "long.csv"},
        columns,
        pd.DataFrame(columns).set_index("year"),
    ]:
        assert ibm.load(BASE, {RATE: table}) == typed
    assert [each.programmes["p"].rate.male["16-19"] for each in years(typed)][3:5] == [0.25, 1.5]


def test_a_changes_table_is_read_beside_its_file_and_is_stored():
    write("in/rates.csv", "sex,ages,value,year\nall,16-24,2,2010-12\n")
    change = '[from_year.1.programmes.q]\naction = "test"\nrate = "rates.csv"'
    parameters = ibm.load(write("in/study.toml", f'base = "britain"\n{change}'))
    assert "rates.csv" not in parameters.to_toml()
    assert Schedule.of(parameters).last.programmes["q"].rate.female == {"16-24": 2}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (LONG + "F,20+,2000,1\n", "row 10: repeats female 20-120 in 2000"),
        (LONG.replace("M,20+,2000,0\n", ""), "has no row for male 20-120 in 2000"),
        (LONG.replace("year", "years"), "'years' would be ignored. Name it year"),
        (LONG.replace("2002", "2002/03"), "column year: '2002/03' must be one study year"),
        (WIDE.replace("20+", "Oct-14"), "heading 'oct 14' looks like an age band that a spread"),
        (WIDE.replace("0,5", ""), r"row 5, column 20-120: the empty cell must be a number"),
        (WIDE.replace("Source", "20+"), "more than one column named 20"),
        ("year,rate\n2000,1\n", "needs a header row with the columns sex, ages, value"),
    ],
)
def test_refused_tables(table, message):
    with pytest.raises(ibm.InputError, match=message):
        ibm.load(BASE, {RATE: write("rates.csv", table)})


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({f"from_year.2006.{CHANCE}": 1}, r"from_year.2006: lies outside.*-5 to 5 \(1995 to 2005"),
        ({f"from_year.-6.{CHANCE}": 1}, "from_year.-6: lies outside the run"),
        ({f"from_year.soon.{CHANCE}": 1}, "from_year.soon: must be a study year or a calendar"),
        ({"from_year": {"3": {CHANCE: 1}, "2003": {CHANCE: 0}}}, "sets year 3 twice"),
        ({"from_year.3": {}}, "must be a table of overrides"),
        ({"from_year.3": False}, "no such change to drop"),
        ({"from_year.3": [{CHANCE: 1}] * 501}, "limit of 500 changes"),
        ({f"from_year.3.{CHANCE}": 2}, f"from_year.3: {CHANCE} = 2: must be a number from 0 to 1"),
        ({"from_year.3.care.partner.probability": 1}, f"from_year.3: .*Did you mean {CHANCE}"),
        ({"from_year.3.population.size": 2000}, "population.size cannot change at year 3"),
        ({"from_year.3.output.lorenz_ages": "20-30"}, "output.lorenz_ages cannot change"),
        (
            {"from_year.3.programmes.p.who.ages": "99"},
            "from_year.3: programmes.p: can reach nobody",
        ),
        (
            {"from_year.3.programmes.q": {"action": "test", "rate": 1, "years": "0-2"}},
            "q.years = 0-2: are over by year 3",
        ),
        ({"infection.initial_prevalence": LINE}, "initial_prevalence cannot change at year 1"),
        ({"network.gamma_activity.shape.2": 1}, "gamma_activity.shape cannot change at year 2"),
        ({CHANCE: LINE | {"2004": 5}}, f"{CHANCE}.2004 = 5: must be a number from 0 to 1"),
        ({CHANCE: LINE | {"4": 0.5}}, "sets year 4 twice"),
        ({CHANCE: LINE | {"between": "cubic"}}, 'must be "steps" or "linear"'),
        ({f"{CHANCE}.2030": 0.5}, "its years, 2029 to 2030, lie outside the run"),
        ({"programmes.p.sensitivity.3": 0.5}, "a series needs 2 to 1,000 years, and this has 1"),
        ({"care.partners.look_back_days": LINE}, "only whole numbers, so it can change only in st"),
        ({"infection.asymptomatic_days.mean": LINE}, "only a plain number can be a series"),
    ],
)
def test_refusals(overrides, message):
    with pytest.raises(ibm.InputError, match=f"^override.*{message}"):
        ibm.load(BASE, overrides)


@pytest.mark.parametrize("key", [f"from_year.2003.{CHANCE}", f"{CHANCE}.2003", f"{COVERAGE}.2003"])
def test_a_calendar_year_needs_a_start_year_from_any_layer(key):
    with pytest.raises(ibm.InputError, match="2003 is a calendar year, which needs timeline"):
        ibm.load("britain", {key: 0.5})
    late = ibm.load({"base": "britain", key: 0.5}, {"timeline.start_year": 2001})
    assert list(Schedule.of(late).changes) == [2]


def test_cautions_cover_every_year():
    timed = {
        "from_year.3.behaviour.dilution.form": "both",
        f"{CHANCE}": LINE | {"2009": 0, "20": 1},
    }
    assert list(cautions(ibm.load(BASE, timed))) == [
        "behaviour.dilution.form has no effect while behaviour.dilution.exponent is 0.",
        f"{CHANCE}: what is set for 20 has no effect on a run of years -5 to 5 (1995 to 2005).",
    ]


def test_whatever_is_typed_is_refused_or_runs_and_comes_back():
    generator = random.Random(1)
    starts = ["", "", "from_year.2.", "from_year.2003.", "from_year.-1."]
    keys = [CHANCE, COVERAGE, RATE, "infection.latent_days", "infection.imported_per_year"]
    keys += ["programmes", "programmes.p", "programmes.q", "from_year", "timeline.start_year"]
    keys += [f"programmes.p.{key}" for key in ("years", "on", "action", "who.partners", "efficacy")]
    inside = ["male", "16-19", "2", "2002", "-1", "between", "mean", "action", "\u0663", ""]
    values = [0, 0.5, 0.5, 2001, -1, False, "linear", "2-4", "birthday", "protect", [], [0.1, "x"]]
    values += [LINE, LINE, {}, {"action": "treat", "rate": LINE}, float("nan"), [{}], 10**400]

    def assignment():
        below = generator.choices(inside, k=generator.choice([0, 0, 0, 1, 1, 2]))
        key = generator.choice(starts) + ".".join([generator.choice(keys), *below])
        return {key: generator.choice(values)}

    understood, parameters = 0, BASE
    for _ in range(300):
        try:
            parameters = ibm.load(parameters if understood % 5 else BASE, assignment())
        except ibm.InputError:
            continue
        understood += 1
        assert years(parameters)
    assert understood > 15
