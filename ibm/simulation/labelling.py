"""From the engine's arrays to the groups of a result file: banded, totalled and labelled."""

from collections.abc import Iterable
from itertools import groupby, pairwise

import numpy as np

from ibm.counts import SEX_LABELS, Block
from ibm.parameters import Parameters
from ibm.parameters.values import in_use
from ibm.ranges import Range, parse_range
from ibm.results.layout import OWN_BAND, TARGETED_BAND
from ibm.simulation.arrays import Yearly
from ibm.simulation.network_settings import clipped_bands
from ibm.simulation.schedule import Schedule


def label_tables(
    network: dict[str, Yearly],
    epidemic: dict[str, Yearly],
    schedule: Schedule,
    sources: list[str],
    drawn: dict[str, float],
) -> dict[str, Block]:
    """A table that is not named here is stored as it was declared, in the bands of the output."""
    parameters = schedule.first
    timeline, output = parameters.timeline, parameters.output
    needed = {parse_range(ages) for table, _, ages in schedule.bands if table != "network"}
    bands = list(dict.fromkeys([*map(parse_range, output.ages), *sorted(needed)]))
    network, epidemic = dict(network), dict(epidemic)
    people = network.pop("people")
    lorenz, new_partners = (
        _joined(network.pop(name), epidemic.pop(name)) for name in ("lorenz", "new_partners")
    )
    ever_partnered = Block(people.axes, {"people": people.arrays["ever_partnered"]})
    everyone = Block(people.axes, {"people": people.arrays["people"]})
    yearly = {
        "prevalence": _banded(_joined(ever_partnered, epidemic.pop("prevalence")), bands),
        "network": _network(people, schedule),
        "lorenz": _lorenz(lorenz, new_partners, output.lorenz_ranking),
        "new_partners": _with_total(new_partners),
        "incidence": _banded(
            _joined(everyone, epidemic.pop("incidence")),
            dict.fromkeys([*bands, parameters.population.active_ages]),
        ),
    }
    care = _by_source(epidemic.pop("care"), sources)
    epidemic = {"care": _by_reason(care), **epidemic}
    for name, block in network.items():
        yearly[name] = _banded(block, _all_bands(parameters))
    for name, block in epidemic.items():
        labelled = block if name == "who_notifies_whom" else _banded(block, bands)  # no totals
        yearly[name] = _from_the_start(labelled, timeline.total_years + 1)

    years = list(range(-timeline.burn_in_years, timeline.study_years + 1))
    blocks = {name: Block({"year": years, **b.axes}, b.arrays) for name, b in yearly.items()}
    blocks["testing"] = _testing(care, everyone, parameters, bands)
    blocks["draws"] = Block({"parameter": list(drawn)}, {"value": np.array([*drawn.values()])})
    return blocks


def label_study_tables(tables: dict[str, Yearly], parameters: Parameters) -> dict[str, Block]:
    """Those that start in year 1."""
    bands = dict.fromkeys(
        [*map(parse_range, parameters.output.ages), parameters.population.active_ages]
    )
    years = list(range(1, parameters.timeline.study_years + 1))
    banded = {name: _banded(table, bands) for name, table in tables.items()}
    if "behaviour" in banded and parameters.infection.transmission_per_day:
        banded["behaviour"].arrays["total_acts"][:] = np.nan  # of which that says nothing
    return {name: Block({"year": years, **each.axes}, each.arrays) for name, each in banded.items()}


def _own_bands(parameters: Parameters, sex: str) -> list[str]:
    """Those of the network that are a sex's own, or for `all` those of both."""
    targets = _partner_targets(parameters)
    sexes = {"male": [0], "female": [1], "all": [0, 1]}[sex]
    bands = sorted({ages for _, ages in targets})
    return [str(ages) for ages in bands if all((each, ages) in targets for each in sexes)]


def _partner_targets(parameters: Parameters) -> dict[tuple[int, Range], float]:
    """By sex and band. The activity network has none, and a band wherever a rate may change."""
    network, active = parameters.network, parameters.population.active_ages
    if network.model == "targets":
        return clipped_bands(in_use(network.partners_last_year), active)
    rates = in_use(network.steady).rate, in_use(network.casual).rate
    edges = sorted({ages.first for rate in rates for _, ages in clipped_bands(rate, active)})
    bands = [Range(first, stop - 1) for first, stop in pairwise([*edges, active.stop])]
    return {(sex, ages): np.nan for sex in (0, 1) for ages in bands}


def _all_bands(parameters: Parameters) -> list[Range]:
    return sorted({ages for _, ages in _partner_targets(parameters)})


def _joined(people: Yearly, epidemic: Yearly) -> Yearly:
    """The network's counts, which have every year and label, and then the epidemic's."""
    arrays = dict(people.arrays)
    for name, array in epidemic.arrays.items():
        arrays[name] = np.zeros(arrays["people"].shape, array.dtype)
        arrays[name][-len(array) :, ..., : array.shape[-1]] = array
    return Block(people.axes, arrays)


