"""The sentence that opens every view of a result, also where there is little to say."""

import html
import re

import numpy as np
import pytest
from scipy import stats

import ibm

from helpers import FIXTURES, NO_CARE, NO_INFECTION, rows, size

SEEDED = size(920, 2, 0, 1) | NO_CARE | {"infection.initial_prevalence": 0.3}
CURE = {"programmes.mass": {"action": "treat", "rate": 3}}
HARM = {"infection.imported_per_year": 0.5}


def answer(results):
    return results._contents.answer()


def shown(*shares):
    return "{:.1%} ({:.1%} to {:.1%})".format(*shares)


def final(results):
    table = results.table("prevalence", 1, sex="all", ages="16-29")
    return table.pivot(index="replicate", columns="scenario", values="prevalence")


def test_the_summary_and_the_notebook_of_every_kind_open_with_the_answer(every_kind):
    for results in every_kind.values():
        opening = f"{results.name}: {answer(results)}"
        assert " ".join(results.summary().split()).startswith(opening)
        assert (
            html.unescape(re.sub("<[^>]*>", "", results._repr_html_())).strip().startswith(opening)
        )
        assert re.search("interval|middle 95%|failed", opening)
        assert not re.search(r"\b(nan|inf)\b", opening)


def test_a_runs_answer_is_its_mean_with_students_interval(results):
    counts = results.table("prevalence", (0, 3), sex="all", ages="16-29").groupby("replicate")
    infected, people = counts["infected"].sum(), counts["people"].sum()
    found = results.table("summary", sex="all", ages="16-29").iloc[0][["value", "low", "high"]]
    assert found["value"] == pytest.approx(infected.sum() / people.sum())
    assert stats.ttest_1samp(infected - found["high"] * people, 0).pvalue == pytest.approx(0.05)
    assert f"averages {shown(*found)} over years 0 to 3" in answer(results)
    assert "3 replicates, covering chance and the probabilities drawn" in answer(results)


def test_a_trials_answer_tells_benefit_from_harm_and_from_no_change():
    arms = {"usual": {}, "cure": CURE, "harm": HARM, "same": {}}
    trial = ibm.replay("britain", SEEDED | {"arms": arms}, replicates=3)
    change = final(trial).mean() / final(trial)["usual"].mean() - 1
    effects = rows(trial.table("effects", 1), measure="relative_reduction").set_index("scenario")
    low, high = effects["ci_low"], effects["ci_high"]
    assert (
        f"is {shown(-change['cure'], low['cure'], high['cure'])} lower in arm cure, "
        f"{shown(change['harm'], -high['harm'], -low['harm'])} higher in arm harm "
        "and the same in arm same"
    ) in answer(trial)
    assert "covering chance alone" in answer(trial)


def test_of_many_arms_the_extremes_are_named_and_one_replicate_has_no_interval():
    arms = {"usual": {}, "cure": CURE, "same": {}, "harm": HARM, "again": {}}
    text = answer(ibm.replay("britain", SEEDED | {"arms": arms}))
    assert re.search(
        r"runs from [\d.]+% higher in arm harm, to [\d.]+% lower in arm cure\. One rep", text
    )


def test_an_ensembles_answer_is_the_middle_of_its_replicates():
    rate = {"distribution": "uniform", "low": 0.3, "high": 1}
    study = SEEDED | {"arms": {"usual": {}, "cure": CURE}}
    study |= {"ensemble": {"arms.cure.programmes.mass.rate": rate}}
    trial = ibm.replay("britain", study, replicates=5)
    reductions = 1 - final(trial)["cure"] / final(trial)["usual"]
    assert f"{shown(*np.quantile(reductions, [0.5, 0.025, 0.975]))} lower" in answer(trial)
    assert "parameters as well as chance" in answer(trial)

    run = ibm.run(
        "britain", SEEDED | CURE | {"ensemble": {"care.treatment.efficacy": rate}}, replicates=3
    )
    counts = run.table("prevalence", (0, 1), sex="all", ages="16-29").groupby("replicate")
    means = counts["infected"].sum() / counts["people"].sum()
    assert f"averages {shown(*means.quantile([0.5, 0.025, 0.975]))} over" in answer(run)
    assert f"ending at {final(run)['base'].median():.1%}" in answer(run)


