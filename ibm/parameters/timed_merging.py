"""The rules of merging for what only the simulator has: programmes, series and timed changes."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from ibm.errors import did_you_mean, shown
from ibm.parameters.band_tables import with_tables_read
from ibm.parameters.changing import FROM_YEAR, MAX_CHANGES, parts_set_by
from ibm.parameters.distributions import names_a_sex
from ibm.parameters.merging import Flat, Merger, Yearly
from ibm.parameters.programmes import MAX_PROGRAMMES, TRIGGERS, keys_without_effect, name_problem
from ibm.parameters.series import (
    BETWEEN,
    LINEAR,
    STEPS,
    YearlySeries,
    find_series,
    is_series,
    is_series_key,
    labels_by_year,
)
from ibm.parameters.shapes import KeyPath, Shape
from ibm.parameters.sources import Layer, nest, overlap, value_at
from ibm.parameters.timeline import MAX_YEARS, START_YEAR, Timeline, parse_year
from ibm.parameters.toml import flatten
from ibm.parameters.values import ALL_AGES, SEXES, for_everyone


@dataclass
class TimedMerger(Merger):
    layers: Sequence[Layer] = ()  # all that it will be given, any of which may set the calendar
    may_have_series: bool = False
    _programmes_seen: set[str] = field(default_factory=set)
    _in_new_programme: bool = False

    def apply(self, layer: Layer) -> None:
        sections = {name: value for name, value in layer.values.items() if name != FROM_YEAR}
        super().apply(replace(layer, values=sections) if FROM_YEAR in layer.values else layer)
        if "programmes" in sections and FROM_YEAR in self.values:
            self._drop_from_changes(sections["programmes"])
        if FROM_YEAR in layer.values:
            self._merge_changes(layer.values[FROM_YEAR])

    @cached_property
    def calendar(self) -> Timeline:
        """A timeline that has only its start year."""
        for layer in reversed(self.layers):
            if (year := value_at(layer.values, "timeline.start_year")) is not None:
                start_year = START_YEAR.check(year, f"{layer.origin}: timeline.start_year")
                break
        else:
            start_year = value_at(self.values, "timeline.start_year")
        return Timeline(network_years=0, infection_years=0, study_years=0, start_year=start_year)

    def _merge(self, shape: Shape, old: Any, new: Any, path: KeyPath) -> Any:
        if new is not None and path == ("programmes",):
            return self._merge_programmes(shape.inner, old or {}, new, path)
        if shape.fields or not (isinstance(new, dict) and new):
            return super()._merge(shape, old, new, path)
        if shape.is_bands:
            if _is_for_every_band(old, new):
                return self._merge_every_band(shape.inner, old, new, path)
        elif not (shape.by_sex and (names_a_sex(old) or names_a_sex(new))):
            if _makes_a_series(shape, old, new):
                return self._merge_series(shape, old, new, path)
            if any(find_series({"": new})):
                self._refuse(
                    path,
                    "only a plain number can be a series by year. To change anything else, use "
                    f"[{FROM_YEAR}.YEAR].",
                )
        return super()._merge(shape, old, new, path)

    def _study_year(self, label: str, path: KeyPath) -> int:
        if (year := parse_year(label)) is None:
            self._refuse((*path, label), "must be a study year or a calendar year.")
        try:
            return self.calendar.study_year(year)
        except ValueError as error:
            self._refuse((*path, label), f"{error}.")

    # Programmes

    def _merge_programmes(self, shape: Shape, old: dict[str, Any], new: Any, path: KeyPath) -> Any:
        self._programmes_seen |= old.keys()
        if new is False:
            return {}
        if not isinstance(new, dict):
            self._refuse(path, "must be a table of programmes by name, or false.", new)
        if len([name for name, each in (old | new).items() if each is not False]) > MAX_PROGRAMMES:
            self._refuse(path, f"has more than the limit of {MAX_PROGRAMMES} programmes.")
        merged = dict(old)
        for name, value in new.items():
            if problem := name_problem(name):
                self._refuse(path, f"the programme {shown(name)} {problem}.")
            if value is not False:
                self._in_new_programme = name not in old
                merged[name] = self._merge_programme(shape, old.get(name, {}), value, (*path, name))
                self._in_new_programme = False
            elif name in (known := self._programmes_seen | self._programmes_in_changes()):
                merged.pop(name, None)
            else:
                hint = did_you_mean(name, sorted(known)) if known else ""
                self._refuse((*path, name), f"there is no such programme to drop. {hint}".strip())
        return merged

    def _merge_programme(self, shape: Shape, old: dict[str, Any], new: Any, path: KeyPath) -> Any:
        """A new trigger or action drops what went with the inherited one."""
        if not isinstance(new, dict):
            return self._merge_section(shape, old, new, path)
        for name, value in new.items():
            if name not in shape.fields and isinstance(value, dict) and "action" in value:
                self._refuse((*path, name), "a programme's name cannot have a dot in it.")
        optional = [name for name, field in shape.fields.items() if field.default is None]
        dropped = {name for name in optional if new.get(name) is False}
        new = {name: value for name, value in new.items() if name not in dropped}
        if new.keys() & TRIGGERS:
            dropped |= set(TRIGGERS) - new.keys()
        if _protects(old) != _protects(old | new):
            dropped.add("efficacy")  # that of a vaccine says nothing of a treatment
        kept = {name: value for name, value in old.items() if name not in dropped}
        if "action" in new or new.keys() & TRIGGERS:
            unused = keys_without_effect(kept | new)
            kept = {name: value for name, value in kept.items() if name not in unused}
        self._set_by.append(((*path, ""), self._layer.origin))
        merged = self._merge_section(shape, kept, new, path)
        if "rate" in new:
            if (sex := value_at(merged, "who.sex")) in SEXES and sex not in merged["rate"]:
                self._refuse(
                    path, f'can reach nobody: who.sex is "{sex}", which `rate` leaves out.'
                )
            merged["rate"] = for_everyone(0.0) | merged["rate"]
        return merged

    # Series

    def _merge_every_band(self, shape: Shape, old: Any, new: dict[str, Any], path: KeyPath) -> Any:
        bands = {
            ages: self._merge_series(shape, value, new, path)
            for ages, value in (old or {ALL_AGES: None}).items()
        }
        first = next(iter(bands.values()))
        return Flat(bands) if all(series == first for series in bands.values()) else bands

    def _merge_series(
        self, shape: Shape, old: Any, new: dict[str, Any], path: KeyPath
    ) -> YearlySeries:
        """With `between` and years it is a whole series. Otherwise it changes the inherited one."""
        self.may_have_series = True
        self._set_by.append((path, self._layer.origin))
        rule = (shape.inner if shape.is_yearly else shape).numbers
        assert rule is not None
        points = self._points(new, path)
        between = new.get(BETWEEN, old[BETWEEN] if is_series(old) else STEPS)
        if not (isinstance(between, str) and between in (STEPS, LINEAR)):
            self._refuse((*path, BETWEEN), f'must be "{STEPS}" or "{LINEAR}".', between)
        if between == LINEAR and rule.whole:
            self._refuse(path, "takes only whole numbers, so it can change only in steps.")
        if not ((points and BETWEEN in new) or self._in_new_programme):
            points = self._inherited_points(old, points) | points
        if not 2 <= len(points) <= MAX_YEARS:
            self._refuse(
                path,
                f"a series needs 2 to {MAX_YEARS:,} years, and this has {len(points):,}. "
                f"To set a key from one year on, use [{FROM_YEAR}.YEAR].",
            )
        where = f"{self._layer.origin}: {'.'.join(path)}"
        in_order = (points[year] for year in sorted(points))
        checked = {label: rule.check(value, f"{where}.{label}") for label, value in in_order}
        return checked | {BETWEEN: between}

    def _points(self, new: dict[str, Any], path: KeyPath) -> dict[int, Any]:
        """By study year, its label and its value."""
        points = {}
        for label, value in new.items():
            if label != BETWEEN:
                if (year := self._study_year(label, path)) in points:
                    self._refuse(path, f"sets year {year} twice.")
                points[year] = str(int(label)), value
        return points

    def _inherited_points(self, old: Any, named: dict[int, Any]) -> dict[int, Any]:
        if is_series(old):
            labels = labels_by_year(old, self.calendar)
            return {year: (label, old[label]) for year, label in labels.items()}
        points, first = {}, min(named, default=0)
        if isinstance(old, list) and old:
            given = old.given if isinstance(old, Yearly) else dict(enumerate(old))
            if first >= 0 or len(given) > 1:
                points = {year: (str(year), value) for year, value in given.items()}
            old = old[0] if first < 0 else None
        if named and _is_number(old) and first > -MAX_YEARS:  # which holds until the first year
            before = int(named[first][0]) - 1
            points[first - 1] = str(first - 1 if before == MAX_YEARS else before), old
        return points

    # Timed changes

    def _merge_changes(self, new: Any) -> None:
        """A table adds to a year's overrides, a list of them replaces these, and false drops."""
        path, old = (FROM_YEAR,), self.values.get(FROM_YEAR, {})
        if not (new is False or isinstance(new, dict)):
            self._refuse(path, "must be a table of changes by year, or false.", new)
        years = {self._study_year(label, path): (label, steps) for label, steps in old.items()}
        named: set[int] = set()
        for label, change in (dict.fromkeys(old, False) if new is False else new).items():
            if (year := self._study_year(label, path)) in named:
                self._refuse(path, f"sets year {year} twice.")
            named.add(year)
            own_label, steps = years.get(year, (str(int(label)), []))
            self._set_by.append(((*path, own_label), self._layer.origin))
            if change is False:
                if years.pop(year, None) is None:
                    self._refuse((*path, label), "there is no such change to drop.")
            elif isinstance(change, list) and change:
                years[year] = own_label, [self._step(each, (*path, label)) for each in change]
            else:
                years[year] = own_label, _followed_by(steps, self._step(change, (*path, label)))
            if sum(len(steps) for _, steps in years.values()) > MAX_CHANGES:
                self._refuse(path, f"has more than the limit of {MAX_CHANGES} changes.")
        self.values[FROM_YEAR] = dict(years[year] for year in sorted(years))

    def _step(self, overrides: Any, path: KeyPath) -> Any:
        if not (isinstance(overrides, dict) and overrides):
            self._refuse(path, "must be a table of overrides, or false.", overrides)
        if FROM_YEAR in overrides:
            self._refuse((*path, FROM_YEAR), "one change cannot hold another.")
        return with_tables_read(self.schema, overrides, self._layer, path)

    def _programmes_in_changes(self) -> set[str]:
        steps = (step for steps in self.values.get(FROM_YEAR, {}).values() for step in steps)
        tables = (step.get("programmes") for step in steps)
        return {name for table in tables if isinstance(table, dict) for name in table}

    def _drop_from_changes(self, programmes: Any) -> None:
        """A programme that is dropped is gone in every year."""
        names = self._programmes_in_changes() if programmes is False else programmes
        dropped = {f"programmes.{n}" for n in names if not programmes or programmes[n] is False}
        changes = {
            label: [left for step in steps if (left := self._without(step, dropped))]
            for label, steps in self.values[FROM_YEAR].items()
        }
        self.values[FROM_YEAR] = {label: steps for label, steps in changes.items() if steps}

    def _without(self, step: dict[str, Any], parts: Container[str]) -> Any:
        left = {part: value for part, value in parts_set_by(step).items() if part not in parts}
        return nest(left, self._layer.origin)


