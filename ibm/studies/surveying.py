"""Virtual surveys: what a sample of the simulated population would report, and what is true."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ibm.counts import CATEGORIES, STRATA, Counts
from ibm.errors import InputError
from ibm.execution.executors import Watcher
from ibm.parameters import Parameters, load
from ibm.parameters.values import SEXES, YEAR
from ibm.ranges import Range
from ibm.results.measures import ratio
from ibm.simulation import Replicate, Schedule, Seeds, check_memory, random_bits

Fact: TypeAlias = tuple[str, str, str, float]  # parameter, sex, stratum and value


class Survey(NamedTuple):
    """What `ibm.survey` gives.

    Attributes:
        counts: the respondents, as the table that `ibm.fit` reads.
        truth: the whole eligible population's values, labelled as a fit's `summary` is.
    """

    counts: pd.DataFrame
    truth: pd.DataFrame

    def _repr_html_(self) -> str:
        tables = self._asdict().items()
        return "".join(
            f"<p><code>.{name}</code></p>{each.to_html(index=False)}" for name, each in tables
        )


class Design(NamedTuple):
    ages: Range
    condition: str  # the column that must not be 0
    tabulate: Callable[[pd.DataFrame], pd.DataFrame]
    truth: Callable[[pd.DataFrame, Counts], Iterator[Fact]]


def check_survey(parameters: Parameters, kind: str, respondents: int) -> None:
    """Refuse what can be refused before the population is simulated."""
    population, wanted = parameters.population, DESIGNS[kind].ages
    if not parameters.timeline.study_years:
        raise InputError("timeline.study_years = 0: a survey asks about the last study year.")
    ages, everyone = wanted.within(population.active_ages), population.all_ages
    share = (ages.stop - ages.first) / (everyone.stop - everyone.first) if ages else 0
    _check_enough(respondents, round(share * population.size), f"past debut and aged {wanted}")


def take_survey(
    parameters: Parameters, kind: str, respondents: int, seeds: Seeds, watch: Watcher
) -> Survey:
    """On the last day of the run that `ibm run` makes first with these seeds."""
    design = DESIGNS[kind]
    logged = load(parameters, {"output.log_tests": True, "output.log_transmissions": True})
    check_memory([logged])
    replicate = Replicate(Schedule.of(logged), seeds)
    counts = replicate.finish(watch)
    people = pd.DataFrame(replicate.respondents()).set_index("person")
    of_age = people["age"].between(design.ages.first, design.ages.last)
    people = people[of_age & (people[design.condition] > 0)]
    _check_enough(respondents, len(people), "eligible")

    people = _with_last_year(people, counts, (parameters.timeline.study_years - 1) * YEAR)
    generator = np.random.default_rng(random_bits(seeds.epidemic, seeds.replicate, "survey"))
    sample = people.sample(respondents, random_state=generator)
    columns = ["parameter", "sex", "stratum", "value"]
    truth = pd.DataFrame(design.truth(people, counts), columns=columns)
    return Survey(design.tabulate(sample), truth)


def _check_enough(respondents: int, available: int, who: str) -> None:
    if respondents > available:
        raise InputError(
            f"respondents = {respondents:,}: only {available:,} people are {who}. "
            "Ask for fewer, or raise population.size."
        )


def _with_last_year(people: pd.DataFrame, counts: Counts, eve: int) -> pd.DataFrame:
    """Add each person's sex, stratum and category, and their numbers of infections and tests."""
    caught, tests = (
        pd.DataFrame(log[log["day"] > eve])
        for log in (counts.logs["transmissions"], counts.logs["tests"])
    )
    reasons = counts.codes["reason"]
    reason, positive = np.array(reasons)[tests["reason"]], tests["positive"] == 1
    prompt = np.select(
        [reason == "partner", (reason == "symptoms") & positive],
        ["notified", "symptomatic"],
        "screen",
    )
    tests["category"] = np.char.add(prompt, np.where(positive, "_positive", "_negative"))
    # As in Natsal-3, a diagnosis counts before any later negative test.
    reported = tests.sort_values(["positive", "day"]).groupby("person")["category"].last()

    events = {"infections": caught["infectee"], "screens": tests["person"][prompt == "screen"]}
    for name, rows in {"": tests, **{f"_{r}": tests[reason == r] for r in reasons}}.items():
        events[f"tests{name}"] = rows["person"]
        events[f"positives{name}"] = rows["person"][rows["positive"] == 1]
    numbers = {
        n: who.value_counts().reindex(people.index, fill_value=0) for n, who in events.items()
    }
    return people.assign(
        sex=pd.Categorical.from_codes(people.index % 2, pd.Index(SEXES)),
        stratum=pd.Categorical.from_codes(people["new_partners"].clip(upper=2), pd.Index(STRATA)),
        category=pd.Categorical(
            reported.reindex(people.index, fill_value="not_tested"), pd.Index(CATEGORIES)
        ),
        **numbers,
    )


