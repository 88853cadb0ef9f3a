"""A calibration's outcome, as the blocks of its result file."""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ibm.counts import Array, Axes, Block
from ibm.parameters.values import YEAR
from ibm.partner_therapy.priors import draw_batch
from ibm.partner_therapy.rejection import FAILED, ROUGH, ROUTES, RULES, SCENARIOS, bound_values
from ibm.partner_therapy.runs import ACTIVITIES, Change, Outlook
from ibm.partner_therapy.schema import Bounds, Calibration
from ibm.partner_therapy.sets import INPUTS, LEVELS, SEXES
from ibm.partner_therapy.solving import PREVALENCES
from ibm.partner_therapy.tasks import Draws, Tally
from ibm.results.layout import ABSENT
from ibm.results.measures import QUANTILES, ratio

PRIOR_BATCHES = 10

_BY_SCENARIO: Axes = {"scenario": list(SCENARIOS)}
_KINDS = ["symptomatic", "asymptomatic"]


def counts(tally: Tally, bounds: Bounds) -> dict[str, Block]:
    draws = np.full(len(SCENARIOS), tally.routes.sum())
    acceptance = {
        "draws": draws,
        "accepted": np.array([tally.verdicts[needed:].sum() for needed in SCENARIOS.values()]),
        "failed": draws - tally.verdicts.sum(),
    }
    rules: Axes = {"rule": list(Bounds.model_fields), "sex": list(SEXES)}
    rejections = {"rejected": tally.verdicts[: len(RULES)], "bound": bound_values(bounds)}
    margin_used = np.full(len(ROUTES), np.nan)
    margin_used[ROUGH] = tally.margin_used[0]
    return {
        "acceptance": Block(_BY_SCENARIO, acceptance),
        "rejections": Block(rules, {k: v.reshape(-1, len(SEXES)) for k, v in rejections.items()}),
        "routes": Block(
            {"route": list(ROUTES)}, {"draws": tally.routes, "margin_used": margin_used}
        ),
    }


def samples(
    kept: Draws, accepted: list[Array], calibration: Calibration, seed: int
) -> dict[str, Block]:
    """`accepted` has each scenario's rows of `kept`."""
    longest = max(1, *map(len, accepted))

    def by_scenario(values: Array, missing: float) -> Array:
        padded = np.full((len(accepted), longest), missing, values.dtype)
        for scenario, rows in enumerate(accepted):
            padded[scenario, : len(rows)] = values[rows]
        return padded

    columns = dict(zip(INPUTS, kept.sets.T, strict=True))
    columns |= zip(PREVALENCES, kept.settled.reshape(-1, len(PREVALENCES)).T, strict=True)
    posterior = {"draw": by_scenario(kept.numbers, ABSENT)}
    posterior |= {name: by_scenario(values, np.nan) for name, values in columns.items()}
    prior = np.vstack([draw_batch(calibration, seed, batch) for batch in range(PRIOR_BATCHES)])
    blocks = {
        "posterior": Block(_BY_SCENARIO | {"rank": list(range(longest))}, posterior),
        "parameters": _parameters(prior, (kept.sets[rows] for rows in accepted)),
    }
    if (failed := kept.verdicts == FAILED).any():
        inputs = {name: columns[name][failed] for name in INPUTS}
        blocks["failures"] = Block({"draw": kept.numbers[failed].tolist()}, inputs)
    return blocks


def summaries(
    settled: Array, outlook: Outlook, changes: Sequence[Change], members: list[Array]
) -> dict[str, Block]:
    """`members` has each scenario's rows of `settled` and `outlook`."""
    sexes, activities = list(SEXES), list(ACTIVITIES)
    measures = _notification(outlook)
    notification = np.stack(list(measures.values()), axis=-1)
    return {
        "prevalence": _quantiles(
            {"control": ["without", "with"], "sex": sexes, "activity": activities},
            (settled[rows] for rows in members),
        ),
        "who_notifies_whom": _quantiles(
            {"sex": sexes, "infection": _KINDS, "activity": list(LEVELS), "measure": [*measures]},
            (notification[rows] for rows in members),
        ),
        "projections": _quantiles(
            {
                "change": [f"{intervention} {amount!r}" for intervention, amount in changes],
                "sex": [*sexes, "pooled"],
                "activity": activities,
            },
            (_with_sexes_pooled(outlook.reductions[rows]) for rows in members),
        ),
    }


def _parameters(prior: Array, posteriors: Iterable[Array]) -> Block:
    table = _with_durations(prior)
    block = _quantiles(
        {"parameter": list(table.columns)},
        (_with_durations(sets).to_numpy() for sets in posteriors),
    )
    for name, values in zip(QUANTILES, table.quantile([*QUANTILES.values()]).values, strict=True):
        block.arrays[f"prior_{name}"] = np.tile(values, (len(SCENARIOS), 1))
    return block


def _with_durations(sets: Array) -> pd.DataFrame:
    """The inputs, and the other forms in which the paper gives them."""
    table = pd.DataFrame(sets, columns=list(INPUTS))
    for sex in SEXES:
        low, high = (table[f"b_from_{sex}_{level}"] for level in LEVELS)
        table[f"b_from_{sex}_mixed"] = (low * high) ** 0.5
    durations = {
        "symptomatic_days": (YEAR, "sigma"),
        "asymptomatic_years": (1, "gamma"),
        "immune_years": (1, "omega"),
    }
    for name, (unit, rate) in durations.items():
        for sex in SEXES:
            table[f"{name}_{sex}"] = unit / table[f"{rate}_{sex}"].where(lambda rates: rates > 0)
    return table


def _notification(outlook: Outlook) -> dict[str, Array]:
    """The rows of the paper's Who-Notifies-Whom tables."""

    def share(amounts: Array) -> Array:
        return ratio(amounts, np.nansum(amounts, axis=(2, 3), keepdims=True))

    positivity = outlook.chances.sum(axis=(4, 5))
    return {
        "positivity": positivity,
        **{
            f"partner_{kind}_{level}": outlook.chances[..., stage, place]
            for stage, kind in enumerate(_KINDS)
            for place, level in enumerate(LEVELS)
        },
        "share_of_notified": share(outlook.flows),
        "share_of_positive": share(outlook.flows * positivity),
    }


def _with_sexes_pooled(reductions: Array) -> Array:
    """Add a column that has both sexes' values. It is twice as long, so theirs are padded."""
    padded = np.concatenate([reductions, np.full_like(reductions, np.nan)])
    pooled = np.concatenate(np.split(reductions, len(SEXES), axis=2))
    return np.concatenate([padded, pooled], axis=2)


def _quantiles(axes: Axes, scenarios: Iterable[Array]) -> Block:
    """Over the first axis of each scenario's array, without the values that are undefined."""
    shape = [len(labels) for labels in axes.values()]
    columns: dict[str, list[Array]] = {name: [] for name in ("sample_size", *QUANTILES)}
    for values in scenarios:
        cells = pd.DataFrame(values.reshape(len(values), np.prod(shape)))
        columns["sample_size"].append(cells.count().to_numpy())
        for name, row in zip(
            QUANTILES, cells.quantile([*QUANTILES.values()]).to_numpy(), strict=True
        ):
            columns[name].append(row)
    arrays = {name: np.reshape(rows, (len(SCENARIOS), *shape)) for name, rows in columns.items()}
    return Block(_BY_SCENARIO | axes, arrays)
