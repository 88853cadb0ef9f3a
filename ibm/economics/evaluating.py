"""An evaluation, as the blocks of its result file and what its reader must be told."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ibm.counts import Array, Axes, Block
from ibm.economics.decision import acceptability, frontier, net_benefit
from ibm.economics.drawing import draw, missed_means, uncertain_values
from ibm.economics.outcomes import ITEMS, MEASURES, Valuation
from ibm.economics.reading import Arm, Record
from ibm.economics.schema import Economics
from ibm.errors import InputError
from ibm.execution.resources import available_memory
from ibm.parameters.values import SEXES
from ibm.results.findings import listed
from ibm.results.measures import QUANTILES

STEPS_TO_THRESHOLD, STEPS = 20, 80
CLEAR_LEAD = 2  # standard errors


class Evaluation(NamedTuple):
    blocks: dict[str, Block]
    warnings: list[str]


def evaluation(record: Record, economics: Economics, years: int) -> Evaluation:
    trial, threshold = record.trial, economics.analysis.threshold
    draws = len(trial.sets) * -(-economics.analysis.draws // len(trial.sets))
    _check_memory(record, draws, years)
    uncertain = Valuation(record, economics, draw(economics, draws), trial.sets, record.courses())
    at_means = _at_means(uncertain)
    rows, unpriced = [], set[str]()
    for arm in record.arms(economics, years):
        rows.append([*uncertain.totals(arm), at_means.totals(arm)[0]])
        unpriced.update(_free_doses(arm, uncertain))
    # Each is by name, and then by arm and draw, or by arm and run.
    totals, costs, runs = (
        {name: np.array([arm[name] for arm in arms]) for name in arms[0]}
        for arms in zip(*rows, strict=True)
    )

    cost, qalys_lost = totals["cost"], totals["qalys_lost"]
    means = {"cost": cost.mean(axis=1), "qalys_lost": qalys_lost.mean(axis=1)}
    status, icers = frontier(**means)
    thresholds = (threshold * np.arange(STEPS + 1) / STEPS_TO_THRESHOLD).tolist()
    by_arm: Axes = {"scenario": trial.arms}
    by_draw: Axes = {"draw": list(range(draws))}
    blocks = {
        "outcomes": _outcomes(by_arm, totals, runs),
        "frontier": Block(by_arm, means | {"icer": icers, "status": status}),
        "acceptability": Block(
            {"threshold": thresholds} | by_arm, acceptability(cost, qalys_lost, thresholds)
        ),
        "costs": Block(
            by_arm | {"item": list(ITEMS)},
            {"cost": np.transpose([costs[item].mean(axis=1) for item in ITEMS])},
        ),
        "samples": Block(by_arm | by_draw, totals),
    }
    if drawn := [k for k, v in uncertain_values(economics).items() if not isinstance(v, float)]:
        values = np.transpose([uncertain.values[name] for name in drawn])
        blocks["draws"] = Block(by_draw | {"parameter": drawn}, {"value": values})

    lead = net_benefit(runs["cost"], runs["qalys_lost"], threshold)
    best = int(net_benefit(**means, threshold=threshold).argmax())
    warnings = [
        *_of_chance(record, lead[best] - lead, best),
        *_of_inputs(uncertain, unpriced),
    ]
    return Evaluation(blocks, warnings)


def _check_memory(record: Record, draws: int, years: int) -> None:
    """One arm's counts are held by draw and year, and every arm's totals by draw."""
    a_year = max(len(SEXES) * len(record.sources), 4 * len(record.edges)) + 10
    needed = 8 * draws * (years * a_year + 50 * len(record.trial.arms))
    if needed > (available := available_memory()):
        raise InputError(
            f"analysis.draws: {draws:,} draws of {years:,} years need about {needed / 1e9:.1f} GB "
            f"of memory, and {available / 1e9:.1f} GB is available."
        )


def _at_means(uncertain: Valuation) -> Valuation:
    """One draw for each independent run: a parameter set, or a replicate if there is one set."""
    groups, courses = uncertain.groups, uncertain.courses
    if len(groups) == 1:
        groups = list(groups[0][:, None])
        courses = {sex: only * len(groups) for sex, only in courses.items()}
    means = {name: np.full(len(groups), each.mean()) for name, each in uncertain.values.items()}
    return Valuation(uncertain.record, uncertain.economics, means, groups, courses)


def _outcomes(by_arm: Axes, totals: dict[str, Array], runs: dict[str, Array]) -> Block:
    def with_differences(measures: dict[str, Array]) -> Array:
        own = np.stack([measures[name] for name in MEASURES], axis=1)
        return np.concatenate([own, own - own[0]], axis=1)

    draws = with_differences(totals)
    arrays = {"mean": draws.mean(axis=-1)}
    arrays |= {end: np.quantile(draws, QUANTILES[end], axis=-1) for end in ("low", "high")}
    arrays["standard_error"] = _standard_error(with_differences(runs))
    return Block(by_arm | {"measure": [*MEASURES, *(f"{m}_difference" for m in MEASURES)]}, arrays)


def _standard_error(runs: Array) -> Array:
    """Of the mean over the last axis."""
    if (count := runs.shape[-1]) == 1:
        return np.full(runs.shape[:-1], np.nan)
    return np.asarray(runs.std(axis=-1, ddof=1) / count**0.5)


def _free_doses(arm: Arm, valuation: Valuation) -> Iterator[str]:
    """The programmes that give doses for which no price was set."""
    for source, name in enumerate(valuation.record.sources):
        for place, sex in enumerate(SEXES):
            is_priced = f"programmes.{name}.dose.{sex}" in valuation.values
            is_priced |= bool(valuation.values[f"costs.dose.{sex}"].any())
            if not is_priced and arm.services["dose"][:, :, place, source].any():
                yield name


def _of_chance(record: Record, leads: Array, best: int) -> Iterator[str]:
    """`leads` are the best arm's net benefit less that of each arm, by run."""
    trial = record.trial
    if leads.shape[1] == 1:
        yield "One replicate cannot tell an arm's effect from chance. Run more."
        return
    unclear = leads.mean(axis=1) < CLEAR_LEAD * _standard_error(leads)
    if rivals := [name for name, is_close in zip(trial.arms, unclear, strict=True) if is_close]:
        yield (
            f"At the threshold, the lead of {trial.arms[best]} over {listed(rivals)} is within "
            f"{CLEAR_LEAD} standard errors of the simulation. Run more replicates."
        )
    if trial.mixes_chance_with_parameters:
        yield (
            "Most parameter sets have one replicate, so chance counts as uncertainty about "
            "parameters. That widens the intervals, and inflates the value of information."
        )


def _of_inputs(valuation: Valuation, unpriced: set[str]) -> Iterator[str]:
    record, economics = valuation.record, valuation.economics
    if missed := missed_means(economics, valuation.values):
        yield (
            f"The draws of {listed(missed)} miss the mean that was set. Raise analysis.draws, "
            "or lower the sd."
        )
    if unpriced:
        yield (
            f"The doses of {listed(sorted(unpriced))} are counted as free. Set costs.dose, or "
            "programmes.NAME.dose."
        )
    diseases = economics.diseases.values()
    if any(disease.timing == "constant" for disease in diseases) and record.lengths_change():
        yield (
            "The length of an untreated infection differs between arms or years. The hazard of "
            "disease is that of the first arm in year 0, so a shorter infection causes less."
        )
