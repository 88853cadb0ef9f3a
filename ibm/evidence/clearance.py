"""The likelihood of the studies that followed untreated infections.

An infection clears fast or slowly, each at a constant rate. How a study found its people decides
what share of them have the fast kind.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax.scipy.special import xlog1py, xlogy
from scipy.special import comb

from ibm.counts import Array
from ibm.evidence.sampler import Values
from ibm.evidence.settings import FOLDER
from ibm.evidence.surveys import CLEARANCE_STUDIES
from ibm.parameters.sources import shipped
from ibm.parameters.values import SEXES


class Observations(NamedTuple):
    """One row for each. A single column lets them broadcast along a count of people."""

    sex: Array
    screened: Array  # found as prevalent infections, and not as new ones at a clinic
    by_culture: Array
    fast_rate: Array
    years_before: Array
    years_followed: Array
    cleared: Array
    tested: Array
    log_ways: Array  # of choosing those who cleared


class Studies(NamedTuple):
    single: Observations
    repeated: Observations
    enrolled: Array  # in each repeated observation's study
    ways: Array  # of choosing 0, 1, 2... of its people to have the fast kind


def read_studies() -> pd.DataFrame:
    return pd.read_csv(shipped(FOLDER, "*.csv")[CLEARANCE_STUDIES], comment="#")


def prepare(table: pd.DataFrame, fast_rates: tuple[float, float]) -> Studies:
    def observations(rows: pd.DataFrame) -> Observations:
        sex = rows["sex"].map(SEXES.index).to_numpy(int)
        columns = (
            sex,
            rows["design"] != "clinic",
            rows["method"] == "culture",
            np.take(fast_rates, sex),
            *rows[["years_before", "years_followed", "cleared", "tested"]].to_numpy(float).T,
            np.log(comb(rows["tested"], rows["cleared"])),
        )
        return Observations(*(np.asarray(column)[:, None] for column in columns))

    is_repeat = table["design"] == "repeat"
    single, repeated = observations(table[~is_repeat]), observations(table[is_repeat])
    enrolled = table[is_repeat].groupby("study")["tested"].transform("first").to_numpy(float)
    ways = comb(repeated.tested, np.arange(repeated.tested.max(initial=0) + 1))
    return Studies(single, repeated, enrolled[:, None], ways)


def log_likelihood(values: Values, studies: Studies) -> jax.Array:
    single, repeated = studies.single, studies.repeated
    once = _still_infected(values, single, _fast_share(values, single))

    # A study that retests has a fixed, unknown number with the fast kind, which is summed over.
    fast = jnp.minimum(jnp.arange(studies.ways.shape[1]), repeated.tested)
    share = _fast_share(values, repeated)
    chances = studies.ways * jnp.exp(xlogy(fast, share) + xlog1py(repeated.tested - fast, -share))
    given_fast = _still_infected(values, repeated, fast / studies.enrolled)
    again = (chances * given_fast).sum(axis=1, keepdims=True)
    return _log_binomial(values, single, once) + _log_binomial(values, repeated, again)


def _fast_share(values: Values, seen: Observations) -> jax.Array:
    """Screening finds each kind in proportion to how long it lasts."""
    of_new = values["fast_clearing_share"][seen.sex]
    fast, slow = of_new / seen.fast_rate, (1 - of_new) / values["clearance_rate"][seen.sex]
    return jnp.where(seen.screened, fast / (fast + slow), of_new)


def _still_infected(values: Values, seen: Observations, fast_share: Any) -> jax.Array:
    slow_rate = values["clearance_rate"][seen.sex]

    def lasting(years: Array) -> Any:
        fast, slow = jnp.exp(-seen.fast_rate * years), jnp.exp(-slow_rate * years)
        return fast_share * fast + (1 - fast_share) * slow

    return jnp.divide(lasting(seen.years_before + seen.years_followed), lasting(seen.years_before))


def _log_binomial(values: Values, seen: Observations, infected: jax.Array) -> jax.Array:
    positive = infected * jnp.where(seen.by_culture, values["culture_sensitivity"], 1)
    positives = seen.tested - seen.cleared
    return jnp.sum(
        seen.cleared * jnp.log1p(-positive) + positives * jnp.log(positive) + seen.log_ways
    )
