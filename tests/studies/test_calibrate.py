"""Calibration, from the study file to the parameter file."""

import re
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

import ibm
from ibm.studies import load_study, make_job
from ibm.studies.measuring import sum_of_squares_of_means
from ibm.studies.targets import Target

from helpers import (
    FIXTURES,
    FOREVER,
    SAVING,
    Z,
    as_flags,
    assert_same_run,
    assert_same_tables,
    in_process,
    in_xarray,
    rows,
    simulate,
    size,
    stopped,
    write,
)

TO_WOMEN, TO_MEN = (f"infection.transmission.{d}" for d in ("male_to_female", "female_to_male"))
PARTNERS = "network.partners_last_year.female.20-29"
TINY = size(920, 2, 1, 2)
BRIEF = {"calibrate.evaluations": 3}
STUDY = f"""
replicates = 3
infection.transmission = 0.1

[calibrate]
targets = "targets.csv"
evaluations = 12
average_years = 2
check.replicates = 4
fit."{TO_WOMEN}" = {{ low = 0, high = 0.5 }}
fit.{TO_MEN} = {{ low = 0, high = 0.5, start = 0.2 }}
"""
TARGETS = """measure,sex,ages,value,year,weight
prevalence,male,16-29,0.074,0,
prevalence,female,16-29,0.053,1,2
mean_partners,all,20-29,1.2,0,0.01
gini,all,18-44,0.34,0,0.1
"""


@pytest.fixture(autouse=True)
def _study(_in_a_scratch_folder):
    write("study.toml", STUDY)
    write("targets.csv", TARGETS)


def calibrate(overrides=None, **options):
    return ibm.calibrate("study.toml", TINY | (overrides or {}), **options)


def test_known_parameters_are_found_again_from_their_targets():
    # The targets come from other seeds than the search, and the starts are 0.2 to 0.4 away.
    # Infections last for life and are not passed on, so that each key has a target of its own.
    # The search sees 3 replicates of 400 debuts a sex, so a share has a standard error of at most
    # 0.02. The tolerance is 4 of those.
    truth = {"care.testing.coverage.female": 0.5, "infection.at_debut.male": 0.3}
    truth[PARTNERS] = 0.9
    settings = size(9200, 1, 1, 3) | {
        "infection.transmission": 0,
        "infection.at_debut.female": 1,
        "infection.symptomatic": 0,
        "infection.asymptomatic_days": FOREVER,
    }
    known = simulate(settings | truth, replicates=8, seed=100)
    targets = [
        {"measure": measure, "sex": sex, "ages": ages}
        | {"value": known.table(table, (0, 3), sex=sex, ages=ages)[measure].mean()}
        for table, measure, sex, ages in [
            ("prevalence", "prevalence", "male", "16-19"),
            ("prevalence", "prevalence", "female", "16-19"),
            ("network", "mean_partners", "female", "20-29"),
        ]
    ]
    fit = {key: {"low": 0, "high": 1, "start": 0.1, "step": 0.25} for key in truth}
    fit[PARTNERS] = {"low": 0.5, "high": 1.3, "start": 1.2}
    section = {"targets": targets, "fit": fit, "average_years": 4, "evaluations": 50}
    results = ibm.calibrate("accept-published", settings | {"calibrate": section}, replicates=3)
    estimates = results.table("estimates").set_index("parameter")["value"].to_dict()
    assert estimates == pytest.approx(truth, abs=0.08)


