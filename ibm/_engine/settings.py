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
    """A distribution, as points of its piecewise linear distribution function."""

    values: Sequence[float]
    cumulative: Sequence[float]


class Curve(NamedTuple):
    """A value that moves from `initial` towards `floor` as a partnership goes on."""

    initial: float
    floor: float
    decay_per_day: float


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
class ActivitySettings:
    steady_rate: BySex[ByAge]
    casual_rate: BySex[ByAge]
    while_steady: float
    steady_duration: Knots
    casual_duration: Knots
    activity: BySex[Knots]
    class_edges: Sequence[float]  # quantiles of activity
    assortativity: float
    # Weights for the woman's year of birth less the man's, over all that can occur.
    age_gaps: Sequence[float]
    condom_use: BySex[ByAge]


@dataclass(frozen=True)
class BehaviourSettings:
    acts_by_age: BySex[ByAge]  # a day; used without `acts_by_duration`
    acts_by_duration: Curve | None
    condoms_by_duration: Curve | None  # without it, a couple keeps what the network gave it
    dilution_exponent: float
    dilution_by_both: bool


@dataclass(frozen=True)
class InfectionSettings:
    transmission: BySex[float]  # in one act, by the infector's sex
    early_days: int
    early_factor: float
    symptomatic: BySex[float]
    latent: Knots
    asymptomatic_course: Knots
    symptomatic_course: Knots
    immunity: Knots
    acquired_immunity: Knots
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
    test_partners_first: bool
    trace_onward: bool


@dataclass(frozen=True)
class NotificationSettings:
    probability: BySex[Sequence[float]]  # by the index case's sex, then steady and casual
    look_back_days: int
    most_partners: int  # or -1 for all
    delay: Knots


@dataclass(frozen=True)
class OutputSettings:
    lorenz_ages: tuple[int, int]  # first, stop
    length_edges: Sequence[int]  # ended partnerships are tallied from each of these days
    log_partnerships: bool
    log_transmissions: bool
    log_tests: bool
    diary: bool


@dataclass(frozen=True)
class Settings:
    key: int  # 64 bits from which all of the replicate's randomness derives
    seeding_day: int
    study_day: int
    people: PeopleSettings
    network: TargetsSettings | ActivitySettings
    behaviour: BehaviourSettings
    infection: InfectionSettings
    care: CareSettings
    notification: NotificationSettings
    output: OutputSettings
