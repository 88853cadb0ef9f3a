"""The rules by which a layer of overrides changes what it inherits."""

import difflib
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

from ibm import tables
from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters.distributions import FAMILIES
from ibm.parameters.shapes import KeyPath, Shape
from ibm.parameters.sources import STUDY_KEYS, Layer
from ibm.parameters.values import SEXES, Between
from ibm.ranges import OLDEST_AGE, parse_range

LONGEST_SERIES = 1000

_DISTRIBUTION_KEYS = {name for family in FAMILIES.values() for name in family.model_fields}


class Flat(dict[str, Any]):
    """Bands that all have one value, because a plain number stood for the table."""


@dataclass
class Merger:
    """Applies layers in turn, and remembers which of them set each key."""

    schema: Shape
    values: dict[str, Any] = field(default_factory=dict)
    _set_by: list[tuple[KeyPath, str]] = field(default_factory=list)

    def apply(self, layer: Layer) -> None:
        self._layer = layer
        self.values = self._merge(self.schema, self.values, layer.values, ())

    def origin_of(self, *paths: KeyPath) -> str:
        """The last layer that set anything at, within or around one of these keys."""
        for other, origin in reversed(self._set_by):
            if any(path[: len(other)] == other[: len(path)] for path in paths):
                return origin
        return self._layer.origin

    def _merge(self, shape: Shape, old: Any, new: Any, path: KeyPath) -> Any:
        if new is None:
            self._refuse(path, "must have a value, and is None.")
        if shape.is_pair:
            new = self._for_both(shape, new)
        if shape.fields:
            return self._merge_section(shape, old or {}, new, path)
        if shape.is_bands:
            return self._merge_bands(shape, old or {}, new, path)
        self._set_by.append((path, self._layer.origin))
        if shape.is_list:
            return self._merge_list(old or [], new, path)
        if shape.is_distribution and isinstance(new, dict):
            return self._merge_distribution(old, new, path)
        return new

    def _for_both(self, shape: Shape, new: Any) -> Any:
        """Spell out a value that stands for both halves of a pair."""
        inner = shape.inner
        if inner.is_bands and _is_path(new):
            return _read_table(inner, new, self._layer.folder)
        if inner.is_distribution and isinstance(new, dict) and "distribution" in new:
            return dict.fromkeys(shape.fields, new)  # so that a wrong key is named as its own
        if isinstance(new, dict) and not all(_belongs_in(inner, key) for key in new):
            return new
        return dict.fromkeys(shape.fields, new)

    def _merge_section(self, shape: Shape, old: dict[str, Any], new: Any, path: KeyPath) -> Any:
        if not isinstance(new, dict):
            self._refuse(path, f"is a section, with the keys {', '.join(shape.fields)}.", new)
        merged = dict(old)
        for name, value in new.items():
            if name not in shape.fields:
                self._refuse_unknown(shape, (*path, name), value)
            inner = Shape.of(shape.fields[name])
            merged[name] = self._merge(inner, old.get(name), value, (*path, name))
        return merged

    def _merge_bands(self, shape: Shape, old: dict[str, Any], new: Any, path: KeyPath) -> Any:
        if _is_path(new):
            table = _read_table(shape, new, self._layer.folder)
            if path[-1] not in table:
                self._refuse(path, f"has no rows for the sex {path[-1]}.", str(new))
            new = table[path[-1]]
        if not isinstance(new, dict):
            self._set_by.append((path, self._layer.origin))
            return Flat.fromkeys(old or [f"0-{OLDEST_AGE}"], new)

        bands: dict[str, Any] = {}
        for label, value in new.items():
            try:
                ages = str(parse_range(label))
            except ValueError as error:
                self._refuse((*path, label), f"the age band {error}.")
            if ages in bands:
                self._refuse(path, f"has the band {ages} twice.")
            bands[ages] = value
            self._set_by.append(((*path, ages), self._layer.origin))
        return old | bands if bands and bands.keys() <= old.keys() else bands

    def _merge_list(self, old: list[Any], new: Any, path: KeyPath) -> Any:
        if not isinstance(new, dict):
            return new if isinstance(new, list) else [new]
        merged = list(old)
        for position, value in new.items():
            if not (old and position.isdecimal() and int(position[:9]) < LONGEST_SERIES):
                self._refuse(
                    (*path, position), f"a list's positions run from 0 to {LONGEST_SERIES - 1}."
                )
            merged += old[-1:] * (int(position) + 1 - len(merged))
            merged[int(position)] = value
        return merged

    def _merge_distribution(self, old: Any, new: dict[str, Any], path: KeyPath) -> Any:
        inherited = old if isinstance(old, dict) else {}
        if "distribution" not in inherited | new and old is not None:
            self._refuse(
                path,
                f"is the plain number {shown(old)}, so it has no {' or '.join(new)}. "
                "Set a number, or a whole distribution.",
            )
        family = (inherited | new).get("distribution")
        if isinstance(family, str) and family in FAMILIES:
            for name in new.keys() - FAMILIES[family].model_fields.keys():
                hint = did_you_mean(name, FAMILIES[family].model_fields)
                self._refuse((*path, name), f"is not a key of the {family} distribution. {hint}")
        if family != inherited.get("distribution"):
            return new
        return inherited | {
            name: self._merge_list(list(inherited[name]), value, (*path, name))
            if isinstance(value, dict) and isinstance(inherited.get(name), list | tuple)
            else value
            for name, value in new.items()
        }

    def _refuse_unknown(self, shape: Shape, path: KeyPath, value: Any) -> NoReturn:
        known = [other for other, _ in self.schema.walk()]
        below: KeyPath = ()
        while isinstance(value, dict) and len(value) == 1:
            [(name, value)] = value.items()
            below += (name,)
        siblings = [*shape.fields, *(STUDY_KEYS if len(path) == 1 else ())]
        if path[0] in STUDY_KEYS:
            hint = "It belongs to a study as a whole."
        elif close := difflib.get_close_matches(path[-1][:200], siblings, n=1):
            hint = f"Did you mean {'.'.join((*path[:-1], *close, *below))}?"
        elif elsewhere := [other for other in known if other[-1] == path[-1]]:
            hint = f"Did you mean {' or '.join('.'.join(other) for other in elsewhere[:3])}?"
        else:
            hint = f"The keys {'of ' + '.'.join(path[:-1]) if path[1:] else 'at the top'} are: "
            hint += f"{', '.join(shape.fields)}."
        self._refuse((*path, *below), f"there is no such parameter. {hint}")

    def _refuse(self, path: KeyPath, problem: str, value: Any = None) -> NoReturn:
        setting = ".".join(path) + ("" if value is None else f" = {shown(value)}")
        raise InputError(f"{self._layer.origin}: {setting}: {problem}")


