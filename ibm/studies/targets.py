"""Targets: observed values that simulated ones are compared with, matched by label."""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from ibm import tables
from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters.schema import MOST_YEARS
from ibm.parameters.sources import shipped
from ibm.parameters.values import Between

MEASURES = ("prevalence", "mean_partners", "gini", "prevalence_with_partner")
REQUIRED = ("measure", "sex", "ages", "value")
_DECISIVE = ("year", "arm", "weight")
OPTIONAL = (*_DECISIVE, "tested", "source")

# The share with this many new partners, or with at least this many, of those with any partner.
NEW_PARTNERS = re.compile(r"new_partners_(0|[1-9][0-9]{0,3})(\+?)")
_WEIGHT = Between(1e-9, 10**9)
_VALUES = {"mean_partners": Between(0, 20), "gini": Between(-1, 1)}


@dataclass(frozen=True)
class Target:
    measure: str
    sex: str
    ages: str
    value: float
    year: int
    arm: str  # empty for the first arm
    weight: float
    tested: int  # the size of the survey's sample, or 0
    source: str
    place: str = field(compare=False)  # for messages

    def as_row(self) -> dict[str, Any]:
        row = asdict(self)
        return {name: row[name] for name in REQUIRED + OPTIONAL if name in REQUIRED or row[name]}

    def labels(self, first_arm: str = "") -> tuple[str, str, str, int, str]:
        return self.measure, self.sex, self.ages, self.year, self.arm or first_arm


def read_targets(source: object, origin: str, folder: Path) -> list[Target]:
    """From a shipped name, a path, or a list of rows. Sorted, so that row order changes nothing."""
    known = shipped("params", "*.csv")
    if isinstance(source, str) and source in known:
        rows: Iterable[tables.Row] = tables.read_rows(known[source], REQUIRED, _DECISIVE)
    elif isinstance(source, str | os.PathLike):
        rows = tables.read_rows(folder / os.path.expanduser(source), REQUIRED, _DECISIVE)  # noqa: PTH111
    elif isinstance(source, list) and source and all(isinstance(row, Mapping) for row in source):
        rows = [_as_row(row, number, origin) for number, row in enumerate(source, start=1)]
    else:
        raise InputError(
            f"{origin} = {shown(source)}: must be a table's path, a list of rows, or one of: "
            f"{', '.join(known)}."
        )
    return sorted(map(_read_target, rows), key=Target.labels)


def _as_row(row: Mapping[str, Any], number: int, origin: str) -> tables.Row:
    for column in row.keys() - {*REQUIRED, *OPTIONAL}:
        hint = did_you_mean(str(column), REQUIRED + OPTIONAL)
        raise InputError(f"{origin}, row {number}: there is no column {column!r}. {hint}")
    return tables.Row(origin, number, {column: str(cell) for column, cell in row.items()})


def _read_target(row: tables.Row) -> Target:
    def whole(low: int, high: int) -> Any:
        return lambda text: Between(low, high, whole=True)(tables.as_number(text or "0"))

    measure = row.read("measure", _as_measure)
    rule = _VALUES.get(measure)
    return Target(
        measure=measure,
        sex=row.read("sex", tables.as_sex),
        ages=str(row.read("ages", tables.as_ages)),
        value=row.read("value", (lambda t: rule(tables.as_number(t))) if rule else tables.as_share),
        year=row.read("year", whole(-MOST_YEARS, MOST_YEARS)),
        arm=row.read("arm", str),
        weight=row.read("weight", lambda text: _WEIGHT(tables.as_number(text or "1"))),
        tested=row.read("tested", tables.as_count),
        source=row.read("source", str),
        place=row.place,
    )


def _as_measure(text: str) -> str:
    measure = "_".join(text.lower().split())
    if measure not in MEASURES and not NEW_PARTNERS.fullmatch(measure):
        raise ValueError(
            f"must be one of {', '.join(MEASURES)}, or a share such as new_partners_0 or "
            "new_partners_3+"
        )
    return measure
