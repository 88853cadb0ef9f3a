"""Targets: observed values that simulated ones are compared with, matched by label."""

import re
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ibm import tables
from ibm.errors import InputError, did_you_mean
from ibm.parameters.schema import MAX_YEARS
from ibm.parameters.sources import shipped
from ibm.parameters.values import Between

MEASURES = ("prevalence", "mean_partners", "gini", "prevalence_with_partner")
REQUIRED = ("measure", "sex", "ages", "value")
_DECISIVE = ("year", "arm", "weight")
OPTIONAL = (*_DECISIVE, "tested", "source")

# The share with this many new partners, or with at least this many, of those with any partner.
NEW_PARTNERS = re.compile(r"new_partners_(0|[1-9][0-9]{0,3})(\+?)")
_YEAR = Between(-MAX_YEARS, MAX_YEARS, whole=True)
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


def read_targets(source: Any, origin: str, folder: Path) -> list[Target]:
    """From a shipped name or any table. Sorted, so that row order changes nothing."""
    if isinstance(source, str):
        source = shipped("params", "*.csv").get(source, source)
    rows = list(tables.read_rows(source, REQUIRED, _DECISIVE, name=origin, folder=folder))
    if isinstance(source, list):  # typed in a study file, where no unknown key is passed over
        for column in sorted(rows[0].cells.keys() - {*REQUIRED, *OPTIONAL}):
            hint = did_you_mean(column, REQUIRED + OPTIONAL)
            raise InputError(f"{origin}: there is no column {column!r}. {hint}")
    return sorted(map(_read_target, rows), key=Target.labels)


def _read_target(row: tables.Row) -> Target:
    measure = row.read("measure", _as_measure)
    rule = _VALUES.get(measure)
    return Target(
        measure=measure,
        sex=row.read("sex", tables.as_sex),
        ages=str(row.read("ages", tables.as_ages)),
        value=row.read("value", partial(_as_number, rule) if rule else tables.as_share),
        year=row.read("year", partial(_as_number, _YEAR, default=0)),
        arm=row.read("arm", tables.as_text),
        weight=row.read("weight", partial(_as_number, _WEIGHT, default=1)),
        tested=row.read("tested", tables.as_count, summed=True),
        source=row.read("source", tables.as_text),
        place=row.place,
    )


def _as_number(rule: Between, cell: tables.Cell, default: tables.Cell = "") -> Any:
    return rule(tables.as_number(default if cell == "" else cell))


def _as_measure(cell: tables.Cell) -> str:
    measure = "_".join(tables.as_text(cell).lower().split())
    if measure not in MEASURES and not NEW_PARTNERS.fullmatch(measure):
        raise ValueError(
            f"must be one of {', '.join(MEASURES)}, or a share such as new_partners_0 or "
            "new_partners_3+"
        )
    return measure
