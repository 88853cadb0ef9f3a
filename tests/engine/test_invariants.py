"""Whatever the parameters, the engine's lists, counts and calendars agree with a recount."""

import os
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

from ibm._core import BOUNDS_CHECKED

from helpers import LOGS, check, differences, published, replicate_of, size

shares = st.sampled_from([0, 1]) | st.floats(0, 1)
days = st.integers(0, 3) | st.one_of(
    st.fixed_dictionaries({"distribution": st.just("exponential"), "mean": st.floats(0.1, 900)}),
    st.builds(dict, distribution=st.just("uniform"), low=st.just(0), high=st.floats(0, 700)),
)
years = st.sampled_from([0, 0.01, 1, 1000]) | st.floats(0, 3)


def by_sex(values):
    return st.fixed_dictionaries({"male": values, "female": values})


@st.composite
def bands(draw, first, stop, values):
    edges = sorted({first, stop} | draw(st.sets(st.integers(first, stop), max_size=3)))
    return {f"{low}-{high - 1}": draw(values) for low, high in pairwise(edges)}


@st.composite
def preferences(draw):
    weights = draw(st.lists(st.integers(0, 3), min_size=5, max_size=5).filter(any))
    names = ["much_older", "older", "same_age", "younger", "much_younger"]
    return {name: weight / sum(weights) for name, weight in zip(names, weights, strict=True)}


def targets_network(entry, debut, stop):
    return {
        "network.partners_last_year": by_sex(bands(debut, stop, st.floats(0, 4))),
        "network.never_partnered": by_sex(bands(entry, stop, st.floats(0, 0.5))),
        "network.age_preference": by_sex(preferences()),
        "network.concurrency": by_sex(shares),
        "network.duration_years": by_sex(years),
    }


def activity_network(entry, debut, stop):
    rates = by_sex(bands(debut, stop, st.sampled_from([0, 20]) | st.floats(0, 4)))
    return {
        "network.model": st.just("activity"),
        "network.age_gap_years.mean": st.floats(-30, 30),
        "network.age_gap_years.sd": st.sampled_from([0.5, 4, 1000]),
        "network.steady.rate": rates,
        "network.steady.duration_years": years,
        "network.casual.rate": rates,
        "network.casual.while_steady": shares,
        "network.casual.duration_days": days,
        "network.casual.assortativity": shares,
        "network.gamma_activity.shape": by_sex(st.sampled_from([0.02, 0.2, 1000])),
    }


def risks(debut, stop):
    """The three ways to a couple's daily risk."""
    curves = st.fixed_dictionaries({"initial": shares, "floor": shares, "decay_per_day": shares})
    by_age = {
        "behaviour.acts_per_week": by_sex(bands(debut, stop, st.floats(0, 7))),
        "behaviour.condom_use": by_sex(bands(debut, stop, shares)),
    }
    by_duration = {"behaviour.acts_by_duration": curves, "behaviour.condom_use_by_duration": curves}
    per_act = {"infection.transmission": shares}
    return [by_age | per_act, by_duration | per_act, {"infection.transmission_per_day": shares}]


@st.composite
def programmes(draw, entry, stop):
    events = st.sampled_from(["birthday", "new_partner", "positive_test", "negative_test"])
    factors = st.sampled_from([0, 1, 5])
    when = [
        {
            "rate": by_sex(bands(entry, stop, st.floats(0.01, 12))),
            "relative_rate": st.fixed_dictionaries({"infected": factors, "new_partner": factors}),
        },
        {"every_years": st.sampled_from([0.1, 1, 2])},
        {"on": events, "delay_days": days},
    ]
    what = [
        {"action": st.just("test"), "treatment_delay_days": days, "lost_to_follow_up": shares},
        {"action": st.just("treat"), "efficacy": shares},
        {
            "action": st.just("protect"),
            "efficacy": shares,
            "duration_years": years,
            "protection": st.sampled_from(["leaky", "all_or_nothing"]),
        },
    ]
    conditions = {"partners": "1+", "new_partners": "0-1", "days_since_test": "30+", "sex": "male"}
    who = st.fixed_dictionaries({}, optional={k: st.just(v) for k, v in conditions.items()})
    keys = draw(st.sampled_from(when)) | draw(st.sampled_from(what))
    return draw(st.fixed_dictionaries(keys | {"who": who, "loyalty": shares}))