def _by_new_partners(sample: pd.DataFrame) -> pd.DataFrame:
    """Everyone has a weight of 1."""
    groups = sample.groupby(["sex", "new_partners"], observed=True)["infected"]
    table = pd.DataFrame({"uninfected": groups.size() - groups.sum(), "infected": groups.sum()})
    return table.join(table.add_prefix("weighted_")).reset_index()


def _by_category(sample: pd.DataFrame) -> pd.DataFrame:
    table = sample.groupby(["sex", "stratum", "category"], observed=False).size().unstack()
    table.columns = pd.Index(CATEGORIES)
    return table.rename_axis(["sex", "new_partners"]).reset_index()


def _true_transmission(people: pd.DataFrame, counts: Counts) -> Iterator[Fact]:
    """A year has too few partnerships with one infected partner, so the study years are pooled."""
    discordance, draws = counts.blocks["discordance"], counts.blocks["draws"]
    in_study = np.array(discordance.axes["year"]) > 0
    totals = {name: array[in_study].sum(axis=0) for name, array in discordance.arrays.items()}
    chances = ratio(totals["transmissions"], totals["partnerships"])
    drawn = dict(zip(draws.axes["parameter"], draws.arrays["value"], strict=True))
    for chance, infector, infectee in zip(chances, SEXES, reversed(SEXES), strict=False):
        name = f"transmission_{infector}_to_{infectee}"
        yield name, "all", "all", chance
        silent = 1 - drawn[f"infection.symptomatic.{infectee}"]
        yield f"asymptomatic_{name}", "all", "all", chance * silent
    for sex, own in people.groupby("sex", observed=False):
        yield "prevalence", str(sex), "all", own["infected"].mean()


def _true_screening(people: pd.DataFrame, counts: Counts) -> Iterator[Fact]:
    groups = pd.concat([people, people.assign(stratum="all")]).assign(people=1)
    sums = groups.groupby(["sex", "stratum"], observed=True).sum(numeric_only=True)
    facts = {
        "force_of_infection": sums["infections"] / (sums["people"] - sums["infected"]),
        "screening_rate": sums["screens"] / sums["people"],
        "prevalence": sums["infected"] / sums["people"],
    }
    for reason in ("", *(f"_{reason}" for reason in counts.codes["reason"])):
        facts[f"positivity{reason}"] = (
            sums[f"positives{reason}"] / sums[f"tests{reason}"]
        ).dropna()
    for name, values in facts.items():
        for (sex, stratum), value in zip(values.index, values, strict=True):
            yield name, sex, stratum, value


# Who was eligible in Natsal-2's urine sample, and in Lewis & White's analysis of Natsal-3.
DESIGNS = {
    "transmission": Design(Range(18, 44), "partners", _by_new_partners, _true_transmission),
    "screening": Design(Range(16, 24), "ever_partnered", _by_category, _true_screening),
}
