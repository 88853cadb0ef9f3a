"""Grouping and labelling the engine's raw tallies."""

from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise

import numpy as np

from ibm._core import Engine
from ibm.counts import CAUSES, REASONS, SEX_LABELS, TYPES, Array, Axes, Block, Counts
from ibm.parameters import Parameters
from ibm.parameters.values import YEAR, in_use
from ibm.ranges import Range, parse_range
from ibm.simulation.conversions import clipped_bands
from ibm.simulation.settings import LENGTH_EDGES

_CLASSES = ["low", "high"]
_PAIR_AXES: Axes = {
    "sex": SEX_LABELS[:2],
    "index_state": ["asymptomatic", "symptomatic"],
    "index_activity": _CLASSES,
    "partner_state": ["uninfected", "exposed", "asymptomatic", "symptomatic"],
    "partner_activity": _CLASSES,
}
_LOG_ORDER = {
    "partnerships": ["start_day", "man", "woman"],
    "transmissions": ["day", "infectee"],
    "tests": ["day", "person", "reason"],
}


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
        "new_partners": _by_number("new_partners", raw["by_new_partners"]),
        "incidence": _by_band(incident, dict.fromkeys([*bands, active])),
        "care": _by_sex({"reason": REASONS}, raw["care"]),
        "durations": Block({"cause": CAUSES, "min_days": list(LENGTH_EDGES)}, raw["ended"]),
        "cascade": _cascade(raw),
        "who_notifies_whom": Block(_PAIR_AXES, raw["pairs"]),
        "discordance": _by_sex({}, raw["discordance"]),
    }
    if "formation" in raw:
        yearly["formation"] = _formation(raw["formation"], by_year[0])
    years = list(range(first_year, first_year + len(by_age["people"])))
    blocks = {
        name: Block({"year": years, **block.axes}, block.arrays) for name, block in yearly.items()
    }
    if "diary" in raw:
        blocks["behaviour"] = _behaviour(raw["diary"], parameters)
    blocks["draws"] = Block({"parameter": list(drawn)}, {"value": np.array([*drawn.values()])})
    return Counts(blocks, _logs(engine, parameters))


def network_bands(parameters: Parameters, sex: str) -> list[str]:
    """The bands in which the `network` table has rows for a sex."""
    targets = _partner_targets(parameters)
    sexes = {"male": [0], "female": [1], "all": [0, 1]}[sex]
    bands = sorted({ages for _, ages in targets})
    return [str(ages) for ages in bands if all((each, ages) in targets for each in sexes)]


def _partner_targets(parameters: Parameters) -> dict[tuple[int, Range], float]:
    """By sex and band. The activity network has none, and a band wherever a rate may change."""
    network, active = parameters.network, parameters.population.active_ages
    if network.partners_last_year:
        own = clipped_bands(network.partners_last_year, active)
        return {(band.sex, Range(band.first_age, band.stop_age - 1)): band.value for band in own}
    rates = in_use(network.steady).rate, in_use(network.casual).rate
    edges = sorted({band.first_age for rate in rates for band in clipped_bands(rate, active)})
    bands = [Range(first, stop - 1) for first, stop in pairwise([*edges, active.stop])]
    return {(sex, ages): np.nan for sex in (0, 1) for ages in bands}


def _fields(records: Array) -> dict[str, Array]:
    return {name: records[name] for name in records.dtype.names or ()}


def _by_sex(further_axes: Axes, arrays: dict[str, Array]) -> Block:
    """Add the total over both sexes."""
    with_totals = {
        name: np.concatenate([array, array.sum(1, array.dtype, keepdims=True)], axis=1)
        for name, array in arrays.items()
    }
    return Block({"sex": SEX_LABELS, **further_axes}, with_totals)


def _by_number(axis: str, arrays: dict[str, Array]) -> Block:
    return _by_sex({axis: list(range(arrays["people"].shape[-1]))}, arrays)


def _by_band(by_age: dict[str, Array], bands: Iterable[Range], **axes: list[str]) -> Block:
    bands = list(bands)
    summed = {
        name: np.stack([array[..., b.first : b.stop].sum(-1, array.dtype) for b in bands], axis=-1)
        for name, array in by_age.items()
    }
    return _by_sex({**axes, "ages": [str(band) for band in bands]}, summed)


def _network(by_age: dict[str, Array], by_year: Sequence[Parameters]) -> Block:
    """Counts in the bands of either sex. `listed` marks those that are the sex's own."""
    bands = _all_bands(by_year[0])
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
    own = [network_bands(by_year[0], sex) for sex in SEX_LABELS]
    listed = [[str(ages) in labels for ages in bands] for labels in own]
    block.arrays["listed"] = np.array([listed] * len(rows), np.int8)
    return block


def _all_bands(parameters: Parameters) -> list[Range]:
    return sorted({ages for _, ages in _partner_targets(parameters)})


def _formation(by_age: dict[str, Array], parameters: Parameters) -> Block:
    return _by_band(by_age, _all_bands(parameters), type=TYPES)


def _cascade(raw: dict[str, dict[str, Array]]) -> Block:
    """By the index case's sex, which is the opposite of the partner's."""
    cured = raw["care"]["cures"][:, ::-1, REASONS.index("partner")]
    steps = list(raw["cascade"].items())
    steps.insert(list(raw["cascade"]).index("positive") + 1, ("cured", cured))
    return _by_sex({}, dict(steps))


def _behaviour(diary: dict[str, Array], parameters: Parameters) -> Block:
    if parameters.infection.transmission_per_day:  # which says nothing of acts
        diary["acts"] = np.full_like(diary["acts"], np.nan)
    totals = {"total_acts": diary.pop("acts"), "total_days_single": diary.pop("days_single")}
    block = _by_number("partners", diary | totals)
    years = list(range(1, parameters.timeline.study_years + 1))
    return Block({"year": years, **block.axes}, block.arrays)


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
    wanted = [name for name in _LOG_ORDER if getattr(parameters.output, f"log_{name}")]
    logs = {name: log for name, log in engine.logs().items() if name in wanted} if wanted else {}
    for name, log in logs.items():
        for column in ("day", "start_day", "end_day"):
            if column in _fields(log):
                log[column] -= parameters.timeline.burn_in_years * YEAR
        logs[name] = log[np.lexsort([log[column] for column in reversed(_LOG_ORDER[name])])]
    return logs