def test_a_sweeps_answer_names_its_lowest_and_highest_points():
    key = "infection.initial_prevalence"
    swept = ibm.sweep("britain", size(920, 2, 0, 1) | {"sweep": {key: [0.5, 0.9, 0.1]}})
    _, high, low = final(swept).iloc[0]
    assert f"from {low:.1%} with {key} = 0.1, to {high:.1%} with {key} = 0.9." in answer(swept)


@pytest.mark.parametrize(
    ("job", "study", "words"),
    [
        (ibm.run, {}, "Nobody aged 16-29 is infected in years 0 to 1."),
        (ibm.run, {"output.ages": ["70-79"]}, "there is no prevalence"),
        (
            ibm.replay,
            {"arms": {"A": {}, "B": HARM}},
            "no reduction to estimate. In arm B, mean",
        ),
        (ibm.sweep, {"sweep": {"care.retest.probability": [0, 1]}}, "is 0.0% at every point"),
    ],
)
def test_without_infection_the_answer_says_so(job, study, words):
    assert words in answer(job("britain", size(230, 1, 0, 1) | NO_INFECTION | study))


def test_an_evaluation_names_the_best_arm_or_a_tie_and_repeats_the_simulations_warnings():
    trial = ibm.replay("britain", SEEDED | {"arms": {"A": {}, "B": {}, "harm": HARM}})
    evaluation = ibm.evaluate(trial, overrides={"analysis.draws": 100})
    assert re.search("arms A and B tie.* one replicate. Arm B has just the", answer(evaluation))
    assert trial.warnings
    assert {f"Of the simulation: {text}" for text in trial.warnings} < set(evaluation.warnings)

    stored = ibm.open(FIXTURES / "format-1-evaluate.h5")
    threshold = stored._contents.threshold
    totals = stored.table("frontier").set_index("scenario")
    assert f"arm {(totals['cost'] + threshold * totals['qalys_lost']).idxmin()} has" in answer(
        stored
    )


def test_a_searchs_answer_counts_its_misses_or_calls_it_a_failure(every_kind):
    search = every_kind["format-1-calibrate"]
    fit = search.table("fit")
    worst = fit.loc[(fit["fitted"] / fit["observed"] - 1).abs().idxmax()]
    misses = re.search(r"The fit missed (\d+)", " ".join(search.warnings))[1]
    assert f"misses {misses} of its {len(fit)} targets" in answer(search)
    assert f"is {worst['fitted']:.2%} against {worst['observed']:.2%} observed" in answer(search)
    flat = every_kind["version-0.3.0-calibrate"]
    assert any("objective was flat" in text for text in flat.warnings)
    assert answer(flat).startswith("The calibration failed")


def test_the_other_models_answers_have_their_tables_numbers(every_kind):
    fit = every_kind["format-1-fit-transmission"]
    row = rows(fit.table("summary"), parameter="transmission_male_to_female").iloc[0]
    assert f"is {shown(*row[['median', 'low', 'high']])} from men to women" in answer(fit)
    assert answer(fit).startswith("The sampler had trouble")  # its chains have only 50 draws

    therapy = every_kind["format-1-apt-calibrate"]
    row = therapy.table("figure:extra_partners_per_case").query("amount == 0.3").iloc[0]
    assert f"by {shown(*row[['median', 'low', 'high']])} if 0.3 more" in answer(therapy)
    assert f"over {therapy.table('acceptance')['accepted'][0]} accepted draws" in answer(therapy)
    assert "none was accepted" in answer(ibm.apt.calibrate(draws=1))

    posterior = every_kind["version-0.3.0-calibrate-posterior"]
    row = posterior.table("summary").nlargest(1, "narrowing").iloc[0]
    assert re.search(
        rf"{re.escape(row['parameter'])}.* is {row['median']:.3g} \(", answer(posterior)
    )
