"""Warnings cover every scenario and name it, in a few lines."""

import numpy as np
import pytest

import ibm
from ibm.parameters.cautions import is_note
from ibm.reporting.simulation.burn_in import trend
from ibm.results import ScenarioRecord
from ibm.results.findings import Finding, as_warnings
from ibm.results.scenarios import parameters_of
from ibm.studies import load_study, make_job

from helpers import NO_CARE, NO_INFECTION, published, size

TRANSMISSION, RECALL = "infection.transmission", "care.testing.annual_recall"
ONLY_AT_DEBUT = {TRANSMISSION: 0, "infection.symptomatic": 0, "output.lorenz_ages": "16-44"}


def about(results, words):
    return [warning for warning in results.warnings if words in warning]


@pytest.mark.parametrize("values", [[1, 0], [0, 1]])
def test_dying_out_is_warned_of_at_its_own_point_in_either_order(values):
    axes = {"infection.at_debut": values}
    overrides = size(920, 1, 1, 1) | ONLY_AT_DEBUT | {"infection.asymptomatic_days": 300}
    assert about(ibm.sweep("britain", overrides | {"sweep": axes}), "died out") == [
        f"In point-{values.index(0)} (infection.at_debut = 0): Infection has died out at ages "
        "16-44 in 1 of 1 replicates by year 1."
    ]


def test_infection_that_was_not_seeded_can_die_out_too():
    overrides = size(920, 1, 1, 2) | ONLY_AT_DEBUT | {"infection.asymptomatic_days": 300}
    overrides |= {"infection.initial_prevalence": 0, "infection.at_debut": 1}
    arms = {"usual": {}, "stopped": {"infection.at_debut": 0}}
    [warning] = about(ibm.replay("britain", overrides | {"arms": arms}), "died out")
    assert warning.startswith("In arm stopped: ")


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        (
            "accept",
            {
                "dilution.form has no effect": {"behaviour.dilution.form": "both"},
                "annual_recall is 1": {RECALL: 1},
                "50-59 (": {"network.partners_last_year.male.50-59": 9},
            },
        ),
        (
            "britain",
            {
                "Immune people test positive": {"care.testing.detects_immune": True},
                "casual partnerships a year": {"network.casual.rate.male": 9},
            },
        ),
    ],
)
def test_what_only_a_later_arm_shows_is_warned_of_by_its_name(preset, changes):
    quiet = {"network.partners_last_year": 0} if preset == "accept" else {}
    arms = dict(zip("ABCD", [{}, *changes.values()], strict=False))
    results = ibm.replay(preset, size(920, 1, 0, 1) | quiet | {"arms": arms})
    for arm, words in zip("BCD", changes, strict=False):
        [warning] = about(results, words)
        assert warning.startswith(f"In arm {arm}: ")


@pytest.mark.parametrize(("preset", "count"), [("accept", 0), ("accept-program", 1)])
def test_the_accept_presets_say_whether_they_recall_and_whether_the_immune_count(preset, count):
    results = ibm.run(preset, size(920, 1, 0, 1))
    [recall] = about(results, "Recall decides what testing achieves")
    assert f"is {'on' if count else 'off'} here" in recall
    assert len(about(results, "flatters retesting")) == count
    assert len(about(results, "Prevalence counts immune people")) == count


def test_each_point_is_judged_on_its_own_network_and_years():
    axes = {"network.model": ["activity", "targets"], "timeline.study_years": [0, 2]}
    parameters = published(size(920, 1, 1))
    results = ibm.sweep(parameters, {"sweep": axes})
    for point, swept in enumerate(each.swept for each in results._file.header.scenarios):
        alone = ibm.run(parameters, swept)
        own = [text for text in results.warnings if f"point-{point}" in text.partition(": ")[0]]
        notes = set(filter(is_note, alone.warnings))
        assert {text.partition(": ")[2] for text in own} == set(alone.warnings) - notes
        assert bool(notes) == (swept["network.model"] == "targets")


def test_tests_that_avert_nothing_are_warned_of_in_a_sweep():
    arms = {"A": {}, "B": {"care.testing.coverage": 0.9}}
    overrides = {"arms": arms, "care.treatment.efficacy": 0}
    overrides |= {"sweep": {"arms.B.care.testing.coverage": [0, 0.9]}}
    [warning] = about(ibm.sweep("britain", size(920, 1, 0, 1) | overrides), "avert no")
    assert warning.startswith("In point-1:B (")


