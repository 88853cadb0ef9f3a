"""The parameters of a programme: who is offered what, and when."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

from pydantic import model_serializer, model_validator

from ibm.parameters.distributions import LENGTHS, LONGEST_DAYS, Days, Length, NumberOr
from ibm.parameters.timeline import ALWAYS, MAX_YEARS, Timeline, YearRange, parse_years
from ibm.parameters.values import (
    ALL_AGES,
    YEAR,
    Ages,
    Bands,
    Between,
    BySex,
    Rule,
    Section,
    Share,
    alternative,
    key,
)
from ibm.ranges import Range, parse_range

MAX_PROGRAMMES = 50
LONGEST_NAME = 100
# The other sources of tests and of infections, beside which tables list programmes.
RESERVED_NAMES = (
    *("routine", "recall", "retest", "symptoms", "partner"),
    *("imported", "intervention", "all"),
)
TRIGGERS = ("rate", "every_years", "on")
# The keys that have an effect only with one trigger or action.
_ONLY_WITH = {
    "delay_days": "on",
    "relative_rate": "rate",
    "sensitivity": "test",
    "specificity": "test",
    "treatment_delay_days": "test",
    "lost_to_follow_up": "test",
    "duration_years": "protect",
    "protection": "protect",
}


@dataclass(frozen=True)
class OpenRange(Rule):
    """Of counts or days, with no natural upper end."""

    def __call__(self, value: object) -> str:
        whole = parse_range(value, LONGEST_DAYS)
        return f"{whole.first}+" if whole.last == LONGEST_DAYS else str(whole)

    def __str__(self) -> str:
        return 'a range such as "1-3" or "2+"'


@dataclass(frozen=True)
class SwitchOrAny(Rule):
    def __call__(self, value: object) -> object:
        if not (isinstance(value, bool) or (isinstance(value, str) and value == "any")):
            raise ValueError(f"must be {self}")
        return value

    def __str__(self) -> str:
        return 'true, false or "any"'


Condition = Annotated[bool | Literal["any"], SwitchOrAny()]
Counted = Annotated[str, OpenRange()]
Factor = Annotated[float, Between(0, 100)]
Interval = Annotated[float, Between(0.019, 100)]  # a week is 0.0192 years
Lasting = Annotated[
    Length | Literal["lifelong"], NumberOr(Between(0, MAX_YEARS), LENGTHS, words=("lifelong",))
]


class Who(Section):
    sex: Literal["all", "male", "female"] = key("The sex that is eligible.", default="all")
    ages: Ages = key("The ages that are eligible.", "years", default=ALL_AGES)
    ever_partnered: Condition = key("Whether they have ever had a partner.", default="any")
    core: Condition = key("Whether they are in the core group.", default="any")
    partners: Counted = key("Their partners in the last year.", "partners", default="0+")
    new_partners: Counted = key("Their new partners in the last year.", "partners", default="0+")
    days_since_test: Counted = key(
        "Time since their last test of any kind. An open range includes the never-tested.",
        "days",
        default="0+",
    )


class RelativeRate(Section):
    infected: Factor = key(
        "How many times as often the infected get an offer. The band's total stays as given.",
        default=1.0,
    )
    new_partner: Factor = key("Likewise, those with a new partner in the last year.", default=1.0)
    never_partnered: Factor = key("Likewise, those who have never had a partner.", default=1.0)


class Programme(Section):
    action: Literal["test", "treat", "protect"] = key(
        "What is offered: a test, treatment without a test, or a vaccine or prophylaxis."
    )
    who: Who = Who()
    years: Annotated[str, YearRange()] = key(
        'The years in which it runs, both ends included. "all" includes the burn-in.',
        default=ALWAYS,
    )
    rate: BySex[Bands[Annotated[float, Between(0, YEAR)]]] | None = alternative(
        "Offers come at random, at this rate. A sex or an age that is left out has none.",
        "a person a year",
    )
    every_years: Interval | None = alternative("Offers come in rounds, this far apart.", "years")
    on: Literal["birthday", "new_partner", "positive_test", "negative_test"] | None = alternative(
        "Offers follow this event."
    )
    delay_days: Days = key("From the event to the offer.", "days", default=0.0)
    uptake: Share = key("Share of offers that are accepted.", "share", default=1.0)
    loyalty: Share = key(
        "Share of people who give the same answer to every offer.", "share", default=0.0
    )
    relative_rate: RelativeRate = RelativeRate()
    sensitivity: Share | None = key(
        "Of this test, in place of `care.testing.sensitivity`.", "share", default=None
    )
    specificity: Share | None = key(
        "Of this test, in place of `care.testing.specificity`.", "share", default=None
    )
    treatment_delay_days: Days | None = key(
        "After this test, in place of `care.treatment.delay_days`.", "days", default=None
    )
    lost_to_follow_up: Share | None = key(
        "After this test, in place of `care.treatment.lost_to_follow_up`.", "share", default=None
    )
    efficacy: Share | None = key(
        "Of protection, which needs it; or of treatment, in place of `care.treatment.efficacy`.",
        "probability",
        default=None,
    )
    duration_years: Lasting = key("How long protection lasts.", "years", default="lifelong")
    protection: Literal["leaky", "all_or_nothing"] = key(
        "Whether `efficacy` is the share of each person's exposures that are stopped, or the "
        "share of people who are fully protected.",
        default="leaky",
    )

    def study_years(self, timeline: Timeline) -> Range:
        """An open end lies at or beyond that of any run."""
        if self.years == ALWAYS:
            return Range(-MAX_YEARS, MAX_YEARS)
        first, last = parse_years(self.years)
        end = MAX_YEARS if last is None else timeline.study_year(last)
        return Range(timeline.study_year(first), end)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        triggers = [name for name in TRIGGERS if getattr(self, name) is not None]
        if len(triggers) != 1:
            has = " and ".join(triggers) or "none"
            raise ValueError(f"needs exactly one of rate, every_years and on, and has {has}")
        for name, reason in keys_without_effect(vars(self)).items():
            if name in self.model_fields_set:
                raise ValueError(f"{name} would have no effect, because {reason}")
        if self.action == "protect" and self.efficacy is None:
            raise ValueError('needs an efficacy, because its action is "protect"')
        return self

    @model_serializer(mode="wrap")
    def _in_use(self, dump: Callable[[Any], dict[str, Any]]) -> dict[str, Any]:
        unused = keys_without_effect(vars(self))
        return {k: value for k, value in dump(self).items() if not (value is None or k in unused)}


def keys_without_effect(programme: Mapping[str, Any]) -> dict[str, str]:
    """Given its action and its trigger. Each comes with the reason."""
    chosen = [str(programme.get("action")), *(k for k in TRIGGERS if programme.get(k) is not None)]
    return {
        name: f"it goes only with `{needs}`"
        if needs in TRIGGERS
        else f'the action is not "{needs}"'
        for name, needs in _ONLY_WITH.items()
        if needs not in chosen
    }


def name_problem(name: str) -> str | None:
    if not (name.strip() and name.isprintable() and len(name) <= LONGEST_NAME):
        return f"needs a name of 1 to {LONGEST_NAME} printable characters"
    if name.lower() in RESERVED_NAMES:
        return f"needs another name. These are reserved: {', '.join(RESERVED_NAMES)}"
    return None