def _protects(programme: dict[str, Any]) -> bool:
    return str(programme.get("action")) == "protect"


def _makes_a_series(shape: Shape, old: Any, new: dict[str, Any]) -> bool:
    if shape.is_yearly:  # whose list takes study years from 0 itself
        return is_series(old) or BETWEEN in new or any(map(_is_year_only, new))
    return shape.numbers is not None and (BETWEEN in new or all(map(is_series_key, new)))


def _is_for_every_band(old: Any, new: dict[str, Any]) -> bool:
    """Whether keys that stand where age bands may are years."""
    if BETWEEN in new or any(map(_is_year_only, new)):
        return True
    if not old or new.keys() & old.keys():
        return False
    return all(is_series(series) and new.keys() <= series.keys() for series in old.values())


def _is_year_only(label: str) -> bool:
    """One that can be neither an age nor a position."""
    return (year := parse_year(label)) is not None and not 0 <= year <= MAX_YEARS


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _followed_by(steps: list[dict[str, Any]], new: dict[str, Any]) -> list[dict[str, Any]]:
    """As one table with the last, wherever that means the same."""
    if not steps:
        return [new]
    *earlier, last = steps
    parts, new_parts = parts_set_by(last), parts_set_by(new)
    if not any(overlap(one, other) for one in parts for other in new_parts):
        return [*earlier, nest(parts | new_parts, "")]
    values, new_values = flatten(last), flatten(new)
    if all(_is_number(values.get(key)) and _is_number(new_values[key]) for key in new_values):
        return [*earlier, nest(values | new_values, "")]
    return [*steps, new]
