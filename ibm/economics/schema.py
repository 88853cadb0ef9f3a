"""Every key of an economics file, with its unit, range and meaning."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

from pydantic import Field

from ibm.execution.options import SEED
from ibm.parameters.distributions import Beta, Gamma, NumberOr, Uniform
from ibm.parameters.values import (
    Between,
    BySex,
    Fraction,
    RangeUpTo,
    Rule,
    Section,
    SectionWithAlternatives,
    alternative,
    key,
)
from ibm.ranges import OLDEST_AGE

ALL = "all"
MOST_MONEY = 10**12
MAX_DRAWS = 50_000
LONGEST_LABEL = 30


class GammaOfMoney(Gamma):
    mean: Annotated[float, Between(1e-6, MOST_MONEY)]
    sd: Annotated[float, Between(1e-6, MOST_MONEY)]


class UniformOfMoney(Uniform):
    low: Annotated[float, Between(0, MOST_MONEY)]
    high: Annotated[float, Between(0, MOST_MONEY)]


@dataclass(frozen=True)
class Price(NumberOr):
    """Its distributions reach further than those of a length of time."""

    def __call__(self, value: object) -> object:
        if isinstance(value, dict) and (family := str(value.get("distribution"))) in self.families:
            return (GammaOfMoney if family == "gamma" else UniformOfMoney).model_validate(value)
        return super().__call__(value)


@dataclass(frozen=True)
class Band(RangeUpTo):
    def __call__(self, value: object) -> str:
        return ALL if isinstance(value, str) and value == ALL else super().__call__(value)

    def __str__(self) -> str:
        return f'a band such as "18-44", or "{ALL}"'


@dataclass(frozen=True)
class Label(Rule):
    def __call__(self, value: object) -> str:
        if not (isinstance(value, str) and value.isprintable() and 0 < len(value) <= LONGEST_LABEL):
            raise ValueError(f"must be {self}")
        return value

    def __str__(self) -> str:
        return f"a text of up to {LONGEST_LABEL} characters"


Uncertain: TypeAlias = float | Beta | Uniform | Gamma
Money = Annotated[Uncertain, Price(Between(0, MOST_MONEY), ("gamma", "uniform"))]
Qalys = Annotated[Uncertain, NumberOr(Between(0, 100), ("beta", "gamma", "uniform"))]
Chance = Annotated[Uncertain, NumberOr(Fraction(0, 1), ("beta", "uniform"))]
Rate = Annotated[Uncertain, NumberOr(Fraction(0, 0.2), ("beta", "uniform"))]
LastYear = Annotated[int | Literal["all"], NumberOr(Between(1, 9999, whole=True), words=(ALL,))]
Timing: TypeAlias = Literal["constant", "immediate", "end"]


class Analysis(Section):
    currency: Annotated[str, Label()] = key("What the prices are in. Nothing is converted.")
    discount_rate: Rate = key("For costs and QALYs. The first year is not discounted.", "a year")
    threshold: Annotated[float, Between(1, MOST_MONEY)] = key(
        "What a QALY is worth. The curves run from 0 to four times this.", "money"
    )
    years: LastYear = key("The last study or calendar year that counts.")
    draws: Annotated[int, Between(1, MAX_DRAWS, whole=True)] = key(
        "Of the uncertain values. It is rounded up, so that each parameter set has as many."
    )
    seed: Annotated[int, SEED] = key("Of those draws.")


class Costs(Section):
    test: BySex[Money] = key("Each test, whatever its result.", "money")
    treatment: BySex[Money] = key("Each treatment, also of the uninfected.", "money")
    dose: BySex[Money] = key("Each dose of a programme that protects.", "money")


class ProgrammeCosts(SectionWithAlternatives):
    test: BySex[Money] | None = alternative("In place of `costs.test`.", "money")
    treatment: BySex[Money] | None = alternative("In place of `costs.treatment`.", "money")
    dose: BySex[Money] | None = alternative("In place of `costs.dose`.", "money")
    running: Money = key(
        "For each year in which it serves anyone, in a population of the simulated size.",
        "money a year",
        default=0.0,
    )


class Symptoms(Section):
    qalys_lost: BySex[Qalys] = key("To each infection that has symptoms.", "QALYs")


class Disease(Section):
    probability: Chance = key("That an infection causes it, if left untreated.", "probability")
    timing: Timing = key("When in an infection it starts.")
    ages: Annotated[str, Band(OLDEST_AGE)] = key(
        "Ages at which it counts: a band of the run's `output.ages`.", "years"
    )
    cost: Money = key("Of a case and its consequences, discounted to its start.", "money")
    qalys_lost: Qalys = key("To a case and its consequences, likewise.", "QALYs")


class Economics(Section):
    analysis: Analysis
    costs: Costs
    symptoms: Symptoms
    pid: Disease
    epididymitis: Disease
    programmes: dict[str, ProgrammeCosts] = Field(default_factory=dict)

    @property
    def diseases(self) -> dict[str, Disease]:
        return {name: getattr(self, name) for name in SEX_WITH}


SEX_WITH = {"pid": "female", "epididymitis": "male"}
