"""The measures that a target may be of: how each is made from counts, and how it is written."""

import re
from typing import Literal, NamedTuple, TypeAlias

Column: TypeAlias = tuple[str, str]  # a group of the result file, and one of its arrays


class Observable(NamedTuple):
    """One count over another. With no `part`, it is of the people of `output.lorenz_ages`."""

    of: Literal["network", "infection", "events"]  # events are counted over the year
    part: Column | None = None
    whole: Column | None = None
    limits: tuple[int, int] | None = None  # of a value that is not a share
    style: str = ".2%"

    @property
    def tables(self) -> set[str]:
        """Those that must have a target's band."""
        return {column[0] for column in (self.part, self.whole) if column}

    @property
    def is_percent(self) -> bool:
        return self.style.endswith("%")


def _per_person(
    of: Literal["network", "events"], table: str, count: str, most: int = 0, style: str = ".2%"
) -> Observable:
    return Observable(of, (table, count), (table, "people"), (0, most) if most else None, style)


OBSERVABLES = {
    "prevalence": Observable("infection", ("prevalence", "infected"), ("prevalence", "people")),
    "incidence": _per_person("events", "incidence", "infections", 5, ".4f"),
    "tests": _per_person("events", "testing", "tests", 20, ".3f"),
    "diagnoses": _per_person("events", "testing", "diagnoses", 5, ".4f"),
    "positivity": Observable("events", ("testing", "diagnoses"), ("testing", "tests")),
    "ever_partnered": Observable("network", ("prevalence", "people"), ("incidence", "people")),
    "partnered": _per_person("network", "network", "partnered_people"),
    "mean_partners": _per_person("network", "network", "total_partners", 20, ".3f"),
    "mean_new_partners": _per_person("network", "network", "total_new_partners", 20, ".3f"),
    "gini": Observable("infection", limits=(-1, 1), style=".3f"),
    "prevalence_with_partner": Observable("infection"),
}
# The share with this many new partners, or with at least this many, of those with any partner.
NEW_PARTNERS = re.compile(r"new_partners_(0|[1-9][0-9]{0,3})(\+?)")


def observable(measure: str) -> Observable:
    """Of a measure that is known to be one."""
    return OBSERVABLES.get(measure) or Observable("network")
