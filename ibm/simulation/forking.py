"""What runs must have in common to share a burn-in, and what an arm may change."""

import json
from collections.abc import Iterator

from ibm.parameters import Parameters
from ibm.parameters.values import SEXES, YEAR

_LIFELONG = "people keep it for life"
_FIXED = {
    "population": "the arms share one population",
    "timeline": "the arms share one timeline",
    "output": "the arms share one set of tables",
    "network.model": "the arms share one network",
    "network.age_preference": _LIFELONG,
    "network.concurrency": _LIFELONG,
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
    del values["infection"], values["care"], values["behaviour"]["acts_per_week"]
    return json.dumps(values), until_year_0


def fixed_by_year_0(burn_in: Parameters, arm: Parameters) -> Iterator[tuple[str, str]]:
    """The keys in which an arm differs from its burn-in and must not, each with the reason."""
    before, after = burn_in.model_dump(), arm.model_dump()
    for key, reason in _FIXED.items():
        old, new = before, after
        for name in key.split("."):
            old, new = old[name], new[name]
        if old != new:
            changed = [name for name in new if old[name] != new[name]] if "." not in key else []
            yield ".".join([key, *changed[:1]]), reason
    for table in ("partners_last_year", "never_partnered"):
        for sex in SEXES:
            old, new = before["network"][table][sex], after["network"][table][sex]
            if old.keys() != new.keys():
                yield f"network.{table}.{sex}", f"an arm must keep the bands {', '.join(old)}"
