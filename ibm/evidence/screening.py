"""The model of Lewis and White: infection and screening rates, from last year's tests."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ibm.counts import NOTIFIED, UNNOTIFIED, Array, Block
from ibm.evidence.posterior import Fit, Variable
from ibm.evidence.sampler import Runner, Values, sample
from ibm.evidence.settings import ScreeningModel, ScreeningPriors, ScreeningSettings
from ibm.evidence.steady_state import Rates
from ibm.parameters.values import SEXES

BY_STRATUM = ("force_of_infection", "screening_rate")


def fit(survey: Block, settings: ScreeningSettings, model: ScreeningModel, runner: Runner) -> Fit:
    sexes = list(map(str, survey.axes["sex"]))
    strata = ["all"] if model.pooled else list(map(str, survey.axes["new_partners"]))
    counts = modelled_counts(survey, model)
    draws = {
        sex: sample(
            log_likelihood,
            _densities(settings.priors, model, sex, len(strata)),
            {category: weights[place] for category, weights in counts.items()},
            runner,
            stream=SEXES.index(sex),
            leaping="notified_rate_asymptomatic" if model.notification else None,
        )
        for place, sex in enumerate(sexes)
    }

    variables, rates = {}, {}
    for name in draws[sexes[0]].values:
        values = np.stack([each.values[name] for each in draws.values()], axis=2)
        variables[name] = Variable(("sex", "stratum")[: values.ndim - 2], values)
        rates[name] = values if name in BY_STRATUM else values[..., None]
    for name, values in _derived(Rates(**rates)).items():
        variables[name] = Variable(("sex", "stratum"), values)
    return Fit({"sex": sexes, "stratum": strata}, variables, draws, checks={})


def modelled_counts(survey: Block, model: ScreeningModel) -> dict[str, Array]:
    """By sex and stratum. The main model takes a notified partner's test for a screen."""
    counts = dict(survey.arrays)
    if not model.notification:
        for category in NOTIFIED:
            screen = category.replace("notified", "screen")
            counts[screen] = counts[screen] + counts[category]
        counts = {category: counts[category] for category in UNNOTIFIED}
    if model.pooled:
        return {category: each.sum(axis=1, keepdims=True) for category, each in counts.items()}
    return counts


def log_likelihood(values: Values, counts: dict[str, Array]) -> jax.Array:
    """Tests arrive as a Poisson process, and a respondent reports the latest."""
    rates = Rates(**values)
    total = rates.testing_rate()
    tested = -jnp.expm1(-total)
    log_chances = {"not_tested": -total}
    for category, rate in rates.tests().items():
        if category in counts:  # an impossible category does no harm while it is empty
            chance = jnp.where(counts[category] > 0, tested * rate / total, 1)
            log_chances[category] = jnp.log(chance)
    return jnp.sum(sum(counts[category] * each for category, each in log_chances.items()))


def _densities(
    chosen: ScreeningPriors, model: ScreeningModel, sex: str, strata: int
) -> dict[str, Any]:
    names = [name for name in Rates._fields if model.notification or "notified" not in name]
    priors = {name: chosen.density(name, sex) for name in names}
    return priors | {name: [priors[name]] * strata for name in BY_STRATUM}


def _derived(rates: Rates) -> dict[str, Array]:
    return {
        "prevalence": rates.prevalence(),
        "positivity": rates.positivity(),
        "testing_rate": rates.testing_rate(),
        "symptomatic_test_share": rates.tests()["symptomatic_positive"] / rates.testing_rate(),
    }