@pytest.mark.parametrize("objective", ["replicates", "mean"])
def test_the_objective_is_a_weighted_sum_of_squares(objective):
    seeded = {"infection.initial_prevalence": 0.2}  # so that the Gini coefficient is defined
    search = {"calibrate.objective": objective, "calibrate.evaluations": 3}
    log = calibrate(seeded | search).table("evaluations")
    row = log.iloc[2]
    run = simulate(TINY | seeded | {TO_WOMEN: row[TO_WOMEN], TO_MEN: row[TO_MEN]}, replicates=3)
    assert run.table("gini", (0, 1))["gini"].notna().all()

    def mean(table, column, first, **labels):
        values = run.table(table, (first, first + 1), **labels).groupby("replicate")[column].mean()
        return values if objective == "replicates" else values.mean()

    squares = (
        (mean("prevalence", "prevalence", 0, sex="male", ages="16-29") - 0.074) ** 2
        + 2 * (mean("prevalence", "prevalence", 1, sex="female", ages="16-29") - 0.053) ** 2
        + 0.01 * (mean("network", "mean_partners", 0, sex="all", ages="20-29") - 1.2) ** 2
        + 0.1 * (mean("gini", "gini", 0) - 0.34) ** 2
    )
    assert row["objective"] == pytest.approx(np.mean(squares))
    assert log.loc[0, [TO_WOMEN, TO_MEN]].tolist() == [0.1, 0.2]  # the file's value, and `start`


def test_the_command_writes_parameters_that_give_its_check_on_fresh_seeds(reused_figures):
    printed = in_process("calibrate", "study.toml", *as_flags(TINY), "--seed=7")
    assert "study.h5\nParameters: study-fitted.toml\nReport: study.html\n\n" in printed
    assert "stopped at its budget, after 12 evaluations of 3 replicates" in printed
    assert Path("study.toml").read_text() == STUDY
    assert Path("study.html").read_text().count("<img") == 12

    results, again = ibm.open("study.h5"), ibm.run("study-fitted.toml", seed=8, replicates=4)
    assert again.parameters == results.fitted
    assert_same_run(results.table("prevalence"), again.table("prevalence"))
    men = again.table("prevalence", (0, 1), sex="male", ages="16-29")["prevalence"]
    assert rows(results.table("fit"), sex="male")["fitted"].item() == pytest.approx(men.mean())
    log = results.table("evaluations")
    best = log.loc[log["objective"].idxmin()]
    assert results.fitted.infection.transmission.female_to_male == best[TO_MEN]
    assert len(results.table("evaluation_values")) == 12 * 3 * 4
    values = in_xarray("study.h5", "evaluation_values")["value"]
    assert values.dims == ("evaluation", "replicate", "target")


def test_the_check_has_its_own_settings_unless_they_are_overridden():
    check = {"calibrate.check": {"timeline.study_years": 9, "care.retest.probability": 1}}
    fitted = calibrate(check | {"calibrate.evaluations": 1}).fitted
    assert (fitted.timeline.study_years, fitted.care.retest.probability) == (9, 1)

    write("study.toml", STUDY + "check.care.testing.coverage = 0.5")
    fitted = calibrate({"care.testing.coverage.male": 0.1, "calibrate.evaluations": 1}).fitted
    assert fitted.care.testing.coverage.both() == ((0.1,), (0.5,))


@pytest.mark.parametrize(
    ("key", "networks"), [("care.testing.coverage.male.1", 1), (TO_MEN, 1), (PARTNERS, 4)]
)
def test_networks_are_simulated_again_only_if_a_key_changes_them(key, networks, days_simulated):
    fit = {key: {"low": 0, "high": 1, "start": 0.5}}
    calibrate({"calibrate.fit": fit, "calibrate.evaluations": 4})
    assert days_simulated.years == (5 * (3 * networks + 4), 3 * (3 * 4 + 4))  # the check has 4


def test_a_parameter_left_on_a_bound_is_warned_of():
    write("targets.csv", "measure,sex,ages,value\nmean_partners,female,20-29,0.1")
    results = calibrate({"calibrate.fit": {PARTNERS: {"low": 0.5, "high": 1, "start": 0.6}}})
    assert f"{PARTNERS} ended at 0.5" in " ".join(results.warnings)


