"""Every parameter, with its unit, range and meaning, which docs/parameters.md is generated from.

Those of the network and of behaviour within a partnership are in `partnering`, and those of
programmes and of the timeline in modules of these names.
"""

from typing import Annotated, Any, Literal

from pydantic import Field

from ibm.parameters.distributions import (
    LENGTHS,
    LONGEST_DAYS,
    Days,
    Length,
    NumberOr,
    Probability,
    StageDays,
)
from ibm.parameters.partnering import Behaviour, Network
from ibm.parameters.programmes import Programme
from ibm.parameters.timeline import MAX_YEARS, Timeline
from ibm.parameters.timing import Fixed
from ibm.parameters.toml import to_toml
from ibm.parameters.values import (
    ALL_AGES,
    YEAR,
    Age,
    Ages,
    Bands,
    Between,
    ByDirection,
    BySex,
    ByType,
    Flag,
    RangeUpTo,
    Section,
    SectionWithAlternatives,
    Series,
    Share,
    alternative,
    key,
    table_key,
)
from ibm.ranges import Range, parse_range

MAX_PEOPLE = 20_000_000
LAST_RETEST = 3650
TRIAL_AGES = "16-29"

Immunity = Annotated[
    Length | Literal[False, "lifelong"],
    NumberOr(Between(0, MAX_YEARS), LENGTHS, words=(False, "lifelong")),
]
MostPartners = Annotated[
    int | Literal["all"], NumberOr(Between(0, 10_000, whole=True), words=("all",))
]
DayRange = Annotated[str, RangeUpTo(LAST_RETEST)]


class Population(Section):
    size: Annotated[int, Between(2, MAX_PEOPLE, whole=True)] = key(
        "People alive at any time: an even number, half of them men.", "people"
    )
    entry_age: Age = key("Age at which a leaver's replacement enters.", "years")
    debut_age: Age = key("Age from which people seek partners.", "years")
    exit_age: Age = key("People leave on reaching this age.", "years")

    @property
    def active_ages(self) -> Range:
        return Range(self.debut_age, self.exit_age - 1)

    @property
    def all_ages(self) -> Range:
        return Range(self.entry_age, self.exit_age - 1)


class EarlyTransmission(Section):
    days: Annotated[int, Between(0, LONGEST_DAYS, whole=True)] = key(
        "How long a partnership counts as new.", "days", default=14
    )
    factor: Annotated[float, Between(0, 1000)] = key(
        "Multiplies transmission in a new partnership, up to a chance of 1.", default=1.0
    )


class Infection(SectionWithAlternatives):
    transmission: ByDirection[Probability] | None = alternative(
        "Chance of transmission in one act without a condom. Drawn once a replicate.",
        "probability",
    )
    transmission_per_day: ByDirection[Probability] | None = alternative(
        "Chance of transmission on each day of a partnership, in place of acts, condoms and "
        "`transmission`. Drawn once a replicate.",
        "probability",
    )
    symptomatic: BySex[Probability] = key(
        "Chance that an infection has symptoms. Drawn once a replicate.", "probability"
    )
    latent_days: StageDays = key("From infection to being infectious.", "days")
    asymptomatic_days: StageDays = key("Time infectious without symptoms, if untreated.", "days")
    symptomatic_days: StageDays = key("Time infectious with symptoms, if untreated.", "days")
    immune_days: StageDays = key("Length of immunity.", "days")
    acquired_immunity_years: Immunity = key(
        "Length of immunity after an asymptomatic infection clears untreated. With `false`, it "
        "is `immune_days`.",
        "years",
        default=False,
    )
    immune_after_cure: Share = key(
        "Chance that a cure gives immunity. Natural recovery always does.", "probability"
    )
    susceptibility_after_clearance: Share = key(
        "Multiplies the chance of infection, for life, once an infection has cleared untreated.",
        default=1.0,
    )
    initial_prevalence: Annotated[BySex[Bands[Share]], Fixed("infection is seeded once")] = key(
        "Share of the ever-partnered who are infected when infection is seeded. Other ages "
        "have none.",
        "share",
    )
    at_debut: BySex[Share] = key("Share infected on reaching the debut age.", "share")
    imported_per_year: BySex[Bands[Share]] = table_key(
        "Each person's rate of exposure from outside the population. Other ages have none.",
        "a year",
        default=0.0,
    )
    early_transmission: EarlyTransmission = EarlyTransmission()


class Testing(Section):
    ages: Ages = key("Ages that are offered routine tests.", "years")
    coverage: BySex[Series] = key(
        "Share given a routine test in each study year. The first value also holds before "
        "year 0, and the last one ever after.",
        "share a year",
    )
    annual_recall: Share = key(
        "Share of people who, after a routine test, come back every year for life.", "share"
    )
    recall_after_any_test: Flag = key(
        "Those who come back do so a year after their last test of any kind, and not on the "
        "anniversary of their first routine one.",
        default=False,
    )
    sensitivity: Share = key("Chance that an exposed or infectious person tests positive.", "share")
    specificity: Share = key("Chance that anyone else tests negative.", "share")
    detects_immune: Flag = key(
        "Immune people test positive as the infected do, and are then cared for like them.",
        default=False,
    )