def _from_the_start(block: Yearly, years: int) -> Yearly:
    """With zeros before infection was seeded."""
    arrays = {}
    for name, array in block.arrays.items():
        arrays[name] = np.zeros((years, *array.shape[1:]), array.dtype)
        arrays[name][-len(array) :] = array
    return Block(block.axes, arrays)


def _with_total(block: Yearly) -> Yearly:
    """Over both sexes, if the block is by sex."""
    if "sex" not in block.axes:
        return block
    arrays = {
        name: np.concatenate([array, array[:, :1] + array[:, 1:]], axis=1)
        for name, array in block.arrays.items()
    }
    return Block(block.axes | {"sex": SEX_LABELS}, arrays)


def _banded(block: Yearly, bands: Iterable[Range]) -> Yearly:
    """With bands in place of a last axis `age`, and with the total over both sexes."""
    axes = dict(block.axes)
    if ages := axes.pop("age", None):
        within = np.zeros((len(ages), len(bands := list(bands))))
        for place, band in enumerate(bands):
            within[band.first : band.stop, place] = 1
        arrays = {
            name: (array @ within).astype(array.dtype) for name, array in block.arrays.items()
        }
        block = Block(axes | {"ages": [str(band) for band in bands]}, arrays)
    return _with_total(block)


def _network(people: Yearly, schedule: Schedule) -> Yearly:
    """Counts in the bands of either sex. `listed` marks those that the table has for each."""
    needed = {(sex, ages) for table, sex, ages in schedule.bands if table == "network"}
    bands = sorted({*_all_bands(schedule.first), *(parse_range(ages) for _, ages in needed)})
    years = len(people.arrays["people"])
    columns = ["people", "total_partners", "total_new_partners"]
    columns += ["partnered_people", "concurrent_people"]
    block = _banded(Block(people.axes, {name: people.arrays[name] for name in columns}), bands)
    rows = []
    for _, same in groupby(map(schedule.during, range(-1, years - 1)), id):
        in_force = list(same)
        targets = _partner_targets(in_force[0])
        by_sex = np.array([[targets.get((sex, ages), np.nan) for ages in bands] for sex in (0, 1)])
        rows += [np.vstack([by_sex, by_sex.mean(axis=0)])] * len(in_force)
    block.arrays["target"] = np.array(rows)
    marks = dict.fromkeys(needed, TARGETED_BAND)
    marks |= {(s, ages): OWN_BAND for s in SEX_LABELS for ages in _own_bands(schedule.first, s)}
    listed = [[marks.get((sex, str(ages)), 0) for ages in bands] for sex in SEX_LABELS]
    block.arrays["listed"] = np.array([listed], np.int8).repeat(years, axis=0)
    return block


def _lorenz(by_partners: Yearly, by_new_partners: Yearly, ranking: str) -> Yearly:
    ranked = by_partners if ranking == "partners" else by_new_partners
    arrays = {name: array[:, 0] + array[:, 1] for name, array in ranked.arrays.items()}
    if ranking == "new_partners":  # which leaves out those with no partner at all
        for name, array in arrays.items():
            array[:, 0] += by_partners.arrays[name][:, :, 0].sum(axis=1)
    return Block({"partners": ranked.axes[ranking]}, arrays)


def _by_source(care: Yearly, sources: list[str]) -> Yearly:
    """Importation is a source to the engine, but gives no care."""
    kept = [index for index, name in enumerate(sources) if name != "imported"]
    arrays = {name: array[:, :, kept] for name, array in care.arrays.items()}
    return Block(care.axes | {"source": [sources[index] for index in kept]}, arrays)


def _by_reason(care: Yearly) -> Yearly:
    columns = ("tests", "positives", "treated", "cures")
    totals = {name: care.arrays[name].sum(axis=-1, dtype=np.int32) for name in columns}
    return Block({"sex": care.axes["sex"], "reason": care.axes["source"]}, totals)


def _testing(care: Yearly, everyone: Yearly, parameters: Parameters, bands: list[Range]) -> Block:
    """From the year of seeding, with the sum of all sources first."""
    population, timeline = parameters.population, parameters.timeline
    bands = [*bands, population.active_ages, population.all_ages]
    columns = {
        "tests": "tests",
        "diagnoses": "positives",
        "treated": "treated",
        "doses": "protected",
    }
    counts = Block(care.axes, {name: care.arrays[column] for name, column in columns.items()})
    axes, by_source = _banded(counts, dict.fromkeys(bands))
    arrays = {
        name: np.concatenate([array.sum(2, array.dtype, keepdims=True), array], 2).swapaxes(2, 3)
        for name, array in by_source.items()
    }
    people = _banded(everyone, dict.fromkeys(bands)).arrays["people"][timeline.network_years :]
    years = list(range(-timeline.infection_years, timeline.study_years + 1))
    return Block(
        {
            "year": years,
            "sex": axes["sex"],
            "ages": axes["ages"],
            "source": ["all", *axes["source"]],
        },
        {"people": np.broadcast_to(people[..., None], arrays["tests"].shape), **arrays},
    )