def test_extinction_gives_a_finite_objective():
    extinct = {"infection.at_debut": 0, "infection.initial_prevalence": 0}
    results = calibrate(extinct | BRIEF)
    assert np.isfinite(results.table("evaluations")["objective"]).all()
    assert "leave gini for all 18-44 in year 0 undefined" in " ".join(results.warnings)
    assert "nan" not in results.summary()


def test_an_undefined_replicate_cannot_make_up_for_a_low_one():
    targets = [Target("gini", "all", "18-44", 1.0, 0, "", 3.0, 0, "", "")]
    simulated = np.array([[0.0], [np.nan]])
    assert sum_of_squares_of_means(targets, simulated) == 3 * (1**2 + 0.5 * 1**2)


def fit_to(value, fit, overrides=None, **options):
    target = {"measure": "prevalence", "sex": "female", "ages": "16-29", "value": value}
    section = {"targets": [target], "fit": fit, "average_years": 1, "evaluations": 20}
    settings = {f"calibrate.{key}": value for key, value in section.items()}
    return calibrate(size(920, 1, 1) | settings | (overrides or {}), **options)


# On the day of seeding, prevalence is the seeded share.
SEEDED = "infection.initial_prevalence"
AT_SEEDING = size(2300, 2) | {"calibrate.check.replicates": 8}
IDLE = {"care.symptoms.delay_days": {"low": 0, "high": 100, "start": 50}}  # nobody seeks care


def test_a_good_fit_is_not_warned_of():
    results = fit_to(0.4, {SEEDED: {"low": 0, "high": 1, "start": 0.7}}, AT_SEEDING)
    # Three replicates of 250 women or more give a standard error of 0.018.
    assert results.table("estimates")["value"].item() == pytest.approx(0.4, abs=Z * 0.018)
    assert not re.search("flat|missed|Variance", results.summary() + " ".join(results.warnings))


def test_a_search_that_learned_nothing_says_so_wherever_its_values_are_given(blank_report):
    results = fit_to(0.1, IDLE, output="out.h5")
    assert "nothing learned, because the objective was flat" in results.summary()
    assert "learned nothing about care.symptoms.delay_days" in " ".join(results.warnings)
    assert "# Warning: The objective was flat" in Path("out-fitted.toml").read_text()


def test_a_start_where_infection_dies_out_is_named_as_the_cause():
    dying = {"infection.at_debut": 0} | {f"infection.{a}symptomatic_days": 9 for a in ("", "a")}
    results = fit_to(0.1, {TO_MEN: {"low": 0, "high": 0.01, "start": 0}}, dying)
    assert re.search("objective was flat.*no infection in any", " ".join(results.warnings))


def test_one_idle_key_among_others_is_named():
    fit = IDLE | {SEEDED: {"low": 0, "high": 1, "start": 0.7}}
    [warning] = [text for text in fit_to(0.4, fit, AT_SEEDING).warnings if "flat" in text]
    assert "flat along care.symptoms.delay_days" in warning


def test_a_missed_target_is_named():
    results = fit_to(0.9, {SEEDED: {"low": 0, "high": 0.15, "start": 0.05}}, AT_SEEDING)
    named = r"prevalence for female 16-29 in year 0 is 1\d\.\d\d% against 90.00% observed"
    assert re.search(f"missed 1 of 1 targets: {named}", " ".join(results.warnings))


def test_the_appendixs_objective_is_pulled_by_variance_and_that_of_the_mean_is_not(monkeypatch):
    # Replicates give half or one and a half times the key's value x. So the mean is right at
    # x = 0.2, and the appendix's (x - 0.2)^2 + (x / 2)^2 is least at x = 0.2 / 1.25.
    def measurement(task, watch=None):
        x = task.schedule.first.infection.transmission.female_to_male
        return task.seeds.replicate, np.array([x * (0.5 + task.seeds.replicate % 2)])

    monkeypatch.setattr("ibm.studies.calibration.simulating.Measurement.__call__", measurement)
    fit = {TO_MEN: {"low": 0, "high": 0.4, "start": 0.2}}
    for objective, expected in {"replicates": 0.16, "mean": 0.2}.items():
        results = fit_to(0.2, fit, {"calibrate.objective": objective}, replicates=8)
        assert results.table("estimates")["value"].item() == pytest.approx(expected, abs=0.002)
        warned = 'Set calibrate.objective = "mean"' in " ".join(results.warnings)
        assert warned == (objective == "replicates")