def test_a_selection_among_equals_is_warned_of():
    overrides = size(460, 2) | NO_INFECTION | {"select": {"keep": 1, "targets": "accept-survey"}}
    assert about(ibm.run("accept", overrides, replicates=2), "selection learned nothing")


def test_cautions_before_a_run_are_grouped_and_none_is_dropped():
    axes = {"population.size": [100, 200, 300, 400, 500], "behaviour.dilution.form": ["both"]}
    axes |= {"timeline.network_years": [1, 0]}
    with pytest.warns(ibm.ModelWarning) as caught:
        make_job("sweep", load_study("accept", {"sweep": axes})).warn(stacklevel=1)
    small, dilution, seeding = (str(each.message) for each in caught)
    assert small.startswith("In all 10 scenarios, point-0 to point-9. For example, in point-0 (")
    assert dilution.startswith("In all 10 scenarios, point-0 to point-9: behaviour.dilution.form")
    assert seeding.startswith("In point-1, point-3, point-5, point-7 and point-9: infection.init")


def test_thousands_of_findings_make_one_short_line_that_counts_them_all():
    scenarios = [ScenarioRecord(f"point-{n}", n, swept={"x": n}) for n in range(10_000)]
    findings = ([Finding("odd", f"Is {n}.", n)] if n < 100 or n % 2 else [] for n in range(10_000))
    [warning] = as_warnings(scenarios, findings)
    assert warning.startswith("In 5,050 of 10,000 scenarios (point-0 to point-99, point-101, ")
    assert warning.endswith(" and 4,927 more). For example, in point-9999 (x = 9999): Is 9999.")


@pytest.mark.parametrize(
    "axes",
    [
        {"network.model": ["targets", "activity"], TRANSMISSION: [0.1, 0.2]},
        {"care.testing.coverage": [0.1, [0.2, 0.3]], "care.partners.probability": [0.1, 0.2]},
        {"behaviour.condom_use": [0.1, {"16-29": 0.5, "30-59": 0.2}], "population.size": [10, 20]},
        {"infection.latent_days": [3, {"distribution": "gamma", "mean": 9, "sd": 3}, 4]},
        {"output.ages": [["16-29"], ["16-29", "20"]], "population.exit_age": [50, 55]},
    ],
)
def test_a_file_gives_back_the_parameters_of_each_scenario(axes):
    arms = {"A": {}, "B": {"infection.transmission_per_day": 0.1, RECALL: 1}}
    job = make_job("sweep", load_study("accept", {"sweep": axes, "arms": arms}))
    found = parameters_of([each.record for each in job.scenarios], job.study.parameters)
    assert found == [each.parameters for each in job.scenarios]


@pytest.mark.parametrize(("transmission", "direction"), [(1, "rising"), (0, "falling")])
def test_a_short_burn_in_is_warned_of(transmission, direction):
    overrides = size(4600, 3, 2) | NO_CARE | {TRANSMISSION: transmission}
    assert about(ibm.run("britain", overrides, replicates=2), f"still {direction} at year 0")


def test_no_burn_in_at_all_is_warned_of():
    assert about(ibm.run("britain", size(920, 2)), "Infection has no burn-in")


def test_a_burn_in_that_has_settled_is_not_warned_of():
    # Without transmission, prevalence is that of recent debuts, from the second year on.
    overrides = size(4600, 0, 20) | {TRANSMISSION: 0, "infection.at_debut": 1}
    assert not about(ibm.run("britain", overrides, replicates=2), "burn-in")


def wandering(replicates, growth, generator):
    """Like `britain`: 750 infected of 25,000, who wander by 1.45 sqrt(750) a year and return."""
    counts = [generator.normal(0, 105, replicates)]
    for _ in range(10):
        counts.append(0.925 * counts[-1] + generator.normal(0, 1.45 * 750**0.5, replicates))
    infected = (750 + np.array(counts).T) * growth ** np.arange(-10, 1)
    return infected, np.full(infected.shape, 25_000)


@pytest.mark.parametrize(
    ("replicates", "growth", "found"),
    [(1, 1.0, 0), (2, 1.0, 0), (1000, 1.005, 0), (1, 1.3, 100), (100, 1.02, 100), (8, 0.9, 100)],
)
def test_a_long_burn_ins_trend_must_be_large_and_beyond_chance(replicates, growth, found):
    generator = np.random.default_rng(1)
    trends = [trend(*wandering(replicates, growth, generator), 50, False) for _ in range(100)]
    assert sum(map(bool, trends)) == pytest.approx(found, abs=1)