def with_tables_read(shape: Shape, value: Any, folder: Path, name: str = "") -> Any:
    """Overrides with each table's rows in place of its path. Their faults are left for merging."""
    if shape.is_pair and shape.inner.is_bands and _is_path(value):
        return _read_table(shape.inner, value, folder)
    if shape.is_bands and _is_path(value):
        return _read_table(shape, value, folder).get(name, {})
    if not isinstance(value, dict):
        return value
    return {
        key: with_tables_read(Shape.of(shape.fields[key]), item, folder, key)
        if key in shape.fields
        else item
        for key, item in value.items()
    }


def _read_table(bands: Shape, name: Any, folder: Path) -> dict[str, dict[str, float]]:
    rule = bands.inner.rule
    assert isinstance(rule, Between)
    as_value = tables.as_share if rule.high == 1 else tables.as_number
    table: dict[str, dict[str, float]] = {}
    path = folder / Path(os.path.expanduser(name))  # noqa: PTH111, never raises
    for row in tables.read_rows(path, ("sex", "ages", "value")):
        label, ages = row.read("sex", tables.as_sex), str(row.read("ages", tables.as_ages))
        for sex in SEXES if label == "all" else [label]:
            if ages in table.setdefault(sex, {}):
                raise InputError(f"{row.place}: repeats {sex} {ages}.")
            table[sex][ages] = row.read("value", lambda text: rule(as_value(text)))
    return table


def _is_path(value: Any) -> bool:
    if isinstance(value, str):
        return any(map(str.isalpha, value))  # "5%" is a mistyped number, not a missing file
    return isinstance(value, os.PathLike)


def _belongs_in(shape: Shape, key: str) -> bool:
    if shape.is_bands or shape.is_list:
        return key[:1].isdecimal()
    return key in (_DISTRIBUTION_KEYS if shape.is_distribution else shape.fields)
