"""Virtual surveys, against the tables and logs of the same run."""

import io
from pathlib import Path

import pandas as pd
import pytest

import ibm

from helpers import MEAN_FIELD, SMALL, as_flags, assert_share, in_process, rows, size

BUSY = size(23_000, 10, 10, 5) | {"infection.transmission": 0.4, "care.testing.coverage": 0.3}
BUSY |= {"care.partners.test_first": True, "care.retest.probability": 0.5}


@pytest.fixture(scope="module")
def run():
    asked = {"log_tests": True, "log_transmissions": True, "ages": ["16-24"]}
    return ibm.run("britain", BUSY | {"output": asked}, seed=4)


def true(survey, parameter, sex="all", stratum="all"):
    return rows(survey.truth, parameter=parameter, sex=sex, stratum=stratum)["value"].item()


def test_surveying_everyone_gives_the_new_partners_table(run):
    table = run.table("new_partners", 5).query("sex != 'all' and people > 0")
    everyone = int(table["people"].sum())
    survey = ibm.survey("britain", BUSY, kind="transmission", respondents=everyone, seed=4)
    assert survey.counts["new_partners"].tolist() == table["new_partners"].tolist()
    assert survey.counts["weighted_infected"].tolist() == table["infected"].tolist()
    assert survey.counts["uninfected"].tolist() == (table["people"] - table["infected"]).tolist()
    with pytest.raises(ibm.InputError, match=f"only {everyone:,} people are eligible"):
        ibm.survey("britain", BUSY, kind="transmission", respondents=everyone + 1, seed=4)


def test_a_screening_survey_of_everyone_agrees_with_the_logs(run):
    eligible = run.table("prevalence", 5).set_index("sex")
    everyone = int(eligible["people"]["all"])
    survey = ibm.survey("britain", BUSY, kind="screening", respondents=everyone, seed=4)
    for sex, counts in survey.counts.groupby("sex", observed=True):
        assert counts["new_partners"].tolist() == ["0", "1", "2+"]
        totals = counts.sum(numeric_only=True)
        assert totals.sum() == eligible["people"][sex]
        assert true(survey, "prevalence", sex) == eligible["prevalence"][sex]
        # Those who were infected by a partner, and diagnosed, have all had a partner.
        born = range(500 * (25 + 35), 500 * (25 + 44))  # aged 16 to 24 at the end
        diagnosed = rows(run.table("tests", 5), sex=sex, positive=1)["person"]
        assert totals.filter(like="positive").sum() == diagnosed[diagnosed.isin(born)].nunique()
        infectees = run.table("transmissions", 5).query("infector_sex != @sex")["infectee"]
        uninfected = eligible["people"][sex] - eligible["infected"][sex]
        assert true(survey, "force_of_infection", sex) == infectees.isin(born).sum() / uninfected
        assert true(survey, "positivity_symptoms", sex) == 1
        assert true(survey, "positivity_partner", sex) > 2 * true(survey, "positivity_routine", sex)


def test_in_one_day_partnerships_the_true_chance_is_that_of_the_day():
    chances = {"male_to_female": 0.6, "female_to_male": 0.3}
    overrides = MEAN_FIELD | size(23_000, 1, 5, 5) | {"infection.transmission_per_day": chances}
    overrides |= {"care.testing.coverage": 0.2}
    discordant = ibm.run("britain", overrides).table("discordance", (1, 5))
    survey = ibm.survey("britain", overrides, kind="transmission")
    for direction, chance in chances.items():
        trials = rows(discordant, sex=direction.split("_")[0])["partnerships"].sum()
        assert_share(true(survey, f"transmission_{direction}") * trials, trials, chance)
    screening = ibm.survey("britain", overrides, kind="screening", respondents=1000)
    assert_share(true(screening, "screening_rate", "male") * 1000, 1000, 0.2)


def test_the_command_prints_the_counts_and_saves_the_truth():
    arguments = ["--kind", "screening", "--respondents", 200, "--seed", 3, "--truth", "true.csv"]
    text = in_process("survey", "britain", *as_flags(SMALL), *arguments)
    survey = ibm.survey("britain", SMALL, kind="screening", respondents=200, seed=3)
    printed = pd.read_csv(io.StringIO(text))
    assert printed.values.tolist() == survey.counts.values.tolist()
    assert printed.sum(numeric_only=True).sum() == 200
    assert pd.read_csv("true.csv")["value"].tolist() == pytest.approx(
        survey.truth["value"].tolist()
    )


@pytest.mark.parametrize(
    ("overrides", "options", "message"),
    [
        ({}, {"kind": "screen"}, "Did you mean screening"),
        ({}, {"respondents": 0}, "respondents = 0: must be"),
        ({}, {"respondents": 60_000}, "only 54,000 people are past debut and aged 18-44"),
        ({"timeline.study_years": 0}, {}, "asks about the last study year"),
        ({"replicates": 2}, {}, "one replicate"),
        ({}, {"output": "mine.csv"}, "--overwrite"),
        ({}, {"output": "a.csv", "truth": "a.csv"}, "both the counts and the truth"),
    ],
)
def test_a_bad_survey_is_refused_at_once(overrides, options, message, days_simulated):
    Path("mine.csv").write_text("precious")
    with pytest.raises(ibm.InputError, match=message):
        ibm.survey("britain", overrides, **{"kind": "transmission", **options})
    assert days_simulated() == 0
