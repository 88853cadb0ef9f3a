"""Targets: observed values that simulated ones are compared with, matched by label."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from ibm import tables
from ibm.errors import InputError, did_you_mean
from ibm.parameters.sources import shipped
from ibm.parameters.timeline import MAX_YEARS, START_YEAR, Timeline
from ibm.parameters.values import Between
from ibm.ranges import Range
from ibm.results.observables import NEW_PARTNERS, OBSERVABLES, Observable, observable

REQUIRED = ("measure", "sex", "ages", "value")
_DECISIVE = ("year", "arm", "weight", "discrepancy")
_OF_NOISE = ("sd", "low", "high")
OPTIONAL = (*_DECISIVE, "tested", "source", *_OF_NOISE)
DISCREPANCY = Between(0, 2)
_BESIDE_BANDS = ("measure", "sex", "year")  # in a wide table

_YEAR = Between(-MAX_YEARS, START_YEAR.high, whole=True)
_WEIGHT = Between(1e-9, 10**9)


@dataclass(frozen=True)
class Target:
    measure: str
    sex: str
    ages: str
    value: float
    year: int  # of the study or the calendar, as it was written
    arm: str  # empty for the first arm
    weight: float
    tested: int  # the size of the survey's sample, or 0
    source: str
    place: str = field(compare=False)  # for messages
    # For a posterior: the noise, as a standard deviation or a 95% interval, and the model's error.
    sd: float | None = None
    low: float | None = None
    high: float | None = None
    discrepancy: float | None = None

    def as_row(self) -> dict[str, Any]:
        row = asdict(self)
        kept_if_0 = (*REQUIRED, *_OF_NOISE, "discrepancy")
        given = (name for name in REQUIRED + OPTIONAL if row[name] is not None)
        return {name: row[name] for name in given if row[name] or name in kept_if_0}

    def labels(self) -> tuple[str, str, str, int, str]:
        return self.measure, self.sex, self.ages, self.year, self.arm

    def study_year(self, timeline: Timeline) -> int:
        """The `year` of its row in the tables."""
        try:
            return timeline.study_year(self.year, row=True)
        except ValueError as error:
            raise InputError(f"{self.place}: the year {error}.") from None


def read_targets(source: Any, origin: str, folder: Path) -> list[Target]:
    """From a shipped name or any table, long or wide. Sorted, so that order changes nothing."""
    if isinstance(source, str):
        source = shipped("params", "*.csv").get(source, source)
    try:
        targets = list(_long(source, origin, folder))
    except tables.MissingColumnsError as not_long:
        try:
            targets = list(_wide(source, origin, folder))
        except tables.MissingColumnsError:
            raise InputError(
                f"{not_long} A wide table has instead the columns {', '.join(_BESIDE_BANDS)}, and "
                "one for each age band."
            ) from None
    return sorted(targets, key=Target.labels)


def _rows(source: Any, required: Sequence[str], origin: str, folder: Path) -> Iterator[tables.Row]:
    also = _OF_NOISE.__contains__
    return tables.read_rows(source, required, _DECISIVE, name=origin, folder=folder, also=also)


def _long(source: Any, origin: str, folder: Path) -> Iterator[Target]:
    rows = list(_rows(source, REQUIRED, origin, folder))
    if isinstance(source, list):  # typed in a study file, where no unknown key is passed over
        for column in sorted(rows[0].cells.keys() - {*REQUIRED, *OPTIONAL}):
            hint = did_you_mean(column, REQUIRED + OPTIONAL)
            raise InputError(f"{origin}: there is no column {column!r}. {hint}")
    return (_read_target(row, row.read("ages", tables.as_ages), "value") for row in rows)


def _wide(source: Any, origin: str, folder: Path) -> Iterator[Target]:
    """An empty cell is a band that was not observed that year."""
    next(_rows(source, _BESIDE_BANDS, origin, folder))  # which checks the header
    for row, ages, column in tables.read_wide(source, origin, folder):
        row.read("year", tables.as_year)  # which here has no default
        if row.read(column, tables.as_text):
            yield _read_target(row, ages, column)


def _read_target(row: tables.Row, ages: Range, column: str) -> Target:
    measure = row.read("measure", _as_measure)
    readers: dict[str, Callable[[tables.Cell], float]]
    readers = dict.fromkeys(_OF_NOISE, partial(_as_value, observable(measure)))
    readers["discrepancy"] = _as_discrepancy
    noise = {n: row.read(n, read) for n, read in readers.items() if row.read(n, tables.as_text)}
    return Target(
        measure=measure,
        sex=row.read("sex", tables.as_sex),
        ages=str(ages),
        value=row.read(column, partial(_as_value, observable(measure))),
        year=row.read("year", partial(_as_number, _YEAR, default=0)),
        arm=row.read("arm", tables.as_text),
        weight=row.read("weight", partial(_as_number, _WEIGHT, default=1)),
        tested=row.read("tested", tables.as_count, summed=True),
        source=row.read("source", tables.as_text),
        place=row.place,
        **noise,
    )


def _as_value(measure: Observable, cell: tables.Cell) -> float:
    is_rate = measure.of == "events"
    if not measure.limits or (is_rate and str(cell).endswith("%")):
        return tables.as_share(cell)
    number, rule = tables.as_number(cell), Between(*measure.limits)
    if is_rate and number > rule.high:
        raise ValueError(f"must be a rate a person a year, up to {rule.high}, not one per 100,000")
    return float(rule(number))


def _as_discrepancy(cell: tables.Cell) -> float:
    return (
        tables.as_share(cell) if str(cell).endswith("%") else float(_as_number(DISCREPANCY, cell))
    )


def _as_number(rule: Between, cell: tables.Cell, default: tables.Cell = "") -> Any:
    return rule(tables.as_number(default if cell == "" else cell))


def _as_measure(cell: tables.Cell) -> str:
    measure = "_".join(tables.as_text(cell).lower().split())
    if measure not in OBSERVABLES and not NEW_PARTNERS.fullmatch(measure):
        raise ValueError(
            f"must be one of {', '.join(OBSERVABLES)}, or a share such as new_partners_0 or "
            "new_partners_3+"
        )
    return measure
