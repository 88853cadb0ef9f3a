"""Looking into the schema: what shape of value a key takes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from types import NoneType
from typing import Annotated, Any, TypeAlias, get_args, get_origin

from pydantic.fields import FieldInfo

from ibm.parameters.distributions import DaysBySex, DaysOrBySex, NumberOr
from ibm.parameters.timeline import parse_year
from ibm.parameters.values import BY_STUDY_YEAR, SEXES, Between, Pair, Rule, Section

KeyPath: TypeAlias = tuple[str, ...]


@dataclass(frozen=True)
class Shape:
    type: Any
    rule: Rule | None = None
    is_yearly: bool = False

    @staticmethod
    @cache
    def of(field: FieldInfo) -> "Shape":
        return Shape._with_rule(field.annotation, field.metadata)

    @classmethod
    def _with_rule(cls, annotation: Any, extras: Any) -> "Shape":
        if NoneType in get_args(annotation):  # an alternative
            annotation = get_args(annotation)[0]
        if get_origin(annotation) is Annotated:
            annotation, *extras = get_args(annotation)
        rule = next((rule for rule in extras if isinstance(rule, Rule)), None)
        return cls(annotation, rule, BY_STUDY_YEAR in extras)

    @cached_property
    def fields(self) -> dict[str, FieldInfo]:
        """The keys of a section or a pair. Other shapes have none."""
        is_section = isinstance(self.type, type) and issubclass(self.type, Section)
        return self.type.model_fields if is_section else {}

    @cached_property
    def is_pair(self) -> bool:
        return bool(self.fields) and issubclass(self.type, Pair)

    @cached_property
    def is_bands(self) -> bool:
        return get_origin(self.type) is dict and not self.is_named

    @cached_property
    def is_named(self) -> bool:
        """Whether it holds sections under names that the user chooses."""
        return get_origin(self.type) is dict and get_args(self.type)[0] is str

    @cached_property
    def by_sex(self) -> "Shape | None":
        """Its other shape, if it is one value that may also be given by sex."""
        return Shape(DaysBySex) if isinstance(self.rule, DaysOrBySex) else None

    @cached_property
    def is_list(self) -> bool:
        return get_origin(self.type) is tuple

    @cached_property
    def is_distribution(self) -> bool:
        return isinstance(self.rule, NumberOr) and bool(self.rule.families)

    @cached_property
    def numbers(self) -> Between | None:
        """The plain numbers that it takes, if any."""
        rule = self.rule.number if isinstance(self.rule, NumberOr) else self.rule
        return rule if isinstance(rule, Between) else None

    @cached_property
    def inner(self) -> "Shape":
        """The shape of what a pair, a set of bands or a list holds."""
        if self.fields:
            return Shape.of(next(iter(self.fields.values())))
        return self._with_rule(get_args(self.type)[0 if self.is_list else 1], ())

    def at(self, path: KeyPath) -> "Shape | None":
        """The shape at a key. None inside a distribution, or if there is no such key."""
        if not path:
            return self
        if path[0] in self.fields:
            return Shape.of(self.fields[path[0]]).at(path[1:])
        if self.by_sex and path[0] in SEXES:
            return self.by_sex.at(path)
        if self.numbers and len(path) == 1 and parse_year(path[0]) is not None:
            return self  # a point of a series
        return self.inner.at(path[1:]) if self.is_bands or self.is_list or self.is_named else None

    def walk(self, path: KeyPath = ()) -> Iterator[tuple[KeyPath, FieldInfo]]:
        """Every section and key below this one, depth first."""
        for name, field in self.fields.items():
            yield (*path, name), field
            yield from Shape.of(field).walk((*path, name))
