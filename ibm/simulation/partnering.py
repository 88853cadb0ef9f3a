"""The engine's settings for each network, and for behaviour within a partnership."""

from functools import lru_cache

import numpy as np

from ibm._engine import settings as engine
from ibm.parameters import Parameters
from ibm.parameters.partnering import AgeGap, ClassActivity
from ibm.parameters.values import YEAR, in_use
from ibm.simulation.conversions import as_knots, by_age, clipped_bands

# Transmission per day is transmission per act, with one act a day and no condoms.
_ALWAYS, _NEVER = engine.Curve(1, 1, 0), engine.Curve(0, 0, 0)


def network_settings(parameters: Parameters) -> engine.TargetsSettings | engine.ActivitySettings:
    return _targets(parameters) if parameters.network.model == "targets" else _activity(parameters)


def behaviour_settings(parameters: Parameters) -> engine.BehaviourSettings:
    behaviour = parameters.behaviour
    acts, condoms = (
        engine.Curve(**curve.model_dump()) if curve else None
        for curve in (behaviour.acts_by_duration, behaviour.condom_use_by_duration)
    )
    if parameters.infection.transmission_per_day:
        acts, condoms = _ALWAYS, _NEVER
    return engine.BehaviourSettings(
        acts_by_age=by_age(behaviour.acts_per_week, parameters.population.active_ages, divisor=7),
        acts_by_duration=acts,
        condoms_by_duration=condoms,
        dilution_exponent=behaviour.dilution.exponent,
        dilution_by_both=behaviour.dilution.form == "both",
    )


def _targets(parameters: Parameters) -> engine.TargetsSettings:
    network, active = parameters.network, parameters.population.active_ages
    preferences = in_use(network.age_preference).both()
    his, hers = (np.array([share for _, share in sex]) for sex in preferences)
    durations = in_use(network.duration_years)
    return engine.TargetsSettings(
        partners_last_year=clipped_bands(in_use(network.partners_last_year), active),
        never_partnered=clipped_bands(in_use(network.never_partnered), active),
        age_preference=((his / his.sum()).tolist(), (hers / hers.sum()).tolist()),
        concurrency=in_use(network.concurrency).both(),
        duration=(as_knots(durations.male, YEAR), as_knots(durations.female, YEAR)),
        condom_use=by_age(parameters.behaviour.condom_use, active),
    )


def _activity(parameters: Parameters) -> engine.ActivitySettings:
    network, active = parameters.network, parameters.population.active_ages
    steady, casual = in_use(network.steady), in_use(network.casual)
    if gamma := network.gamma_activity:
        activity = _gamma_knots(gamma.shape.male), _gamma_knots(gamma.shape.female)
        class_edges = list(gamma.class_edges)
    else:
        steps = _class_knots(in_use(network.class_activity))
        activity, class_edges = (steps, steps), list(steps.cumulative[1:-1:2])
    return engine.ActivitySettings(
        steady_rate=by_age(steady.rate, active),
        casual_rate=by_age(casual.rate, active),
        while_steady=casual.while_steady,
        steady_duration=as_knots(steady.duration_years, YEAR),
        casual_duration=as_knots(casual.duration_days),
        activity=activity,
        class_edges=class_edges,
        assortativity=casual.assortativity,
        age_gaps=_gap_weights(in_use(network.age_gap_years), widest=active.stop - active.first),
        condom_use=by_age(parameters.behaviour.condom_use, active),
    )


@lru_cache(maxsize=8)
def _gamma_knots(shape: float) -> engine.Knots:
    """With mean 1. The knots crowd towards the top, where a few have most of the activity."""
    from scipy.special import gammainccinv

    above = np.append(np.linspace(1, 0.2, 400, endpoint=False), np.geomspace(0.2, 1e-9, 800))
    values, cumulative = gammainccinv(shape, above), np.append(1 - above[:-1], 1)
    return engine.Knots((values / np.trapezoid(values, cumulative)).tolist(), cumulative.tolist())


def _class_knots(classes: ClassActivity) -> engine.Knots:
    reached = np.cumsum([0, *classes.shares])
    levels = np.array(classes.levels) / np.average(classes.levels, weights=classes.shares)
    return engine.Knots(levels.repeat(2).tolist(), (reached / reached[-1]).repeat(2)[1:-1].tolist())


def _gap_weights(gap: AgeGap, widest: int) -> list[float]:
    """Never quite 0, so that those with nobody near their age still find someone."""
    distances = ((np.arange(-widest, widest + 1) - gap.mean) / gap.sd) ** 2 / 2
    return [*np.exp(-np.minimum(distances - distances.min(), 40)).tolist()]