def test_a_small_population_in_the_search_alone_is_warned_of():
    check = {"calibrate.check": {"population.size": 92_000, "replicates": 2}}
    with pytest.warns(ibm.ModelWarning, match="In the search: .* Results for 920 people"):
        make_job("calibrate", load_study("study.toml", TINY | check)).warn(stacklevel=1)


def test_a_finished_calibration_of_an_earlier_release_counts_as_done():
    stored = ibm.open(shutil.copy(FIXTURES / "format-1-calibrate.h5", "old.h5"))
    again = write("again.toml", ibm.params("old.h5"))
    for beside in ("old-fitted.toml", "old.html"):
        Path(beside).touch()
    assert ibm.calibrate(again, output="old.h5", resume=True).created == stored.created
    with pytest.raises(ibm.InputError, match="objective was not set and is now"):
        ibm.calibrate(again, {"calibrate.objective": "mean"}, output="old.h5", resume=True)


def test_a_european_excel_file_gives_the_same_fit():
    clean = calibrate(BRIEF)
    text = (
        "Données de l'enquête;;;;;\r\n;;;;;\r\nWeight;Value;Ages;Sex;Measure;Year\r\n"
        "0,1;0,34;18\u201344;All;Gini;0\r\n2;5,3%;16\u201329;Women;Prevalence;1\r\n"
        "0,01;1,2;20\u201329;All;Mean partners;0\r\n;7,4 %;16\u201329;Men;Prevalence;\r\n"
    )
    Path("targets.csv").write_bytes(text.encode("cp1252"))
    assert_same_tables(clean, calibrate(BRIEF))


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_calibration_resumes_to_the_unbroken_end(stop, days_simulated, blank_report):
    def logged():
        return list(Path("out.h5.unfinished").glob("*.evaluation"))

    longer = {"calibrate.evaluations": 7}
    arguments = "calibrate", "study.toml", *as_flags(TINY | longer), "-o", "out.h5"
    stopped(*arguments, function=f"{SAVING}_evaluation", call=5, stop=stop)
    done = len(logged())
    with pytest.raises(ibm.InputError, match="average_years was 2 and is now 1"):
        calibrate(longer | {"calibrate.average_years": 1}, output="out.h5", resume=True)

    resumed = calibrate(longer, output="out.h5", resume=True)
    left = len(resumed.table("evaluations")) - done
    assert days_simulated.years == (5 * (3 + 4), 3 * (3 * left + 4))
    assert_same_tables(resumed, calibrate(longer, workers=1))


def test_a_calibration_can_be_run_again_from_its_result_file(blank_report):
    first = calibrate(BRIEF, output="first.h5")
    assert_same_tables(first, ibm.calibrate(write("again.toml", ibm.params("first.h5"))))


def test_the_parameter_file_follows_the_results_and_is_otherwise_left_alone(blank_report):
    quick = {"calibrate.evaluations": 1}
    calibrate(quick, output="out.h5")
    write("out-fitted.toml", "edited")
    calibrate(quick, output="out.h5", resume=True)
    assert Path("out-fitted.toml").read_text() == "edited"

    # As if a job that replaced the results was killed before it reached the parameter file.
    other = quick | {"care.partners.probability": 0.9}
    calibrate(other).save("out.h5", overwrite=True)
    calibrate(other, output="out.h5", resume=True)
    assert ibm.load("out-fitted.toml").care.partners.probability == 0.9


