"""The result file, its tables, and the Lorenz curve."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from hypothesis import given
from hypothesis import strategies as st

import ibm
from ibm.counts import Block
from ibm.results import add_blocks
from ibm.results.measures import cumulative_share, gini

from helpers import (
    ACTIVITY,
    FIXTURES,
    LOGS,
    NO_INFECTION,
    SMALL,
    TINY,
    Run,
    assert_same_tables,
    rows,
    simulate,
    size,
    stored_page,
)

COLUMNS = {
    "prevalence": "sex ages people infected prevalence",
    "network": "sex ages people mean_partners target partnered concurrent new_partners",
    "lorenz": "partners people_share infection_share people infected",
    "gini": "gini",
    "new_partners": "sex new_partners people infected",
    "incidence": "sex ages people infections reinfections at_debut symptomatic imported",
    "care": "sex reason tests positives treated cures",
    "durations": "cause min_days max_days partnerships mean_days",
    "cascade": "sex index_cases partners past_partners notified past_notified reached positive "
    "cured index_cured reinfected",
    "who_notifies_whom": "sex index_state index_activity partner_state partner_activity notified "
    "share",
    "discordance": "sex partnerships transmissions per_partnership",
    "partnerships": "man woman man_age woman_age start_day end_day cause type",
    "transmissions": "day infector infectee infector_age infectee_age infector_sex",
}


def gini_of(people, infected):
    return gini(cumulative_share(np.array(people)), cumulative_share(np.array(infected)))


@pytest.mark.parametrize(
    ("people", "infected", "expected"),
    [([5, 3, 2], [50, 30, 20], 0), ([9, 1], [0, 7], 0.9), ([80, 20], [20, 80], 0.6)],
)
def test_gini_of_known_curves(people, infected, expected):
    assert gini_of(people, infected) == pytest.approx(expected)


def test_gini_of_a_power_curve():
    # The curve y = x**k has the coefficient (k - 1) / (k + 1).
    x = np.linspace(0, 1, 2001)
    assert gini_of(np.diff(x), np.diff(x**3)) == pytest.approx(0.5, abs=1e-6)


@given(st.lists(st.tuples(st.integers(1, 50), st.floats(0.01, 1)), min_size=1, max_size=8))
def test_gini_is_half_the_relative_mean_difference_in_risk(groups):
    people, risks = np.array(sorted(groups, key=lambda group: group[1])).T
    each = np.repeat(risks, people.astype(int))
    expected = np.abs(each[:, None] - each).mean() / each.mean() / 2
    assert gini_of(people, people * risks) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", COLUMNS)
def test_a_table_has_its_promised_columns(results, name):
    assert list(results.table(name)) == ["scenario", "replicate", "year", *COLUMNS[name].split()]


def test_a_file_gives_the_tables_of_the_engines_own_counts():
    overrides = TINY | ACTIVITY | LOGS | {"output.log_tests": True, "output.behaviour": True}
    overrides |= {"programmes.clinic": {"action": "test", "rate": 1}, "infection.at_debut": 1}
    stored, own = simulate(overrides), Run(overrides)
    assert sorted(stored.tables) == sorted(own.tables)
    choices = [(name, {}) for name in own.tables]
    choices += [("testing", {"years": (0, 1), "sex": "all", "ages": "16-19"})]
    for name, choice in [*choices, ("partnerships", {"years": 1})]:
        table = stored.table(name, **choice)
        assert len(table)
        pd.testing.assert_frame_equal(table, own.table(name, **choice), check_exact=True)


def test_the_burn_in_is_recorded_at_negative_years(results):
    table = results.table("gini")
    assert table["year"].tolist() == list(range(-6, 4)) * 3
    assert set(table["scenario"]) == {"base"}


def test_labels_select_rows_and_an_unknown_one_is_refused(results):
    expected = rows(results.table("prevalence"), sex="female", ages="20-24").reset_index(drop=True)
    pd.testing.assert_frame_equal(results.table("prevalence", sex="female", ages="20-24"), expected)
    with pytest.raises(ibm.InputError, match="Did you mean female"):
        results.table("prevalence", sex="femal")
    with pytest.raises(ibm.InputError, match="cannot be filtered by sex"):
        results.table("gini", sex="male")


@pytest.mark.parametrize("name", ["prevalence", "transmissions"])
def test_years_select_rows(results, name):
    whole = results.table(name)
    expected = whole[whole["year"].between(1, 2)].reset_index(drop=True)
    pd.testing.assert_frame_equal(results.table(name, (1, 2)), expected)


@pytest.mark.parametrize(
    ("years", "expected"),
    [
        ([0, 1, 3], [0, 1, 3]),
        ([2], [2]),
        (range(4), [0, 1, 2, 3]),
        (range(0, 4, 3), [0, 3]),
        ({3, 0}, [0, 3]),
        (np.array([3, -2, 0]), [-2, 0, 3]),
        (np.int32(1), [1]),
        (2.0, [2]),
        ([0, 2], [0, 1, 2]),
        ((2, 100), [2, 3]),
        ((2, np.inf), [2, 3]),
    ],
)
def test_a_table_has_just_the_years_asked_for(results, years, expected):
    whole = results.table("gini")
    wanted = whole[whole["year"].isin(expected)].reset_index(drop=True)
    pd.testing.assert_frame_equal(results.table("gini", years), wanted)


@pytest.mark.parametrize(
    "years", [1.5, 2024, (2020, 2024), (3, 0), (0.5, 2), [0, 1, 9], [], "1", True, np.nan]
)
def test_years_that_the_run_lacks_are_refused_with_its_span(results, years):
    with pytest.raises(ibm.InputError, match="covers years -6 to 3"):
        results.table("gini", years)
    with pytest.raises(ibm.InputError, match="covers years -6 to 3"):
        ibm.export(results, "gini", "gini.csv", years=years)
    assert not list(Path().iterdir())


def test_years_apply_to_logs_and_to_a_calibrations_targets(results):
    assert set(results.table("transmissions", {1, 3})["year"]) == {1, 3}
    with pytest.raises(ibm.InputError, match="covers years 0 to 3"):
        results.table("transmissions", -1)
    with pytest.raises(ibm.InputError, match="2024 is a calendar year"):
        ibm.open(FIXTURES / "format-1-calibrate.h5").table("fit", 2024)


def test_tables_agree_with_each_other(results):
    def table(name, **labels):
        return rows(results.table(name, 2), replicate=1, **labels)

    prevalence = table("prevalence").set_index(["sex", "ages"])[["people", "infected"]]
    assert prevalence.loc["all"].equals(prevalence.loc["male"] + prevalence.loc["female"])
    young = prevalence.loc["all"].loc[["16-19", "20-24", "25-29"]].sum()
    assert young.tolist() == prevalence.loc["all", "16-29"].tolist()

    lorenz = table("lorenz")
    assert lorenz["people"].sum() == 27 * 100  # ages 18 to 44, the never-partnered included
    x, y = (np.append(0, lorenz[column]) for column in ("people_share", "infection_share"))
    assert table("gini")["gini"].item() == pytest.approx(1 - 2 * np.trapezoid(y, x))
    active = lorenz[lorenz["partners"] > 0]
    for column in ("people", "infected"):
        assert table("new_partners", sex="all")[column].sum() == active[column].sum()

    incidence = table("incidence", sex="female", ages="16-59")
    from_men = table("transmissions", infector_sex="male")
    assert len(from_men) == (incidence["infections"] - incidence["at_debut"]).item()


def test_every_transmission_is_within_a_logged_partnership(results):
    events = results.table("transmissions")
    couple = (
        np.sort(
            events[["infector", "infectee"]].to_numpy() % 2 * 10**6
            + events[["infector", "infectee"]].to_numpy()
        )
        % 10**6
    )
    events = events.assign(man=couple[:, 0], woman=couple[:, 1])
    joined = events.merge(results.table("partnerships"), on=["replicate", "man", "woman"])
    during = (joined["start_day"] <= joined["day"]) & (
        joined["day"] < joined["end_day"].fillna(9999)
    )
    assert during.sum() == len(events) > 100


def test_ranking_by_new_partners_ranks_the_same_people():
    results = Run(SMALL | {"output.lorenz_ranking": "new_partners"})
    lorenz = results.table("lorenz", 3).set_index("partners")["people"]
    new = rows(results.table("new_partners", 3), sex="all").set_index("new_partners")["people"]
    assert lorenz.sum() == 2700
    assert lorenz[1] == new[1]


def test_the_network_table_uses_each_sexs_own_bands():
    overrides = {"network.partners_last_year.male": {"16-19": 0.5, "20+": 1}}
    network = simulate(TINY | overrides).table("network", 0)
    assert network.groupby("sex")["ages"].agg(list).to_dict() == {
        "male": ["16-19", "20-59"],
        "female": ["16-19", "20-29", "30-39", "40-49", "50-59"],
        "all": ["16-19"],
    }
    assert rows(network, sex="all")["target"].item() == 0.75


def test_xarray_opens_the_file_with_every_dimension_named(results):
    with xarray.open_datatree(results.path, engine="h5netcdf") as tree:
        assert set(tree.children) == set(results.tables)
        assert tree["prevalence/infected"].dims == ("scenario", "replicate", "year", "sex", "ages")
        for group in tree.children.values():
            assert set(group.dims) == set(group.coords)
        labels = {"replicate": 2, "year": 1, "sex": "female", "ages": "20-24"}
        stored = tree["prevalence/prevalence"].sel(labels).item()
    assert stored == rows(results.table("prevalence"), **labels)["prevalence"].item()


def test_the_file_holds_enough_to_run_it_again(results):
    stored = ibm.open(results.path)
    again = ibm.run(stored.parameters, seed=stored.seed, replicates=stored.replicates)
    assert_same_tables(stored, again)
    assert stored.software["chlamydia-ibm"] == ibm.__version__


def test_results_in_memory_can_be_saved():
    results = simulate(TINY)
    assert not list(Path().iterdir())
    results.save("kept.h5")
    assert_same_tables(results, ibm.open("kept.h5"))


@pytest.mark.parametrize("name", ["network", "durations", "partnerships"])
def test_csv_holds_the_tables_numbers_in_full(results, name):
    stream, table = io.StringIO(), results.table(name)
    ibm.export(results, name, stream)
    types = table.dtypes.to_dict()
    read = pd.read_csv(io.StringIO(stream.getvalue()), dtype=types)
    pd.testing.assert_frame_equal(read, table, rtol=1e-12)


def test_a_format_1_file_opens_whole():
    stored = ibm.open(FIXTURES / "format-1-run.h5")
    assert {*COLUMNS, "draws"} - set(stored.tables) == {
        "cascade",
        "who_notifies_whom",
        "discordance",
    }
    assert stored.parameters.population.size == 920
    for name in stored.tables:
        assert len(stored.table(name))
    # Twenty people to each year of age.
    assert set(rows(stored.table("network"), sex="all", ages="20-29")["people"]) == {200}
    assert "920 people" in stored_page(stored.path)


def test_a_log_that_was_not_asked_for_names_its_switch():
    with pytest.raises(ibm.InputError, match=r"output\.log_transmissions=true"):
        simulate(TINY).table("transmissions")


def test_results_never_read_from_a_file_that_replaced_theirs():
    first = simulate(TINY, output="same.h5")
    simulate(TINY, output="same.h5", seed=2, overwrite=True)
    with pytest.raises(ibm.InputError, match="was replaced"):
        first.table("gini")


def test_without_infection_prevalence_is_zero_and_gini_is_blank():
    results = simulate(TINY | NO_INFECTION | LOGS)
    assert set(results.table("prevalence", (0, 1))["prevalence"]) == {0}
    assert results.table("gini")["gini"].isna().all()
    assert results.table("transmissions").empty


def test_an_empty_band_has_no_people_and_a_blank_prevalence():
    empty = rows(
        simulate(TINY | {"output.ages": ["16-29", "70-79"]}).table("prevalence"), ages="70-79"
    )
    assert set(empty["people"]) == {0}
    assert empty["prevalence"].isna().all()


@pytest.mark.parametrize(
    "overrides",
    [size(2, 1, 1, 1), size(100), TINY | NO_INFECTION, TINY | {"output.ages": "70-79"}],
    ids=["two people", "no years", "no infection", "nobody counted"],
)
def test_an_edge_case_has_tables_a_summary_and_a_report(overrides, request):
    if overrides["population.size"] > 2:  # whose figures are the emptiest
        request.getfixturevalue("blank_figures")
    results = simulate(overrides | LOGS)
    assert results.table("prevalence")["prevalence"].dropna().between(0, 1).all()
    assert "nan" not in results.summary() + "".join(results.warnings)
    assert ibm.report(results).read_text().count("<img") == 9


def test_a_group_without_a_tidier_is_listed_and_read_as_stored(results):
    results.save("more.h5")
    axes = {"scenario": ["base"], "replicate": [0], "year": [0, 1]}
    add_blocks(Path("more.h5"), {"visits": Block(axes, {"visits": np.array([[[3, 4]]])})})
    more = ibm.open("more.h5")
    assert more.tables == [*results.tables, "visits"]
    assert more.table("visits", 1).to_numpy().tolist() == [["base", 0, 1, 4]]
