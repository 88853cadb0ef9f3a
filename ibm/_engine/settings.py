"""What the engine needs for one replicate, as plain numbers.

Pairs are ordered (male, female). Days count from the start of the burn-in.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, TypeVar

T = TypeVar("T")
BySex: TypeAlias = tuple[T, T]
ByAge: TypeAlias = Sequence[float]  # indexed by age in whole years, from 0


class Knots(NamedTuple):
    """A distribution of lengths, as points of its piecewise linear distribution function."""

    days: Sequence[float]
    cumulative: Sequence[float]


class Band(NamedTuple):
    """A value for one sex, from `first_age` up to but not including `stop_age`."""

    sex: int
    first_age: int
    stop_age: int
    value: float


@dataclass(frozen=True)
class PeopleSettings:
    size: int
    entry_age: int
    debut_age: int
    exit_age: int


@dataclass(frozen=True)
class TargetsSettings:
    partners_last_year: Sequence[Band]
    never_partnered: Sequence[Band]
    age_preference: BySex[Sequence[float]]  # from much older to much younger
    concurrency: BySex[float]
    duration: BySex[Knots]
    condom_use: BySex[ByAge]


@dataclass(frozen=True)
class InfectionSettings:
    acts_per_day: BySex[ByAge]
    transmission: BySex[float]  # by the infector's sex
    symptomatic: BySex[float]
    latent: Knots
    asymptomatic_course: Knots
    symptomatic_course: Knots
    immunity: Knots
    immune_after_cure: float
    initial_prevalence: BySex[ByAge]
    at_debut: BySex[float]


@dataclass(frozen=True)
class CareSettings:
    testing_ages: tuple[int, int]  # first, stop
    coverage: BySex[Sequence[float]]  # by study year
    annual_recall: float
    sensitivity: float
    specificity: float
    treatment_delay: Knots
    efficacy: float
    care_seeking: BySex[float]
    care_seeking_delay: Knots
    retest: float
    retest_delay: Knots
    partner_treatment: float


@dataclass(frozen=True)
class OutputSettings:
    lorenz_ages: tuple[int, int]  # first, stop
    length_edges: Sequence[int]  # ended partnerships are tallied from each of these days
    log_partnerships: bool
    log_transmissions: bool


@dataclass(frozen=True)
class Settings:
    key: int  # 64 bits from which all of the replicate's randomness derives
    seeding_day: int
    study_day: int
    people: PeopleSettings
    network: TargetsSettings
    infection: InfectionSettings
    care: CareSettings
    output: OutputSettings
