"""The kinds of value that the schema is built from."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any, Generic, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_serializer
from pydantic_core import CoreSchema, core_schema

from ibm.errors import InputError, shown
from ibm.ranges import OLDEST_AGE, parse_range

SEXES = ("male", "female")
YEAR = 365
ALL_AGES = f"0-{OLDEST_AGE}"
BY_STUDY_YEAR = "by study year"  # marks a list whose positions are years

T = TypeVar("T")


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class SectionWithAlternatives(Section):
    """Keys that are not in use are None, and are left out of every dump."""

    @model_serializer(mode="wrap")
    def _in_use(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        return {name: value for name, value in dump(self).items() if value is not None}


def in_use(value: T | None) -> T:
    """An alternative that the caller knows to have been chosen."""
    assert value is not None
    return value


class Pair(Section):
    """Two values, for which one may stand."""

    def __repr_name__(self) -> str:
        return type(self).__name__.partition("[")[0]  # without the pages of type arguments


class BySex(Pair, Generic[T]):
    male: T
    female: T

    def both(self) -> tuple[T, T]:
        return self.male, self.female


class ByDirection(Pair, Generic[T]):
    male_to_female: T
    female_to_male: T


class ByType(Pair, Generic[T]):
    steady: T
    casual: T


def key(description: str, unit: str = "", **default: Any) -> Any:
    """Declare a parameter. Its type gives the range."""
    return Field(description=description, json_schema_extra={"unit": unit}, **default)


def alternative(description: str, unit: str = "") -> Any:
    """Declare a parameter that is in use only when it is chosen."""
    return key(description, unit, default=None)


class Rule:
    """What a value may be. Calling it checks one, and `str` gives the rule in words."""

    def __call__(self, value: object) -> Any:
        raise NotImplementedError

    def __get_pydantic_core_schema__(self, source: object, handler: object) -> CoreSchema:
        return core_schema.no_info_plain_validator_function(self)


@dataclass(frozen=True)
class Between(Rule):
    low: float
    high: float
    whole: bool = False

    def __call__(self, value: Any) -> Any:
        if (
            isinstance(value, bool)
            or not isinstance(value, Real)
            or not self.low <= (number := as_float(value)) <= self.high
            or (self.whole and number % 1)
        ):
            raise ValueError(f"must be {self}")
        return int(number) if self.whole else number + 0.0  # the sum turns -0.0 into 0.0

    def check(self, value: object, where: str) -> Any:
        """For a value outside the schema."""
        try:
            return self(value)
        except ValueError as error:
            raise InputError(f"{where} = {shown(value)}: {error}.") from None

    def __str__(self) -> str:
        return f"a {'whole ' if self.whole else ''}number from {self.low:,} to {self.high:,}"


@dataclass(frozen=True)
class Fraction(Between):
    """For what people often type as a percentage."""

    def __str__(self) -> str:
        example = round(min(self.high, max(self.low, 0.03)), 2)
        return f"a fraction from {self.low:g} to {self.high:g} (write {example} for {example:.0%})"


@dataclass(frozen=True)
class RangeUpTo(Rule):
    highest: int

    def __call__(self, value: object) -> str:
        return str(parse_range(value, self.highest))

    def __str__(self) -> str:
        return f'a range such as "16-29", up to {self.highest:,}'


@dataclass(frozen=True)
class Switch(Rule):
    def __call__(self, value: object) -> bool:
        if not isinstance(value, bool):
            raise ValueError(f"must be {self}")
        return value

    def __str__(self) -> str:
        return "true or false"


def as_float(value: Any) -> float:
    """A whole number that is too large for one is infinite."""
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf


def _as_list(value: object) -> object:
    return [value] if isinstance(value, float) else value


def _in_order_without_gap_or_overlap(bands: dict[str, T]) -> dict[str, T]:
    ranges = sorted(map(parse_range, bands))
    for lower, upper in pairwise(ranges):
        if upper.first < lower.stop:
            raise ValueError(f"has bands that overlap: {lower} and {upper}")
        if upper.first > lower.stop:
            raise ValueError(f"has a gap between the bands {lower} and {upper}")
    return {str(ages): bands[str(ages)] for ages in ranges}


def for_everyone(value: float) -> dict[str, dict[str, float]]:
    """A table by sex and age that has one value."""
    return {sex: {ALL_AGES: value} for sex in SEXES}


def table_key(description: str, unit: str, default: float) -> Any:
    """Declare a table by sex and age, with one number for its default."""
    return key(description, unit, default=for_everyone(default), validate_default=True)


def check_shares(shares: list[float]) -> None:
    """Published shares are rounded, so a sum within 0.01 of 1 passes, and is rescaled in use."""
    if abs(sum(shares) - 1) > 0.01 + 1e-9:
        raise ValueError(f"has shares that add up to {sum(shares):.4g}, and they must add up to 1")


Share = Annotated[float, Between(0, 1)]
Age = Annotated[int, Between(0, OLDEST_AGE, whole=True)]
Ages = Annotated[str, RangeUpTo(OLDEST_AGE)]
Flag = Annotated[bool, Switch()]
Series = Annotated[tuple[Share, ...], Field(min_length=1), BeforeValidator(_as_list), BY_STUDY_YEAR]
Bands = Annotated[
    dict[Ages, T], Field(min_length=1), AfterValidator(_in_order_without_gap_or_overlap)
]
