"""The engine agrees with the plain Python twin, within sampling error."""

from collections import Counter

import pandas as pd

import ibm

from helpers import LOGS, Z, published, replicate_of, rows, size
from twin import SEXES, YEAR, Person, Twin


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


# Short lives and common events, so that a few small runs exercise every rule many times.
BUSY = size(240, network=1, study=4) | {
    "population": {"entry_age": 15, "exit_age": 25},
    "network.partners_last_year.male": {"16-18": 1.3, "19-24": 1.9},
    "network.partners_last_year.female": {"16-20": 1.7, "21-24": 1.1},
    "network.never_partnered": {"16-18": 0.3},
    "network.concurrency": {"male": 0.3, "female": 0.2},
    "network.duration_years": {"male": uniform(0, 3), "female": uniform(0, 1)},
    "behaviour.condom_use.male": {"16-19": 0.9, "20-24": 0.5},
    "behaviour.acts_per_week.female": {"16-19": 0.5, "20-24": 3},
    "infection": {
        "transmission": {"male_to_female": 0.3, "female_to_male": 0.1},
        "symptomatic": {"male": 0.5, "female": 0.2},
        "asymptomatic_days": uniform(200, 500),
        "symptomatic_days": uniform(50, 150),
        "immune_days": uniform(20, 200),
        "initial_prevalence": 0.4,
        "at_debut": {"male": 0.3, "female": 0.5},
    },
    "care": {
        "testing": {"ages": "17-22", "coverage": {"male": 0.2, "female": 0.4}},
        "testing.annual_recall": 0.3,
        "testing.sensitivity": 0.9,
        "testing.specificity": 0.9,
        "treatment": {"delay_days": 5, "efficacy": 0.8},
        "symptoms": {"probability": {"male": 0.6, "female": 0.3}, "delay_days": 70},
        "retest.probability": 0.6,
        "partners.probability": 0.5,
    },
    "output.ages": "16-24",
}


def assert_agree(twin, engine):
    """One row a replicate, one column a statistic. The engine's many runs give the variance."""
    assert set(twin) == set(engine)
    assert (engine.std() > 0).all()
    z = (twin.mean() - engine.mean()) / (engine.var() * (1 / len(twin) + 1 / len(engine))) ** 0.5
    assert (z.abs() < Z).all(), z.round(1).to_dict()


def twin_totals(parameters, seed):
    twin, totals = Twin(parameters, seed), Counter()
    for _ in range(parameters.timeline.total_years):
        for _ in range(YEAR):
            twin.step()
        for sex in SEXES:
            for label in getattr(parameters.network.partners_last_year, sex):
                band = twin.band(sex, label)
                totals[f"partners {sex} {label}"] += sum(map(Person.partners_last_year, band))
                totals[f"partnered {sex} {label}"] += sum(bool(person.open) for person in band)
            ever = [person for person in twin.band(sex, "16-24") if person.ever_partnered]
            totals[f"ever {sex}"] += len(ever)
            totals[f"infected {sex}"] += sum(person.stage in "EIY" for person in ever)
            totals[f"concurrent {sex}"] += sum(len(person.open) > 1 for person in ever)
    return {**totals, **twin.events}


def engine_totals(results):
    def total(table, column, **labels):
        return rows(table, **labels).groupby("replicate")[column].sum()

    network, prevalence, incidence, care, durations = (
        results.table(name) for name in ("network", "prevalence", "incidence", "care", "durations")
    )
    for share in ("mean_partners", "partnered", "concurrent"):
        network[share] *= network["people"]
    totals = {"cures": total(care, "cures", sex="all")}
    totals["partners treated"] = total(care, "treated", sex="all", reason="partner")
    for reason in ("routine", "recall", "retest", "symptoms"):
        totals[f"tests {reason}"] = total(care, "tests", sex="all", reason=reason)
    for cause in ("expiry", "break_up", "both_left"):
        totals[cause] = total(durations, "partnerships", cause=cause)
    for sex in SEXES:
        for label in getattr(results.parameters.network.partners_last_year, sex):
            totals[f"partners {sex} {label}"] = total(network, "mean_partners", sex=sex, ages=label)
            totals[f"partnered {sex} {label}"] = total(network, "partnered", sex=sex, ages=label)
        totals[f"ever {sex}"] = total(prevalence, "people", sex=sex)
        totals[f"infected {sex}"] = total(prevalence, "infected", sex=sex)
        totals[f"concurrent {sex}"] = total(network, "concurrent", sex=sex)
        totals[f"infections {sex}"] = total(incidence, "infections", sex=sex)
    return pd.DataFrame(totals)


def compare_whole_runs(twin_runs, engine_runs):
    parameters = published(BUSY)
    twin = pd.DataFrame([twin_totals(parameters, seed) for seed in range(twin_runs)]).fillna(0)
    return twin, engine_totals(ibm.run(parameters, replicates=engine_runs))


def test_whole_runs_agree():
    assert_agree(*compare_whole_runs(twin_runs=10, engine_runs=80))


def test_one_days_couples_agree_by_both_ages():
    # Few women seek among many men, whose bands seek at very different rates. That takes the
    # engine through lazy draws, sorted draws and turning away.
    parameters = published(
        size(600, study=1)
        | LOGS
        | {
            "population.exit_age": 34,
            "network.duration_years": 1,
            "network.partners_last_year.male": {"16-19": 1, "20-25": 0.15, "26-33": 0.7},
            "network.partners_last_year.female": {"16-23": 0.5, "24-33": 0.3},
        }
    )

    def tally(couples):
        return Counter(f"{min(man // 4, 7)}/{min(woman // 4, 7)}" for man, woman in couples)

    def twin_day(seed):
        twin = Twin(parameters, seed)
        twin.step()
        couples = (sorted(pair.couple, key=lambda p: p.sex != "male") for pair in twin.partnerships)
        return tally((man.age, woman.age) for man, woman in couples)

    def engine_day(seed):
        log = replicate_of(parameters, seed).finish().logs["partnerships"]
        log = log[log["start_day"] == 1]
        return tally(zip(log["man_age"], log["woman_age"], strict=True))

    twin = pd.DataFrame([twin_day(seed) for seed in range(200)]).fillna(0)
    engine = pd.DataFrame([engine_day(seed) for seed in range(600)]).fillna(0)
    common = engine.columns[engine.mean() > 0.1]
    assert len(common) >= 12
    assert_agree(twin[common], engine[common])
