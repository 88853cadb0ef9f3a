"""A fit of the transmission model: its draws, and the data that they predict."""

import numpy as np
from scipy.stats import nbinom

from ibm.counts import Array, Axes, Block
from ibm.evidence import partnerships
from ibm.evidence.posterior import Fit, Variable
from ibm.evidence.sampler import Runner, Values, at_each_draw, sample
from ibm.evidence.settings import MAX_ASSORTED, TransmissionModel, TransmissionSettings
from ibm.parameters.values import SEXES
from ibm.results.measures import INTERVAL, interval, ratio

# The check of partner numbers covers each number up to this, and any higher that was reported.
ALWAYS_CHECKED = 20
DIRECTIONS = ("transmission_male_to_female", "transmission_female_to_male")
ONLY_FOR_CHECKS = {"prevalence_of_cells", "symptomatic_share"}


def fit(
    survey: Block, settings: TransmissionSettings, model: TransmissionModel, runner: Runner
) -> Fit:
    evidence = partnerships.gather(survey, settings.known, model.published)
    priors = partnerships.densities(settings.priors, model)
    draws = sample(partnerships.log_likelihood, priors, evidence, runner)
    values = draws.values | at_each_draw(partnerships.derived, draws.values, evidence)

    random = runner.generator()
    pooled = {name: each.reshape(-1, *each.shape[2:]) for name, each in values.items()}
    checks = {
        "partner_check": _partner_check(survey, pooled, random),
        "infection_check": _infection_check(survey, pooled["prevalence_of_cells"], random),
    }

    labels = {"sex": list(SEXES)}
    if model.assortative:
        labels["stratum"] = [str(number) for number in range(MAX_ASSORTED + 1)]
        values |= _assortative_transmission(survey, values["risk_per_partner"], random)
    else:
        population = np.array(settings.known.population.both())
        checks["symptomatic_cases"] = _symptomatic_cases(population, pooled, model, random)

    axes = tuple(labels)
    variables = {name: Variable(axes[1:], values.pop(name)) for name in DIRECTIONS}
    for name in sorted(values.keys() - ONLY_FOR_CHECKS):
        variables[name] = Variable(axes[: values[name].ndim - 2], values[name])
    return Fit(labels, variables, {"all": draws}, checks)


def _partner_check(survey: Block, draws: Values, random: np.random.Generator) -> Block:
    """The share of respondents who report each number of new partners."""
    numbers = sorted({*range(ALWAYS_CHECKED + 1), *map(int, survey.axes["new_partners"])})
    respondents = _at(survey, numbers, "uninfected", "infected")
    weights = _at(survey, numbers, "weighted_uninfected", "weighted_infected")
    rate, total = draws["activity_rate"], respondents.sum(axis=1)
    chances = (nbinom.pmf(n, draws["activity_shape"], rate / (1 + rate)) for n in numbers)
    # Each number's count is binomial, so the respondents need not be drawn one by one.
    shares = [interval(random.binomial(total, chance) / total) for chance in chances]
    return Block(
        {"sex": list(SEXES), "new_partners": numbers},
        {"respondents": respondents, "observed": weights / weights.sum(axis=1, keepdims=True)}
        | {column: np.stack([each[column] for each in shares], axis=1) for column in INTERVAL},
    )


def _infection_check(survey: Block, prevalence: Array, random: np.random.Generator) -> Block:
    """The share infected of the respondents who report each number."""
    counts = survey.arrays
    respondents = counts["uninfected"] + counts["infected"]
    weights = counts["weighted_uninfected"] + counts["weighted_infected"]
    arrays = {"respondents": respondents, "observed": ratio(counts["weighted_infected"], weights)}
    arrays |= {column: np.full(respondents.shape, np.nan) for column in INTERVAL}
    cells = zip(*partnerships.occupied(survey), strict=True)
    for cell, chances in zip(cells, prevalence.T, strict=False):  # the rest is padding
        if not np.isnan(chances).any():
            infected = random.binomial(respondents[cell], np.minimum(chances, 1))
            for column, share in interval(infected / respondents[cell]).items():
                arrays[column][cell] = share
    return Block(survey.axes, arrays)


def _symptomatic_cases(
    population: Array, draws: Values, model: TransmissionModel, random: np.random.Generator
) -> Block:
    """Cases a year. The model's infections are those without symptoms, so the odds scale them."""
    mean = draws["activity_shape"] / draws["activity_rate"]
    share = draws["symptomatic_share"]
    with np.errstate(divide="ignore"):
        for_each = share if model.published else share / (1 - share)
    expected = population * draws["risk_per_partner"] * mean * for_each
    cases = random.poisson(np.minimum(expected, 1e18))  # the most that NumPy draws
    axes: Axes = {"sex": list(SEXES)}
    return Block(axes, {"population": population} | interval(cases))


def _assortative_transmission(survey: Block, risk: Array, random: np.random.Generator) -> Values:
    """Partners are taken to be like oneself, and as often infected as the survey found them."""
    numbers = list(range(MAX_ASSORTED + 1))
    infected, clear = (_at(survey, numbers, f"weighted_{s}") for s in ("infected", "uninfected"))
    in_partners = random.beta(1 + infected, 1 + clear, risk.shape)
    by_infector = risk[:, :, ::-1] / in_partners
    return {name: by_infector[:, :, sex] for sex, name in enumerate(DIRECTIONS)}


def _at(survey: Block, numbers: list[int], *columns: str) -> Array:
    """The sum of some columns, by sex and for each of these numbers of new partners."""
    matches = np.equal.outer(survey.axes["new_partners"], numbers)
    return np.asarray(sum(survey.arrays[column] @ matches for column in columns))