class Treatment(Section):
    delay_days: Days = key("From a positive test to treatment.", "days")
    efficacy: Share = key("Chance that treatment cures an infection.", "probability")
    lost_to_follow_up: Share = key(
        "Share of positives who are never treated, retested or asked for partners.",
        "share",
        default=0.0,
    )


class Symptoms(Section):
    probability: BySex[Share] = key("Chance that symptoms lead to a test.", "probability")
    delay_days: Days = key("From the start of symptoms to that test.", "days")


class Retest(Section):
    probability: Share = key("Chance of a retest after a positive test.", "probability")
    ages: Ages = key("Ages at treatment of those who may be retested.", "years", default=ALL_AGES)
    early_share: Share = key("Share of retests that are early.", "share")
    early_days: DayRange = key("When early retests fall, after treatment.", "days")
    late_days: DayRange = key("When the other retests fall.", "days")

    @property
    def windows(self) -> tuple[Range, Range]:
        return parse_range(self.early_days, LAST_RETEST), parse_range(self.late_days, LAST_RETEST)


class Notification(SectionWithAlternatives):
    probability: Share | None = alternative(
        "Chance that each partner of an index case is notified and comes for care.", "probability"
    )
    probability_by_type: BySex[ByType[Share]] | None = alternative(
        "That chance by the index case's sex and the type of partnership.", "probability"
    )
    index_ages: Ages = key(
        "Ages at treatment of those whose partners are notified.", "years", default=ALL_AGES
    )
    look_back_days: Annotated[int, Between(0, YEAR, whole=True)] = key(
        "Past partners count too, if they were together this recently.", "days", default=0
    )
    most_partners: MostPartners = key(
        "How many partners count: current ones first, and then the most recent.",
        "partners",
        default="all",
    )
    delay_days: Days = key(
        "From the index case's treatment until the partner is reached.", "days", default=0.0
    )
    test_first: Flag = key(
        "Treat a partner only after a positive test, and not on the spot.", default=False
    )
    trace_onward: Flag = key(
        "Partners are tested, and those who are positive notify their other partners.",
        default=False,
    )


class Care(Section):
    testing: Testing
    treatment: Treatment
    symptoms: Symptoms
    retest: Retest
    partners: Notification


class Output(Section):
    ages: Annotated[tuple[Ages, ...], Field(min_length=1)] = key(
        "Bands of the `prevalence` and `incidence` tables. They may overlap. Summaries and "
        "effects use 16-29, or the first band if that is not listed.",
        "years",
        default=("16-19", "20-24", "25-29", "30-39", "40-49", "50-59", "16-29", "18-44"),
    )
    lorenz_ages: Ages = key(
        "Ages of the `lorenz`, `gini`, `new_partners` and `behaviour` tables.",
        "years",
        default="18-44",
    )
    lorenz_ranking: Literal["partners", "new_partners"] = key(
        "What ranks people on the Lorenz curve, counted over the last 12 months.",
        default="partners",
    )
    count_immune: Flag = key(
        "Count immune people as infected in prevalence, and wherever else the infected are counted "
        "at the end of a year.",
        default=False,
    )
    log_partnerships: Flag = key("Record the `partnerships` event log.", default=False)
    log_transmissions: Flag = key("Record the `transmissions` event log.", default=False)
    log_tests: Flag = key("Record the `tests` event log.", default=False)
    behaviour: Flag = key(
        "Record the `behaviour` table, which makes the study years much slower.", default=False
    )

    @property
    def logs(self) -> list[str]:
        """The names of the event logs that are asked for."""
        return [name.removeprefix("log_") for name, on in self if name.startswith("log_") and on]

    @property
    def headline_ages(self) -> str:
        """The band for summaries and effects: the trial's if it is recorded, or else the first."""
        return TRIAL_AGES if TRIAL_AGES in self.ages else self.ages[0]


class Parameters(Section):
    """A complete parameter set. Make one, or a changed copy of one, with `ibm.load`."""

    population: Annotated[Population, Fixed("a run has one population")]
    timeline: Annotated[Timeline, Fixed("a run has one timeline")]
    network: Network
    behaviour: Behaviour
    infection: Infection
    care: Care
    output: Annotated[Output, Fixed("a run has one set of tables")] = Output()
    programmes: dict[str, Programme] = Field(default_factory=dict)

    def to_toml(self) -> str:
        """The text of a parameter file that loads as these same parameters."""
        return to_toml(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        """A notebook shows them as a parameter file."""
        printer.text(self.to_toml())

    def __reduce__(self) -> tuple[Any, ...]:
        # As plain values, because pickle cannot find pydantic's generic classes by name.
        return type(self).model_validate, (self.model_dump(),)