@pytest.mark.parametrize(("name", "typed"), [("year", "Study year"), ("weight", "Weights")])
def test_a_column_that_nearly_has_an_optional_name_is_refused(name, typed):
    write("targets.csv", TARGETS.replace(name, typed))
    with pytest.raises(ibm.InputError, match=f"would be ignored. Name it {name}"):
        calibrate()


def test_a_parameter_file_that_exists_is_refused_before_the_search(days_simulated):
    write("out-fitted.toml", "precious")
    with pytest.raises(ibm.InputError, match=r"out-fitted\.toml: already exists"):
        calibrate(output="out.h5")
    assert days_simulated() == 0


def fitting(key, **limits):
    return {f"calibrate.fit.{key}": {"low": 0, "high": 1} | limits}


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (fitting(TO_MEN, start=2), "female_to_male: starts at 2, outside its bounds 0 to 1"),
        (fitting(PARTNERS), "female.20-29: starts at 1.4, outside its bounds"),
        (fitting(TO_MEN, high=1.5), "female_to_male = 1.5: must be"),
        (fitting(TO_MEN, low=1), "with low below high"),
        (fitting(TO_MEN, step=0), "step = 0"),
        (fitting(TO_MEN, hihg=1), "hihg = 1: each key to fit takes"),
        (fitting("population.size"), "population.size: cannot be fitted"),
        (fitting("network.model"), "network.model: cannot be fitted"),
        (fitting("care.retest.probabilty"), "Did you mean care.retest.probability"),
        (fitting("infection.latent_days"), "not one number, but a table or a distribution"),
        (fitting("network.age_preference.male.older"), "must add up to 1"),
        (fitting("infection.transmission", start=0.1), "set the same parameter"),
        ({TO_MEN: 0.3}, "would have no effect"),
        ({"calibrate.fit": {}}, "needs both `targets` and a `fit`"),
        ({"calibrate.objective": "means"}, 'must be "replicates" or "mean"'),
        ({"calibrate.budget": 3}, "there is no such key"),
        ({"calibrate.average_years": 3}, "row 3: the 3 years .* go past"),
        ({"calibrate.check.care.retest.probability": 2}, "calibrate.check: care.retest"),
        ({"replicates": 1}, "2 replicates or more"),
        ({"arms.A": {}}, r"cannot have \[arms\]"),
    ],
)
def test_a_bad_calibration_is_refused_at_once(overrides, message, days_simulated):
    with pytest.raises(ibm.InputError, match=message):
        calibrate(overrides)
    assert days_simulated() == 0


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("prevalence,M,16 - 29,1%", "row 6: repeats prevalence for male 16-29 .*row 2"),
        ("new_partners_0,male,15-29,1%", "row 6: the ages 15-29 are not a band"),
        ("prevalence,male,16-19,1%,-2", "row 6: the year -2 is before infection is seeded"),
        ("gini,all,18-44,0.3,-2", "row 6: the year -2 is before infection is seeded"),
        ("mean_partners,all,20-29,1,-3", "row 6: the run starts in year -3"),
        ("prevalence,male,60-69,1%", "row 6: nobody aged 60-69 can have had a partner"),
        ("prevalence,boys,16-19,1%", "row 6, column sex: 'boys'"),
        ("prevelance,male,16-19,1%", "row 6, column measure: 'prevelance'"),
        ("prevalence,male,16-19,1%,0,-1", "row 6, column weight: '-1'"),
    ],
)
def test_a_bad_target_is_refused_by_its_row(row, message):
    write("targets.csv", TARGETS + row)
    with pytest.raises(ibm.InputError, match=message):
        calibrate({"output.ages": ["16-19", "16-29", "60-69"]})


def test_a_format_1_calibration_opens_whole():
    stored = ibm.open(FIXTURES / "format-1-calibrate.h5")
    assert all(len(stored.table(name)) for name in stored.tables)
    assert stored.table("fit")["observed"].tolist() == [0.083, 0.053, 0.012, 0.05, 0.074, 0.037]
    assert stored.fitted.population.size == 920
