"""Disease at a constant hazard: its size, and the cases that days of infection bring."""

from typing import NamedTuple

import numpy as np
from scipy.special import exprel, ive

from ibm.counts import Array
from ibm.parameters.distributions import (
    Exponential,
    Gamma,
    Length,
    Mixture,
    Piecewise,
    Uniform,
    gamma_shape_and_scale,
)
from ibm.parameters.schema import Infection
from ibm.parameters.values import YEAR, BySex

LONGEST_EPISODE = 50 * YEAR  # closes the last class of time since infection
_HAZARDS = np.geomspace(1e-12, 100, 400)  # a day


class Course(NamedTuple):
    """The stages of an untreated infection in one sex."""

    latent: Length
    asymptomatic: Length
    symptomatic: Length
    symptomatic_share: float

    @classmethod
    def of(cls, infection: Infection, sex: str, symptomatic_share: float) -> "Course":
        stages = infection.latent_days, infection.asymptomatic_days, infection.symptomatic_days
        latent, well, ill = (getattr(s, sex) if isinstance(s, BySex) else s for s in stages)
        return cls(latent, well, ill, symptomatic_share)

    def hazard(self, probability: Array) -> Array:
        """The daily h for which 1 - E[exp(-h T)] is the probability, with T the whole length."""
        ill, well = (_escape(stage, _HAZARDS) for stage in (self.symptomatic, self.asymptomatic))
        escape = _escape(self.latent, _HAZARDS) * (well + self.symptomatic_share * (ill - well))
        # On these scales the curve is nearly a straight line.
        with np.errstate(divide="ignore"):
            known = np.log(-np.log(escape.clip(1e-300, 1 - 1e-16)))
            wanted = np.log(-np.log1p(-probability))
        return np.where(probability > 0, np.exp(np.interp(wanted, known, np.log(_HAZARDS))), 0)


def first_cases(hazard: Array, edges: Array, days: Array, total_days_since: Array) -> Array:
    """By draw and year, from arrays by draw, year and class of time since infection.

    A day at time t brings h exp(-h t) cases, since an infection causes at most one. Within a
    class, days are taken to have the linear density that has their recorded mean.
    """
    hazard, widths = hazard[:, None], np.diff(edges, append=LONGEST_EPISODE)
    mean = hazard * np.exp(-hazard * edges) * exprel(-hazard * widths)
    half = np.maximum(hazard * widths / 2, 1e-12)
    slope = -6 * mean / widths * ive(1.5, half) / ive(0.5, half)  # which is coth(x) - 1/x
    off_centre = total_days_since - days * (edges + widths / 2)
    cases = np.einsum("dyc,dc->dy", days, mean) + np.einsum("dyc,dc->dy", off_centre, slope)
    return np.asarray(np.maximum(cases, 0))


def _escape(length: Length, hazard: Array) -> Array:
    """E[exp(-h T)]: the chance of getting through a stage without disease."""
    match length:
        case Gamma(mean=mean, sd=sd):
            shape, scale = gamma_shape_and_scale(mean, sd)
            return np.asarray(np.exp(-shape * np.log1p(hazard * scale)))
        case Exponential(mean=mean):
            return 1 / (1 + hazard * mean)
        case Mixture(means=means, shares=shares):
            return np.asarray(np.average(1 / (1 + np.outer(means, hazard)), 0, shares))
        case Uniform() | Piecewise():
            edges, cumulative = length.knots(1)
            pieces = np.exp(-np.outer(edges[:-1], hazard)) * exprel(
                -np.outer(np.diff(edges), hazard)
            )
            return np.asarray(np.diff(cumulative) @ pieces)
    return np.asarray(np.exp(-hazard * length))