@st.composite
def parameter_sets(draw):
    entry = draw(st.integers(0, 20))
    debut = entry + draw(st.integers(0, 2))
    stop = debut + draw(st.sampled_from([1, 2, 7, 30]))
    people = draw(st.sampled_from([2, 4, 62, 64, 250, 510, 1022]))
    network = draw(st.sampled_from([targets_network, activity_network]))
    strategies = network(entry, debut, stop) | draw(st.sampled_from(risks(debut, stop)))
    strategies |= {
        "behaviour.dilution.exponent": st.sampled_from([0, 0.7]),
        "behaviour.dilution.form": st.sampled_from(["infector", "both"]),
        "infection.early_transmission.factor": st.sampled_from([0, 1, 30]),
        "infection.acquired_immunity_years": st.sampled_from([False, "lifelong", 0, 0.1]),
        "care.partners.look_back_days": st.sampled_from([0, 1, 90, 365]),
        "care.partners.most_partners": st.sampled_from(["all", 0, 1, 3]),
        "care.partners.delay_days": days,
        "care.partners.test_first": st.booleans(),
        "care.partners.trace_onward": st.booleans(),
        "care.testing.recall_after_any_test": st.booleans(),
        "care.testing.detects_immune": st.booleans(),
        "output.behaviour": st.booleans(),
        "infection.initial_prevalence": bands(entry, stop, shares),
        "care.testing.coverage": by_sex(st.lists(shares, min_size=1, max_size=3)),
    }
    strategies["programmes"] = st.dictionaries(st.sampled_from("abc"), programmes(entry, stop))
    strategies["infection.imported_per_year"] = st.sampled_from([0, 0.5])
    for key in ("symptomatic", "at_debut", "immune_after_cure", "susceptibility_after_clearance"):
        strategies[f"infection.{key}"] = shares
    for key in ("latent", "asymptomatic", "symptomatic", "immune"):
        strategies[f"infection.{key}_days"] = days
    for key in ("annual_recall", "sensitivity", "specificity"):
        strategies[f"care.testing.{key}"] = shares
    for key in ("symptoms", "retest", "partners"):
        strategies[f"care.{key}.probability"] = shares
    strategies |= {"care.symptoms.delay_days": days, "care.treatment.delay_days": days}
    strategies |= {"care.treatment.efficacy": shares, "care.treatment.lost_to_follow_up": shares}
    return published(
        size(people, draw(st.integers(0, 1)), draw(st.integers(0, 1)), 2)
        | LOGS
        | {"population": {"entry_age": entry, "debut_age": debut, "exit_age": stop}}
        | {"care.testing.ages": "0+", "output.lorenz_ages": "0+", "output.ages": "0+"}
        | draw(st.fixed_dictionaries(strategies))
    )


def test_this_is_the_build_that_was_asked_for():
    assert bool(BOUNDS_CHECKED) == (os.environ.get("IBM_CHECKED") == "1")


@settings(max_examples=120 if BOUNDS_CHECKED else 25)  # `make test` runs both
@given(parameter_sets(), st.integers(0, 2**32), st.lists(st.integers(0, 730), max_size=3))
def test_invariants_hold_and_the_counts_add_up(parameters, seed, pauses):
    replicate = replicate_of(parameters, seed)
    for day in sorted(pauses):
        check(replicate.run_to(day))
    fork = replicate.fork()
    counts = replicate.finish()
    check(replicate)
    assert not differences(counts, fork.finish())

    lorenz, incidence, care = (counts.blocks[n].arrays for n in ("lorenz", "incidence", "care"))
    assert (lorenz["people"].sum(axis=1) == parameters.population.size).all()
    from_partners = (incidence["infections"] - incidence["at_debut"] - incidence["imported"])[
        -2:, 2, 0
    ]
    assert from_partners.sum() == len(counts.logs["transmissions"])
    ended = counts.blocks["durations"].arrays["partnerships"][-2:].sum()
    assert ended == (counts.logs["partnerships"]["cause"] >= 0).sum()
    assert (care["positives"] <= care["tests"]).all()
    assert (care["cures"] <= care["treated"]).all()
    steps = {name: n[:, 2].sum() for name, n in counts.blocks["cascade"].arrays.items()}
    assert steps["partners"] >= steps["notified"] >= steps["reached"] >= steps["positive"]
    assert steps["index_cases"] >= steps["index_cured"] >= steps["reinfected"]
    assert steps["notified"] == counts.blocks["who_notifies_whom"].arrays["notified"].sum()


def test_invariants_hold_for_the_published_parameters():
    replicate = replicate_of(published(size(23_000, 3, 3, 1)))
    for day in (1, 365, 366, 1200, 2400):
        check(replicate.run_to(day))
        assert replicate.today == day
