"""Grouping and labelling the engine's raw tallies."""

from collections.abc import Iterable, Sequence
from itertools import groupby

import numpy as np

from ibm._core import Engine
from ibm.counts import CAUSES, SEX_LABELS, Array, Block, Counts, Labels
from ibm.parameters import Parameters
from ibm.parameters.values import YEAR
from ibm.ranges import Range, parse_range
from ibm.simulation.settings import LENGTH_EDGES, clipped_bands

REASONS = ["routine", "recall", "retest", "symptoms", "partner"]  # in the engine's order


def label_counts(
    engine: Engine, parameters: Parameters, by_year: Sequence[Parameters], drawn: dict[str, float]
) -> Counts:
    """`by_year` has the parameters that were in force at each census."""
    raw = {name: _fields(array) for name, array in engine.counts().items()}
    by_age, first_year = raw["by_age"], -parameters.timeline.burn_in_years
    bands = [parse_range(label) for label in parameters.output.ages]
    active = parameters.population.active_ages
    prevalent = {"people": by_age["ever_partnered"], "infected": by_age["infected"]}
    incident = {"people": by_age["people"], **raw["incidence"]}
    yearly = {
        "prevalence": _by_band(prevalent, bands),
        "network": _network(by_age, by_year),
        "lorenz": _lorenz(raw, parameters.output.lorenz_ranking),
        "new_partners": _by_sex("new_partners", None, raw["by_new_partners"]),
        "incidence": _by_band(incident, dict.fromkeys([*bands, active])),
        "care": _by_sex("reason", REASONS, raw["care"]),
        "durations": Block({"cause": CAUSES, "min_days": list(LENGTH_EDGES)}, raw["ended"]),
    }
    years = list(range(first_year, first_year + len(by_age["people"])))
    blocks = {
        name: Block({"year": years, **block.axes}, block.arrays) for name, block in yearly.items()
    }
    blocks["draws"] = Block({"parameter": list(drawn)}, {"value": np.array([*drawn.values()])})
    return Counts(blocks, _logs(engine, parameters))


def network_bands(parameters: Parameters, sex: str) -> list[str]:
    """The bands in which the `network` table has rows for a sex."""
    targets = _partner_targets(parameters)
    sexes = {"male": [0], "female": [1], "all": [0, 1]}[sex]
    bands = sorted({ages for _, ages in targets})
    return [str(ages) for ages in bands if all((each, ages) in targets for each in sexes)]


def _partner_targets(parameters: Parameters) -> dict[tuple[int, Range], float]:
    own = clipped_bands(parameters.network.partners_last_year, parameters.population.active_ages)
    return {(band.sex, Range(band.first_age, band.stop_age - 1)): band.value for band in own}


def _fields(records: Array) -> dict[str, Array]:
    return {name: records[name] for name in records.dtype.names or ()}


def _by_sex(axis: str, labels: Labels | None, arrays: dict[str, Array]) -> Block:
    """Add the total over both sexes. Without labels, the last axis counts from 0."""
    with_totals = {
        name: np.concatenate([array, array.sum(1, array.dtype, keepdims=True)], axis=1)
        for name, array in arrays.items()
    }
    if labels is None:
        labels = list(range(arrays["people"].shape[-1]))
    return Block({"sex": SEX_LABELS, axis: labels}, with_totals)


def _by_band(by_age: dict[str, Array], bands: Iterable[Range]) -> Block:
    bands = list(bands)
    summed = {
        name: np.stack([array[..., b.first : b.stop].sum(-1, array.dtype) for b in bands], axis=-1)
        for name, array in by_age.items()
    }
    return _by_sex("ages", [str(band) for band in bands], summed)


def _network(by_age: dict[str, Array], by_year: Sequence[Parameters]) -> Block:
    """Counts in the bands of either sex. The target is NaN where a band is not that sex's."""
    bands = sorted({ages for _, ages in _partner_targets(by_year[0])})
    block = _by_band(
        {
            "people": by_age["people"],
            "total_partners": by_age["partners"],
            "total_new_partners": by_age["new_partners"],
            "partnered_people": by_age["partnered"],
            "concurrent_people": by_age["concurrent"],
        },
        bands,
    )
    rows = []
    for parameters, years in groupby(by_year):
        targets = _partner_targets(parameters)
        by_sex = np.array([[targets.get((sex, ages), np.nan) for ages in bands] for sex in (0, 1)])
        rows += [np.vstack([by_sex, by_sex.mean(axis=0)])] * len(list(years))
    block.arrays["target"] = np.array(rows)
    return block


def _lorenz(raw: dict[str, dict[str, Array]], ranking: str) -> Block:
    by_partners = {name: array.sum(1, array.dtype) for name, array in raw["by_partners"].items()}
    ranked = by_partners
    if ranking == "new_partners":
        ranked = {name: array.sum(1, array.dtype) for name, array in raw["by_new_partners"].items()}
        for name, array in ranked.items():  # that tally leaves out those with no partner at all
            array[:, 0] += by_partners[name][:, 0]
    return Block({"partners": list(range(ranked["people"].shape[1]))}, ranked)


def _logs(engine: Engine, parameters: Parameters) -> dict[str, Array]:
    """The logs asked for, in order of time, with days counted from year 0."""
    output = parameters.output
    wanted = {"partnerships": output.log_partnerships, "transmissions": output.log_transmissions}
    if not any(wanted.values()):
        return {}
    logs = engine.logs()
    order = {"partnerships": ["start_day", "man", "woman"], "transmissions": ["day", "infectee"]}
    for name, log in logs.items():
        for column in ("day", "start_day", "end_day"):
            if column in _fields(log):
                log[column] -= parameters.timeline.burn_in_years * YEAR
        logs[name] = log[np.lexsort([log[column] for column in reversed(order[name])])]
    return {name: log for name, log in logs.items() if wanted[name]}
