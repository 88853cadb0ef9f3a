"""The rules by which a layer of overrides changes what it inherits."""

import difflib
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ibm import tables
from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters.band_tables import is_table, read_bands, read_table
from ibm.parameters.changing import FROM_YEAR
from ibm.parameters.distributions import FAMILIES, names_a_sex
from ibm.parameters.series import is_series, is_series_key
from ibm.parameters.shapes import KeyPath, Shape
from ibm.parameters.sources import STUDY_KEYS, Layer
from ibm.parameters.values import ALL_AGES, SEXES
from ibm.ranges import parse_range

MAX_SERIES_YEARS = 1000

_YEARS = "years count from the start of the study, and"
_DISTRIBUTION_KEYS = {name for family in FAMILIES.values() for name in family.model_fields}


class Flat(dict[str, Any]):
    """Bands that all have one value, because a plain number stood for the table."""


class Yearly(list[Any]):
    """A series with some years set by name. Each given value holds until the next."""

    def __init__(self, inherited: list[Any], named: dict[int, Any]) -> None:
        super().__init__()
        self.given: dict[int, Any] = dict(enumerate(inherited)) | named
        self.named = set(named)
        if isinstance(inherited, Yearly):
            self.given, self.named = inherited.given | named, inherited.named | self.named
        for year in range(max(self.given) + 1):
            self.append(self.given[year] if year in self.given else self[-1])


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
        if shape.by_sex and (names_a_sex(new) or names_a_sex(old)):
            shape, old = shape.by_sex, old if names_a_sex(old) else dict.fromkeys(SEXES, old)
        if shape.is_pair:
            new = self._for_both(shape, new, path)
        if shape.fields:
            return self._merge_section(shape, old or {}, new, path)
        if shape.is_bands:
            return self._merge_bands(shape, old or {}, new, path)
        if tables.is_frame(new):
            self._refuse(path, "takes no table. Only age bands do.")
        self._set_by.append((path, self._layer.origin))
        if shape.is_yearly and old and isinstance(new, dict):
            return Yearly(old, self._by_position(new, MAX_SERIES_YEARS, path, _YEARS))
        if shape.is_list:
            return self._merge_list(old or [], new, path)
        if shape.is_distribution and isinstance(new, dict):
            return self._merge_distribution(old, new, path)
        return new

    def _for_both(self, shape: Shape, new: Any, path: KeyPath) -> Any:
        """Spell out a value that stands for both halves of a pair."""
        inner = shape.inner
        if inner.is_bands and is_table(new):
            return read_table(inner, new, self._layer, path)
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
            default = shape.fields[name].default
            inherited = old.get(name, default if isinstance(default, dict | float | int) else None)
            merged[name] = self._merge(inner, inherited, value, (*path, name))
        return merged

    def _merge_bands(self, shape: Shape, old: dict[str, Any], new: Any, path: KeyPath) -> Any:
        if is_table(new):
            new = read_bands(shape, new, self._layer, path)
        if not isinstance(new, dict):
            self._set_by.append((path, self._layer.origin))
            return Flat.fromkeys(old or [ALL_AGES], new)

        bands: dict[str, Any] = {}
        for label, value in new.items():
            try:
                ages = str(parse_range(label))
            except ValueError as error:
                self._refuse((*path, label), f"the age band {error}.")
            if ages in bands:
                self._refuse(path, f"has the band {ages} twice.")
            is_nested = isinstance(value, dict)
            bands[ages] = (
                self._merge(shape.inner, old.get(ages), value, (*path, ages))
                if is_nested
                else value
            )
            self._set_by.append(((*path, ages), self._layer.origin))
        return old | bands if bands and bands.keys() <= old.keys() else bands

    def _merge_list(self, old: list[Any], new: Any, path: KeyPath) -> Any:
        if not isinstance(new, dict):
            return new if isinstance(new, list) else [new]
        merged = dict(enumerate(old))
        merged |= self._by_position(new, len(old) + len(new), path, "this list's positions")
        if (gap := min(set(range(len(merged) + 1)) - merged.keys())) < len(merged):
            self._refuse(path, f"would have no value at position {gap}.")
        return [merged[position] for position in range(len(merged))]

    def _by_position(
        self, new: dict[str, Any], stop: int, path: KeyPath, positions: str
    ) -> dict[int, Any]:
        values = {}
        for label, value in new.items():
            if not (label.isdecimal() and len(label) < 10 and int(label) < stop):
                self._refuse((*path, label), f"{positions} run from 0 to {stop - 1}.")
            if int(label) in values:
                self._refuse(path, f"sets position {int(label)} twice.")
            values[int(label)] = value
        return values

    def _merge_distribution(self, old: Any, new: dict[str, Any], path: KeyPath) -> Any:
        inherited = old if isinstance(old, dict) else {}
        if "distribution" not in inherited | new and old is not None:
            what = "a series" if is_series(old) else f"the plain number {shown(old)}"
            self._refuse(
                path,
                f"is {what}, so it has no {' or '.join(new)}. "
                "Set a number, or a whole distribution.",
            )
        family = (inherited | new).get("distribution")
        if isinstance(family, str) and family in FAMILIES:
            for name in new.keys() - FAMILIES[family].model_fields.keys():
                hint = did_you_mean(name, FAMILIES[family].model_fields)
                self._refuse((*path, name), f"is not a key of the {family} distribution. {hint}")
        if str(family) != str(inherited.get("distribution")):  # as text, since it may be anything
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
        siblings = [*shape.fields, *((*STUDY_KEYS, FROM_YEAR) if len(path) == 1 else ())]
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


def _belongs_in(shape: Shape, key: str) -> bool:
    if is_series_key(key):
        return True
    if shape.is_bands or shape.is_list:
        return key[:1].isdecimal()
    return key in (_DISTRIBUTION_KEYS if shape.is_distribution else shape.fields)
