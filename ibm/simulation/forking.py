"""What runs must have in common to share a burn-in, and what an arm may change."""

import json
from collections.abc import Iterator
from itertools import product

from ibm.parameters import Parameters
from ibm.parameters.sources import value_at
from ibm.parameters.values import SEXES, YEAR

_LIFELONG = "people keep it for life"
_FIXED = {
    "population": "the arms share one population",
    "timeline": "the arms share one timeline",
    "output": "the arms share one set of tables",
    "network.model": "the arms share one network",
    "network.age_preference": _LIFELONG,
    "network.concurrency": _LIFELONG,
    "network.gamma_activity": _LIFELONG,
    "network.class_activity": _LIFELONG,
    "infection.initial_prevalence": "infection was seeded before then",
}


def fork_days(parameters: Parameters) -> tuple[int, int]:
    """The eve of seeding, and year 0."""
    timeline = parameters.timeline
    return max(0, timeline.network_years * YEAR - 1), timeline.burn_in_years * YEAR


def shared_until(parameters: Parameters) -> tuple[str, str]:
    """For each fork day, a text that is equal for runs that are identical until then."""
    values = parameters.model_dump()
    # These matter only after year 0, or only when the counts are labelled.
    del (
        values["timeline"]["study_years"],
        values["output"]["ages"],
        values["output"]["lorenz_ranking"],
    )
    coverage = values["care"]["testing"]["coverage"]
    coverage |= {sex: coverage[sex][0] for sex in SEXES}
    until_year_0 = json.dumps(values)
    del values["infection"], values["care"]
    values["behaviour"] = values["behaviour"].get("condom_use")  # which couples keep from the start
    return json.dumps(values), until_year_0


def fixed_by_year_0(burn_in: Parameters, arm: Parameters) -> Iterator[tuple[str, str]]:
    """The keys in which an arm differs from its burn-in and must not, each with the reason."""
    before, after = burn_in.model_dump(), arm.model_dump()
    for key, reason in _FIXED.items():
        old, new = value_at(before, key), value_at(after, key)
        if old != new:
            changed = [name for name in new if old[name] != new[name]] if "." not in key else []
            yield ".".join([key, *changed[:1]]), reason
    for table, sex in product(("partners_last_year", "never_partnered"), SEXES):
        old, new = (value_at(values, f"network.{table}.{sex}") for values in (before, after))
        if old and new and old.keys() != new.keys():
            yield f"network.{table}.{sex}", f"an arm must keep the bands {', '.join(old)}"
    if arm.behaviour.condom_use and not burn_in.behaviour.condom_use:
        yield "behaviour.condom_use", "couples take their value when they form, and these have none"
