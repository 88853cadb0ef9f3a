"""The engine agrees with the plain twin, within a sampling error that is itself held small.

analysis/twin_at_full_size.py makes the same comparison with more people.
"""

import functools
from collections import Counter, defaultdict
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ibm
from ibm.simulation import History, Replicate, Schedule, Seeds
from ibm.simulation.arrays import events_of

from helpers import Z, published, size
from twin import NETWORKS, SEXES, YEAR, Care, Infection

pytestmark = pytest.mark.statistical


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


def exponential(mean):
    return {"distribution": "exponential", "mean": mean}


def banded(*values):
    return dict(zip(BANDS, values, strict=True))


BANDS = ["16-19", "20-23", "24"]
ALL = 2  # the total over both sexes
PEOPLE, YEARS, ENGINE_RUNS = 20_000, 2, 20
# Short lives and common events, so that one run exercises every rule thousands of times.
BUSY = size(PEOPLE, network=1, study=YEARS) | {
    "population": {"entry_age": 15, "exit_age": 25},
    "behaviour.condom_use.male": {"16-19": 0.9, "20-24": 0.3},
    "behaviour.acts_per_week.female": {"16-19": 0.5, "20-24": 3},
    "infection": {
        "transmission": {"male_to_female": 0.8, "female_to_male": 0.4},
        "symptomatic": {"male": 0.6, "female": 0.4},
        "asymptomatic_days": uniform(1, 900),
        "symptomatic_days": uniform(1, 400),
        "immune_days": uniform(20, 120),
        "initial_prevalence": {"male": {"16-24": 0.7}, "female": {"16-24": 0.6}},
        "at_debut": {"male": 0.5, "female": 0.7},
    },
    "care": {
        "testing": {
            "ages": "17-23",
            "coverage": {"male": 0.7, "female": 0.9},
            "annual_recall": 0.8,
            "sensitivity": 0.9,
            "specificity": 0.8,
        },
        "treatment": {"delay_days": 5, "efficacy": 0.5},
        "symptoms": {"probability": {"male": 0.6, "female": 0.8}, "delay_days": exponential(50)},
        "retest.probability": 0.6,
        "partners.probability": 0.6,
    },
    "output": {"ages": BANDS, "lorenz_ages": "16-24"},
}
NETWORK = {
    "targets": {
        # Women of 24 are always in surplus, which gives break-ups without the noise of a cycle.
        "partners_last_year": {"male": banded(1.3, 2.4, 2.6), "female": banded(1.3, 1.9, 0)},
        "never_partnered": {"16-18": 0.3},
        "concurrency": {"male": 0.4, "female": 0.3},
        "duration_years": {"male": uniform(0, 2), "female": uniform(0, 1)},
    },
    "activity": {
        "model": "activity",
        "age_gap_years": {"mean": 1, "sd": 2},
        "steady.rate": {"male": banded(0.8, 2, 1), "female": banded(1.5, 1, 2)},
        "steady.duration_years": exponential(1),
        "casual.rate": {"male": banded(1.6, 1, 0.5), "female": banded(0.7, 1.3, 1)},
        "casual.while_steady": 0.7,
        "casual.duration_days": exponential(120),
        "casual.assortativity": 0.4,
        "gamma_activity": {"shape": {"male": 1.5, "female": 1}, "class_edges": [0.5, 0.8]},
    },
}
# The targets network varies more between runs, as a whole band seeks or stops together.
MEDIAN_BAND = {"targets": 0.12, "activity": 0.09}
RULES = {
    "default": {},
    "optional": {
        "care.testing": {"detects_immune": True, "recall_after_any_test": True},
        "care.retest.ages": "16-22",
        "care.partners": {
            "index_ages": "18-24",
            "test_first": True,
            "look_back_days": 200,
            "most_partners": 2,
            "delay_days": 10,
        },
        "output.count_immune": True,
    },
}


def scenarios(network, people):
    common = published(BUSY | {"network": NETWORK[network], "population.size": people})
    return {name: ibm.load(common, changes) for name, changes in RULES.items()}


def count_partners(network):
    people, rows = network.people, network.since(network.people.today - YEAR)
    now = network.count(network.open)
    columns = {
        "total_partners": network.count(rows),
        "total_new_partners": network.count(rows[network.start[rows] > people.today - YEAR]),
        "partnered_people": now > 0,
        "concurrent_people": now > 1,
        "ever_partnered": network.ever_partnered,
    }
    return {
        f"{column} {SEXES[sex]} {band}": values[people.band(sex, band)].sum()
        for (column, values), sex, band in product(columns.items(), (0, 1), BANDS[:2])
    }


def run_twin(rules, seed):
    """The study years' totals of a network, and of an epidemic on it under each of the rules."""
    first = rules["default"]
    network = NETWORKS[first.network.model](first, np.random.default_rng(seed))
    people, totals = network.people, defaultdict(Counter)
    for _ in range(YEAR):
        network.step()
    network.endings.clear()
    care = {name: Care(each, Infection(each, network)) for name, each in rules.items()}
    for each in care.values():
        each.infection.seed()

    for year in range(1, YEARS + 1):
        for _ in range(YEAR):
            network.step()
            for each in care.values():
                each.infection.step()
                each.step()
        totals["network"].update(count_partners(network))
        for name, each in care.items():
            infected = each.infection.infected(or_immune=rules[name].output.count_immune)
            counted = infected & people.here & network.ever_partnered
            each.events[f"infected in year {year}"] = counted.sum()
            each.events.update({f"infected {SEXES[sex]}": counted[sex::2].sum() for sex in (0, 1)})
    totals["network"].update(network.endings)
    return totals | {name: each.events for name, each in care.items()}


