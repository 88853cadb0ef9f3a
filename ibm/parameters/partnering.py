"""The parameters of the two networks, and of behaviour within a partnership."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ibm.parameters.distributions import Days, NumberOr, Years
from ibm.parameters.timing import FROM_THE_START, LIFELONG, SAME_BANDS, Fixed
from ibm.parameters.values import (
    Bands,
    Between,
    BySex,
    Section,
    SectionWithAlternatives,
    Share,
    alternative,
    check_shares,
    key,
    table_key,
)

MAX_CLASSES = 20

Partners = Annotated[float, Between(0, 20)]
Rate = Annotated[float, Between(0, 100)]
ActsPerWeek = Annotated[float, Between(0, 7)]
Decay = Annotated[float, Between(0, 10)]
ShareOrOff = Annotated[float | Literal[False], NumberOr(Between(0, 1), words=(False,))]


class AgePreference(Section):
    much_older: Share
    older: Share
    same_age: Share
    younger: Share
    much_younger: Share

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        check_shares([share for _, share in self])
        return self


class AgeGap(Section):
    mean: Annotated[float, Between(-30, 30)] = key(
        "The man's age less the woman's, which is normally distributed among those on offer.",
        "years",
    )
    sd: Annotated[float, Between(0.5, 1000)] = key("Its standard deviation.", "years")


class Steady(Section):
    rate: BySex[Bands[Rate]] = key("Rate at which a single person forms one.", "a year")
    duration_years: Years = key("Length of a steady partnership.", "years")
    duration_by_age: BySex[Bands[Annotated[float, Between(0, 1000)]]] = table_key(
        "Multiplies that length, by the mean of the two partners' values when it forms.",
        "",
        default=1.0,
    )


class Casual(Section):
    rate: BySex[Bands[Rate]] = key(
        "Rate at which a single person of average activity forms one.", "a year"
    )
    while_steady: Annotated[float, Between(0, 10)] = key(
        "Multiplies that rate during a steady partnership."
    )
    duration_days: Days = key("Length of a casual partnership: at least one day.", "days")
    assortativity: Share = key(
        "Chance that the partner is drawn from the seeker's own activity class.", "probability"
    )


class GammaActivity(Section):
    shape: BySex[Annotated[float, Between(0.02, 1000)]] = key(
        "Shape of the gamma distribution of lifelong activity, whose mean is 1. The lower it is, "
        "the more concentrated are casual partnerships."
    )
    class_edges: Annotated[tuple[Share, ...], Field(min_length=1)] = key(
        "Quantiles of activity that divide each sex into classes. The last class is the core.",
        "share",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _check_rising([0, *self.class_edges, 1], "class_edges", ", above 0 and below 1")
        _check_classes(len(self.class_edges) + 1)
        return self


class ClassActivity(Section):
    shares: tuple[Annotated[float, Between(1e-6, 1)], ...] = key(
        "Share of each sex in each class, from the least active to the core.", "share"
    )
    levels: tuple[Annotated[float, Between(0, 10**6)], ...] = key(
        "Each class's lifelong activity, in any unit: it is rescaled to a mean of 1."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if len(self.shares) != len(self.levels):
            raise ValueError("needs as many levels as shares")
        check_shares(list(self.shares))
        _check_rising(list(self.levels), "levels")
        _check_classes(len(self.shares))
        if not self.levels[-1]:
            raise ValueError("needs a level above 0")
        return self


class Network(SectionWithAlternatives):
    model: Annotated[Literal["targets", "activity"], Fixed("a run has one network")] = key(
        "How partnerships form and end."
    )
    partners_last_year: Annotated[BySex[Bands[Partners]] | None, SAME_BANDS] = alternative(
        "Target for each band's mean number of partners in the last 12 months.", "partners"
    )
    never_partnered: Annotated[BySex[Bands[Share]] | None, SAME_BANDS] = alternative(
        "Share of a band that is kept from a first partnership. Other ages have none.", "share"
    )
    age_preference: Annotated[BySex[AgePreference] | None, LIFELONG] = alternative(
        "Shares who accept only partners `much_older` (by over 5 years), `older` (by 1 to 5), of "
        "the `same_age` (within 1), `younger` or `much_younger`. They add up to 1.",
        "share",
    )
    concurrency: Annotated[BySex[Share] | None, LIFELONG] = alternative(
        "Share who may have several partners at once.", "share"
    )
    duration_years: BySex[Years] | None = alternative(
        "Each partner draws a length, and the partnership expires after the mean of the two.",
        "years",
    )
    age_gap_years: AgeGap | None = None
    steady: Steady | None = None
    casual: Casual | None = None
    gamma_activity: Annotated[GammaActivity | None, LIFELONG] = None
    class_activity: Annotated[ClassActivity | None, LIFELONG] = None


class ActsByDuration(Section):
    initial: Share = key("Chance of a sex act on a partnership's first day.", "acts a day")
    floor: Share = key("The chance that it tends to.", "acts a day")
    decay_per_day: Decay = key("Exponential rate at which it does.", "a day")


class CondomUseByDuration(Section):
    initial: Share = key("Share of acts with a condom on a partnership's first day.", "share")
    floor: Share = key("The share that it tends to.", "share")
    decay_per_day: Decay = key("Exponential rate at which it does.", "a day")


class Dilution(Section):
    exponent: Annotated[float, Between(0, 10)] = key(
        "A couple's acts are divided by a number of current partners to this power. Schmid & "
        "Kretzschmar use 0.7.",
        default=0.0,
    )
    form: Literal["infector", "both"] = key(
        "Whose partners count: the infector's, or those of whichever of the two has more.",
        default="infector",
    )


class CasualBehaviour(Section):
    acts_per_day: ShareOrOff = key(
        "Chance of a sex act on each day of a casual partnership. With `false`, the rule for "
        "steady ones holds.",
        "acts a day",
        default=False,
    )
    condom_use: ShareOrOff = key(
        "Share of casual partners' acts with a condom. With `false`, the rule for steady ones "
        "holds.",
        "share",
        default=False,
    )


class Behaviour(SectionWithAlternatives):
    acts_per_week: BySex[Bands[ActsPerWeek]] | None = alternative(
        "How often each partner starts a sex act, by their current age.", "acts a week"
    )
    condom_use: Annotated[BySex[Bands[Share]] | None, FROM_THE_START] = alternative(
        "Share of acts with a condom. A couple takes one partner's value, for their age when "
        "the partnership forms.",
        "share",
    )
    acts_by_duration: ActsByDuration | None = None
    condom_use_by_duration: CondomUseByDuration | None = None
    dilution: Dilution = Dilution()
    casual: CasualBehaviour = CasualBehaviour()


def _check_rising(values: list[float], name: str, limits: str = "") -> None:
    if any(low >= high for low, high in pairwise(values)):
        raise ValueError(f"needs its {name} in rising order{limits}")


def _check_classes(count: int) -> None:
    if count > MAX_CLASSES:
        raise ValueError(f"has {count:,} classes. The limit is {MAX_CLASSES}")
