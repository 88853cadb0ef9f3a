"""Reading a survey, as a table of counts or as one row a respondent, into labelled counts."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ibm.counts import CATEGORIES, NOTIFIED, STRATA, UNNOTIFIED, Axes, Block
from ibm.errors import InputError
from ibm.evidence import cells
from ibm.evidence.cells import COUNTED, WEIGHTED, Weights
from ibm.evidence.settings import FOLDER, ScreeningModel, TransmissionModel
from ibm.parameters.sources import locate, shipped
from ibm.parameters.values import SEXES
from ibm.tables import Row, TableSource, read_rows

CLEARANCE_STUDIES = "clearance-studies"
CONDOM_COLUMNS = ("partners", "condomless_partners")
UNNAMED = "survey"  # what one that is no file is called


class Entry(NamedTuple):
    """What one row adds to the counts."""

    sex: str
    new_partners: int | str
    amounts: dict[str, float]


def read_transmission(source: TableSource, model: TransmissionModel) -> Block:
    """Respondents and their summed weights, by sex and number of new partners."""
    optional = ("uninfected", *WEIGHTED, "weight", *(CONDOM_COLUMNS if model.condomless else ()))
    path, header, rows = _open(source, ("sex", "new_partners", "infected"), optional)
    weights = Weights()
    if header.isdisjoint({"uninfected", *WEIGHTED}):
        if model.condomless:
            _require(path, header, CONDOM_COLUMNS, "--condomless")
        entries = _tested_respondents(rows, weights, model)
    elif model.condomless:
        raise InputError(
            f"{path}: is a table of counts. --condomless needs one row a respondent, with the "
            f"columns {', '.join(CONDOM_COLUMNS)}."
        )
    else:
        weighted = () if header.isdisjoint(WEIGHTED) else WEIGHTED
        _check_table(path, header, (*COUNTED, *weighted))
        entries = _once_each((row, _infection_counts(row, weights)) for row in rows)

    totals = _totals(entries)
    weights.check()
    numbers: list[Any] = sorted(
        {number for (_, number), sums in totals.items() if any(sums.values())}
    )
    survey = _block({"sex": list(SEXES), "new_partners": numbers}, (*COUNTED, *WEIGHTED), totals)
    _check_sexes(path, survey, WEIGHTED, "The model needs both sexes.")
    survey.arrays.update({name: survey.arrays[name].astype(np.int64) for name in COUNTED})
    return survey


def read_screening(source: TableSource, model: ScreeningModel, sexes: Sequence[str]) -> Block:
    """Summed weights in each category by sex and stratum, and from records, the respondents."""
    optional = (*CATEGORIES, "category", "weight")
    path, header, rows = _open(source, ("sex", "new_partners"), optional)
    weights = Weights()
    columns: Sequence[str] = CATEGORIES
    if "category" in header:
        columns = (*CATEGORIES, "respondents")
        entries: Iterable[Entry] = (_screened_respondent(row, weights) for row in rows)
    else:
        if header.isdisjoint(CATEGORIES):
            raise InputError(
                f"{path}: needs the column category in its header row, for one row a respondent. "
                f"A table of counts needs the columns {', '.join(UNNOTIFIED)}."
            )
        notified = NOTIFIED if model.notification or not header.isdisjoint(NOTIFIED) else ()
        _check_table(path, header, (*UNNOTIFIED, *notified))
        _check_categories(path, header)
        entries = _once_each((row, _testing_counts(row, weights)) for row in rows)

    totals = _totals(entries)
    weights.check()
    survey = _block({"sex": list(sexes), "new_partners": STRATA}, columns, totals)
    _check_sexes(path, survey, CATEGORIES, "To fit one sex alone, name it with --sex.")
    return survey


def _shipped_files() -> dict[str, Path]:
    files = shipped(FOLDER, "*.csv")
    return {name: files[name] for name in sorted(files) if name != CLEARANCE_STUDIES}


def _open(
    source: TableSource, required: Sequence[str], optional: Sequence[str]
) -> tuple[str, set[str], Iterator[Row]]:
    if isinstance(source, str | os.PathLike):
        source, _ = locate(source, _shipped_files())
    rows = read_rows(source, required, optional, name=UNNAMED)
    first = next(rows)
    return first.table, set(first.cells), chain([first], rows)


def _require(path: str, header: set[str], columns: Sequence[str], asker: str) -> None:
    if missing := [column for column in columns if column not in header]:
        raise InputError(
            f"{path}: {asker} needs the columns {', '.join(columns)} in its header row. "
            f"Not found: {', '.join(missing)}."
        )


def _check_table(path: str, header: set[str], columns: Sequence[str]) -> None:
    _require(path, header, columns, "this table of counts")
    if "weight" in header:
        raise InputError(
            f"{path}, column weight: is for one row a respondent, and this is a table of counts. "
            "Give summed weights in its other columns."
        )


def _check_categories(path: str, header: set[str]) -> None:
    """People in a column that was passed over would be missing from the denominator."""
    for column in sorted(header - set(CATEGORIES)):
        if re.search("positive|negative|test|screen|symptom|notif", column):
            raise InputError(
                f"{path}, column {column}: is not a category. Add its people to one of "
                f"{', '.join(CATEGORIES)}, or remove it."
            )


def _check_sexes(path: str, survey: Block, columns: Sequence[str], advice: str) -> None:
    for place, sex in enumerate(survey.axes["sex"]):
        if not any(survey.arrays[column][place].any() for column in columns):
            raise InputError(f"{path}, column sex: no row has any {sex} respondents. {advice}")


def _weight(row: Row, weights: Weights) -> float:
    return weights.read(row, "weight") if "weight" in row.cells else 1


def _tested_respondents(
    rows: Iterable[Row], weights: Weights, model: TransmissionModel
) -> Iterator[Entry]:
    for row in rows:
        sex, new = row.read("sex", cells.as_one_sex), row.read("new_partners", cells.as_partners)
        status = COUNTED[row.read("infected", cells.as_infected)]
        amounts = {status: 1, f"weighted_{status}": _weight(row, weights)}
        if model.condomless:
            partners, condomless = (row.read(name, cells.as_partners) for name in CONDOM_COLUMNS)
            if partners < max(new, condomless):
                raise InputError(
                    f"{row.place}, column partners: {partners} must not be below new_partners "
                    "or condomless_partners."
                )
            if model.published and not condomless:
                continue
            new = new if condomless == partners else condomless
        yield Entry(sex, new, amounts)


def _infection_counts(row: Row, weights: Weights) -> Entry:
    sex, new = row.read("sex", cells.as_one_sex), row.read("new_partners", cells.as_partners)
    amounts: dict[str, float] = {}
    for counted, weighted in zip(COUNTED, WEIGHTED, strict=True):
        amounts[counted] = amounts[weighted] = row.read(counted, cells.as_people, summed=True)
        if weighted in row.cells:
            amounts[weighted] = weights.read(row, weighted)
        if amounts[weighted] and not amounts[counted]:
            raise InputError(f"{row.place}, column {weighted}: must be 0, as {counted} is 0.")
    return Entry(sex, new, amounts)


def _screened_respondent(row: Row, weights: Weights) -> Entry:
    sex, category = row.read("sex", cells.as_one_sex), row.read("category", cells.as_category)
    amounts = {category: _weight(row, weights), "respondents": 1}
    return Entry(sex, row.read("new_partners", cells.as_stratum), amounts)


def _testing_counts(row: Row, weights: Weights) -> Entry:
    amounts = {name: weights.read(row, name) for name in CATEGORIES if name in row.cells}
    return Entry(
        row.read("sex", cells.as_one_sex), row.read("new_partners", cells.as_stratum), amounts
    )


def _once_each(entries: Iterable[tuple[Row, Entry]]) -> Iterator[Entry]:
    seen: dict[object, int] = {}
    for row, entry in entries:
        if (first := seen.setdefault(entry[:2], row.number)) != row.number:
            raise InputError(
                f"{row.place}, column new_partners: repeats {entry.sex} {entry.new_partners} "
                f"from row {first}. A table of counts has one row for each."
            )
        yield entry


def _totals(entries: Iterable[Entry]) -> dict[tuple[str, int | str], dict[str, float]]:
    """Exact sums, so that the order of the rows changes no digit of a fit."""
    parts: dict[tuple[str, int | str], dict[str, list[float]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for sex, new_partners, amounts in entries:
        for column, amount in amounts.items():
            parts[sex, new_partners][column].append(amount)
    return {
        group: {column: math.fsum(amounts) for column, amounts in columns.items()}
        for group, columns in parts.items()
    }


def _block(axes: Axes, columns: Sequence[str], totals: dict[Any, dict[str, float]]) -> Block:
    groups = [[totals.get((sex, n), {}) for n in axes["new_partners"]] for sex in axes["sex"]]
    arrays = {
        column: np.array([[sums.get(column, 0.0) for sums in of_sex] for of_sex in groups])
        for column in columns
    }
    return Block(axes, arrays)
