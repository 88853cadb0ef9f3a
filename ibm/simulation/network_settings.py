"""The settings of a network: its translated parameters, and what is derived from them."""

from functools import lru_cache

import numpy as np

from ibm.parameters import Parameters
from ibm.parameters.partnering import AgeGap, ClassActivity, Network
from ibm.parameters.values import YEAR, BySex, in_use
from ibm.ranges import OLDEST_AGE, Range, parse_range
from ibm.simulation.seeds import Seeds, random_bits
from ibm.simulation.translation import Settings, distribution, span, translate


def network_settings(parameters: Parameters, seeds: Seeds) -> Settings:
    network, active = parameters.network, parameters.population.active_ages
    settings = translate(network, active)
    derive = {"targets": _targets, "activity": _activity}[network.model]
    return {
        "key": random_bits(seeds.network, seeds.replicate, "network"),
        "model": network.model,
        "network": settings | derive(network, active, settings),
        "population": parameters.population.model_dump(),
        "lorenz_ages": span(parse_range(parameters.output.lorenz_ages)),
        "logs": parameters.output.logs,
        "study_day": parameters.timeline.burn_in_years * YEAR,
    }


def clipped_bands(table: BySex[dict[str, float]], ages: Range) -> dict[tuple[int, Range], float]:
    """By sex and band."""
    return {
        (sex, part): value
        for sex, bands in enumerate(table.both())
        for label, value in bands.items()
        if (part := parse_range(label).within(ages))
    }


def _targets(network: Network, active: Range, settings: Settings) -> Settings:
    def bands(table: BySex[dict[str, float]] | None) -> list[Settings]:
        values = clipped_bands(in_use(table), active).items()
        return [{"sex": sex, "ages": span(ages), "value": value} for (sex, ages), value in values]

    reached = np.cumsum([list(shares.values()) for shares in settings["age_preference"]], axis=1)
    return {
        "partner_bands": bands(network.partners_last_year),
        "never_partnered_bands": bands(network.never_partnered),
        "preference_below": (reached / reached[:, -1:]).tolist(),
    }


def _activity(network: Network, active: Range, settings: Settings) -> Settings:
    if gamma := network.gamma_activity:
        activity, class_edges = [*map(_gamma, gamma.shape.both())], list(gamma.class_edges)
    else:
        steps = _classes(in_use(network.class_activity))
        activity, class_edges = [steps, steps], steps["cumulative"][1:-1:2]
    rates = np.array([*settings["steady"]["rate"], *settings["casual"]["rate"]])
    return {
        "steady": settings["steady"] | {"while_steady": 0, "assortativity": 0},
        "casual": settings["casual"] | {"duration_by_age": [[1] * (OLDEST_AGE + 1)] * 2},
        "activity": activity,
        "class_edges": class_edges,
        "age_gaps": _gap_weights(in_use(network.age_gap_years), active.stop - active.first),
        "rate_edges": np.flatnonzero(np.diff(rates, prepend=0).any(axis=0)).tolist(),
    }


@lru_cache(maxsize=8)
def _gamma(shape: float) -> Settings:
    """With mean 1. The knots crowd towards the top, where a few have most of the activity."""
    from scipy.special import gammainccinv

    above = np.append(np.linspace(1, 0.2, 400, endpoint=False), np.geomspace(0.2, 1e-9, 800))
    values, cumulative = gammainccinv(shape, above), np.append(1 - above[:-1], 1)
    return distribution(values / np.trapezoid(values, cumulative), cumulative)


def _classes(classes: ClassActivity) -> Settings:
    reached = np.cumsum([0, *classes.shares])
    levels = np.array(classes.levels) / np.average(classes.levels, weights=classes.shares)
    return distribution(levels.repeat(2), (reached / reached[-1]).repeat(2)[1:-1])


def _gap_weights(gap: AgeGap, widest: int) -> list[float]:
    """Never quite 0, so that those with nobody near their age still find someone."""
    distances = ((np.arange(-widest, widest + 1) - gap.mean) / gap.sd) ** 2 / 2
    return [*np.exp(-np.minimum(distances - distances.min(), 40)).tolist()]
