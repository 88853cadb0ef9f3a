"""The properties of ACCEPt's model that a reader must know about. docs/model.md explains them."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ibm.parameters.distributions import mean_length
from ibm.parameters.schema import TRIAL_AGES
from ibm.parameters.values import SEXES, YEAR, in_use
from ibm.reporting.simulation.checked import Scenario
from ibm.reporting.simulation.scope import RECENT_YEARS, event_years, state_years
from ibm.reporting.text import SEX_NAMES
from ibm.results.findings import Finding
from ibm.results.measures import ratio

UNCALIBRATED = "accept-published"
PRESETS = ("accept", UNCALIBRATED, "accept-program", "accept-recall")
SURVEY_PREVALENCE = 0.046  # ACCEPt's first survey; Yeung et al., Med J Aust 2014;200:170
FAR_FROM_SURVEY = 1.5  # as a factor either way
TARGET_TOLERANCE = 0.03  # partners
WIDE_SWING = 0.2  # in the share partnered
SETTLING_YEARS = 5  # the start, with everyone single, is not a swing


class Property(NamedTuple):
    """The short `note` stands for the finding, where one of `presets` has its own `keys`."""

    finding: Finding
    note: str
    keys: Sequence[str]
    presets: Sequence[str] = PRESETS


def properties(scenario: Scenario) -> Iterator[Property]:
    if scenario.parameters.network.model == "targets":
        for check in (_oscillation, _missed_targets, _uncalibrated, _recall):
            yield from check(scenario)
    yield from _immune_positive(scenario)


def _oscillation(scenario: Scenario) -> Iterator[Property]:
    parameters, network = scenario.parameters, scenario.network
    last = parameters.timeline.study_years
    years = max(last - RECENT_YEARS, SETTLING_YEARS - parameters.timeline.burn_in_years), last
    ended, days = (
        scenario.durations.between(column, *event_years(parameters)).sum(axis=(0, 1, 3))
        for column in ("partnerships", "days")
    )
    if years[0] >= last or not ended.any():
        return
    # By replicate, year, sex and band. A sex's own bands are those that have a target.
    partnered, people, target = (
        network.between(column, *years)[:, :, : len(SEXES)]
        for column in ("partnered_people", "people", "target")
    )
    shares = ratio(partnered, np.where(np.isnan(target), 0, people))
    lowest, highest = np.fmin.reduce(shares, axis=1), np.fmax.reduce(shares, axis=1)
    swings = np.nan_to_num(highest - lowest)
    _, sex, band = widest = np.unravel_index(swings.argmax(), swings.shape)
    if swings[widest] < WIDE_SWING:
        return
    lengths = in_use(parameters.network.duration_years).both()
    broken = ended[scenario.durations.axes["cause"].index("break_up")]
    drawn = sum(mean_length(length, YEAR) for length in lengths) / 2
    text = (
        f"The network oscillates: the share of {SEX_NAMES[SEXES[sex]].lower()} aged "
        f"{network.axes['ages'][band]} with a partner swings between {lowest[widest]:.0%} and "
        f"{highest[widest]:.0%}. Break-ups to meet the targets end "
        f"{broken / ended.sum():.0%} of partnerships, which last "
        f"{days.sum() / YEAR / ended.sum():.1f} years on average, against {drawn:.1f} drawn."
    )
    note = "The network oscillates, so average over years"
    yield Property(Finding("oscillation", text, swings[widest]), note, ["network"])


def _missed_targets(scenario: Scenario) -> Iterator[Property]:
    network, years = scenario.network, state_years(scenario.parameters)
    partners, people, targets = (
        network.between(column, *years).mean(axis=(0, 1))
        for column in ("total_partners", "people", "target")
    )
    means = ratio(partners, people)
    for sex, own, aims in zip(SEXES, means, targets, strict=False):
        misses = np.abs(own - aims)
        if missed := np.flatnonzero(misses > TARGET_TOLERANCE).tolist():
            bands = (f"{network.axes['ages'][n]} ({own[n]:.2f} for {aims[n]:.2f})" for n in missed)
            text = (
                f"{SEX_NAMES[sex]}'s partner targets are not met at ages {', '.join(bands)}. "
                "Each pairing adds to both sexes, so their targets cannot be met independently."
            )
            most = misses[missed].max()
            note = f"{SEX_NAMES[sex]}'s partner targets are not met, by up to {most:.2f}"
            yield Property(Finding(f"missed {sex} targets", text, most), note, ["network"])


def _uncalibrated(scenario: Scenario) -> Iterator[Property]:
    years = state_years(scenario.parameters)
    infected, people = (
        scenario.prevalence.between(c, *years).sum() for c in ("infected", "people")
    )
    if scenario.parameters.output.headline_ages != TRIAL_AGES or not infected:
        return
    distance = abs(math.log(infected / people / SURVEY_PREVALENCE))
    if distance >= math.log(FAR_FROM_SURVEY):
        text = (
            f"Prevalence at ages {TRIAL_AGES} is {infected / people:.1%}, and ACCEPt's survey "
            f"found {SURVEY_PREVALENCE:.1%}. The parameters printed in the paper do not reproduce "
            "the survey. Unless an intervention explains the gap, calibrate before you draw "
            "conclusions."
        )
        note = (
            f"Uncalibrated: {infected / people:.1%}, where the survey found {SURVEY_PREVALENCE:.1%}"
        )
        keys = ["population", "timeline", "network", "behaviour", "infection", "care", "programmes"]
        yield Property(Finding("uncalibrated", text, distance), note, keys, [UNCALIBRATED])


def _recall(scenario: Scenario) -> Iterator[Property]:
    years = [each.care.testing for each in scenario.in_study]
    recalls = {
        f"{each.annual_recall:g}": None for each in years if any(map(any, each.coverage.both()))
    }
    if recalls:
        text = (
            f"Recall decides what testing achieves. Here care.testing.annual_recall is "
            f"{' and then '.join(recalls)}. The paper describes no recall, but by default its "
            "authors' program tests everyone who was once tested every year for life. Use the "
            "preset accept-program to replay the paper, and accept for its appendix's rules."
        )
        note = (
            f"Recall decides what testing achieves, and is {'off' if '0' in recalls else 'on'} here"
        )
        yield Property(Finding("recall", text), note, ["care.testing.annual_recall"])


def _immune_positive(scenario: Scenario) -> Iterator[Property]:
    if any(each.care.testing.detects_immune for each in scenario.in_study):
        text = (
            "Immune people test positive, so a retest soon after a cure can lead to more partner "
            "treatment without any reinfection. In the ACCEPt trial's arms, most of the benefit of "
            "retesting depends on this. Compare with care.testing.detects_immune = false."
        )
        note = "Immune people test positive, which flatters retesting"
        yield Property(Finding("immune test positive", text), note, ["care.testing.detects_immune"])
    if scenario.parameters.output.count_immune:
        text = "Prevalence counts immune people as infected, because output.count_immune is true."
        note = "Prevalence counts immune people as infected"
        yield Property(Finding("immune counted", text), note, ["output.count_immune"])