def network_totals(blocks):
    columns = dict(blocks["network"].arrays, ever_partnered=blocks["prevalence"].arrays["people"])
    del columns["people"], columns["target"], columns["listed"]
    ended = blocks["durations"].arrays["partnerships"][-YEARS:].sum(axis=(0, 2))
    return dict(zip(blocks["durations"].axes["cause"], ended, strict=True)) | {
        f"{column} {SEXES[sex]} {BANDS[band]}": values[-YEARS:, sex, band].sum()
        for (column, values), sex, band in product(columns.items(), (0, 1), (0, 1))
    }


def epidemic_totals(blocks):
    def study(table, column):
        return blocks[table].arrays[column][-YEARS:]

    infected = study("prevalence", "infected").sum(axis=2)
    totals = {f"infected in year {year}": row[ALL] for year, row in enumerate(infected, start=1)}
    for sex, name in enumerate(SEXES):
        totals[f"infected {name}"] = infected[:, sex].sum()
        totals[f"infections {name}"] = study("incidence", "infections")[:, sex, -1].sum()
    totals["symptomatic"] = study("incidence", "symptomatic")[:, ALL, -1].sum()
    totals |= {name: study("care", name)[:, ALL].sum() for name in ("treated", "cures")}
    totals |= {name: study("cascade", name)[:, ALL].sum() for name in ("index_cases", "notified")}
    reasons = enumerate(blocks["care"].axes["reason"])
    for column, (index, reason) in product(("tests", "positives"), reasons):
        totals[f"{column} {reason}"] = study("care", column)[:, ALL, index].sum()
    return totals


def run_engine(rules, seed):
    seeds = Seeds(seed, seed, 0)
    history = History(Schedule(rules["default"]), seeds).record_in_full(lambda days: None)
    blocks = {n: Replicate(Schedule(p), seeds, history).finish().blocks for n, p in rules.items()}
    totals = {name: epidemic_totals(each) for name, each in blocks.items()}
    return totals | {"network": network_totals(blocks["default"])}


def compare(twin, engine):
    """Each statistic's gap and band, as shares of its mean. Each run is a dict of statistics.

    The engine's many runs give the variance. The band is as rarely left as Z standard errors are.
    """
    engine = pd.DataFrame(engine).fillna(0)
    twin = pd.DataFrame(twin).reindex(columns=engine.columns).fillna(0)
    error = engine.std() * (1 / len(twin) + 1 / len(engine)) ** 0.5
    band = stats.t(len(engine) - 1).isf(stats.norm.sf(Z)) * error
    table = pd.DataFrame({"gap": (twin.mean() - engine.mean()).abs(), "band": band})
    return table.div(engine.mean(), axis=0).dropna()  # what happens in neither


@functools.cache
def whole_runs(network, people=PEOPLE):
    rules = scenarios(network, people)
    twin, engine = run_twin(rules, 0), [run_engine(rules, seed) for seed in range(ENGINE_RUNS)]
    return {part: compare([twin[part]], [run[part] for run in engine]) for part in twin}


@pytest.mark.parametrize("part", ["network", *RULES])
@pytest.mark.parametrize("network", NETWORKS)
def test_whole_runs_agree(network, part):
    table = whole_runs(network)[part]
    assert len(table) >= 19
    assert table.query("gap > band").empty, table.to_string()
    assert table["band"].median() < MEDIAN_BAND[network]
    assert table["band"].max() < 0.3  # for the sparsest counts, such as concurrency in one band


def test_one_days_couples_agree_by_both_ages():
    # Few women seek among many men, whose bands seek at very different rates. That takes the
    # engine through lazy draws, sorted draws and turning away.
    parameters = published(
        size(10_000, study=1)
        | {
            "population.exit_age": 34,
            "network.duration_years": 1,
            "network.partners_last_year.male": {"16-19": 1, "20-25": 0.15, "26-33": 0.7},
            "network.partners_last_year.female": {"16-23": 0.5, "24-33": 0.3},
            "output.log_partnerships": True,
        }
    )

    def tally(his_ages, her_ages):
        his, hers = (np.minimum(ages // 4, 7) for ages in (his_ages, her_ages))
        return Counter((10 * his + hers).tolist())

    def twin_day(seed):
        network = NETWORKS["targets"](parameters, np.random.default_rng(seed))
        network.step()
        return tally(*network.people.age[[network.man[network.open], network.woman[network.open]]])

    def engine_day(seed):
        network = History(Schedule(parameters), Seeds(seed, seed, 0)).network
        network.advance(1)
        log = events_of(network.partnership_log())
        return tally(log["man_age"], log["woman_age"])

    table = compare(map(twin_day, range(25)), map(engine_day, range(200)))
    assert table.query("gap > band").empty, table.to_string()
    assert (table["band"] < 0.12).sum() >= 4
