"""Properties of the model that a reader of its numbers must know about.

Each is raised only by a run that shows it. docs/model.md explains them.
"""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ibm.counts import TYPES
from ibm.parameters import cautions
from ibm.parameters.distributions import mean_length
from ibm.parameters.schema import TRIAL_AGES
from ibm.parameters.values import YEAR, in_use
from ibm.reporting.simulation.summary import Summary

SURVEY_PREVALENCE = 0.046  # ACCEPt's first survey; Yeung et al., Med J Aust 2014;200:170
FAR_FROM_SURVEY = 1.5  # as a factor either way
TARGET_TOLERANCE = 0.03  # partners
WIDE_SWING = 0.2  # in the share partnered
UNEQUAL_RATES = 1.5  # as a factor either way, between the sexes' totals
SETTLING_YEARS = 5  # the start, with everyone single, is not a swing

_PEOPLE = {"male": "men", "female": "women"}


def caveats(summary: Summary) -> list[str]:
    of_network = {
        "targets": [_oscillation, _missed_targets, _uncalibrated, _recall],
        "activity": [_unequal_rates],
    }[summary.parameters.network.model]
    checks = [*of_network, _died_out, _nothing_averted, _selected_on_outcome, _unsettled_fit]
    return [*cautions(summary.parameters), *(text for check in checks for text in check(summary))]


def _oscillation(summary: Summary) -> Iterator[str]:
    ended = summary.endings
    total = ended["partnerships"].sum()
    widest = max(_widest_swings(summary), key=lambda row: row["swing"], default=None)
    if widest is None or widest["swing"] < WIDE_SWING or not total:
        return
    broken = ended["partnerships"].xs("break_up", level="cause").sum() / total
    lengths = in_use(summary.parameters.network.duration_years).both()
    drawn = sum(mean_length(length, YEAR) for length in lengths) / 2
    yield (
        f"The network oscillates: the share of {_PEOPLE[widest['sex']]} aged {widest['ages']} "
        f"with a partner swings between {widest['min']:.0%} and {widest['max']:.0%}. Break-ups to "
        f"meet the targets end {broken:.0%} of partnerships, which last "
        f"{ended['years'].sum() / total:.1f} years on average, against {drawn:.1f} drawn."
    )


def _widest_swings(summary: Summary) -> Iterator["pd.Series[Any]"]:
    """In each few replicates, the band whose share partnered has the widest range."""
    settled = SETTLING_YEARS - summary.parameters.timeline.burn_in_years
    for network in summary.recent_network():
        bands = network[network["year"] >= settled].groupby(
            ["sex", "ages", "replicate"], observed=True
        )
        ranges = bands["partnered"].agg(["min", "max"]).dropna().reset_index()
        ranges["swing"] = ranges["max"] - ranges["min"]
        yield from (row for _, row in ranges.nlargest(1, "swing").iterrows())


def _missed_targets(summary: Summary) -> Iterator[str]:
    network = summary.network
    missed = network[(network["mean_partners"] - network["target"]).abs() > TARGET_TOLERANCE]
    for sex, rows in missed.groupby("sex", observed=True):
        bands = ", ".join(
            f"{row.ages} ({row.mean_partners:.2f} for {row.target:.2f})"
            for row in rows.itertuples()
        )
        yield (
            f"{_PEOPLE[str(sex)].capitalize()}'s partner targets are not met at ages {bands}. "
            "Each pairing adds to both sexes, so their targets cannot be met independently."
        )


def _uncalibrated(summary: Summary) -> Iterator[str]:
    if summary.ages != TRIAL_AGES:
        return
    prevalence = summary.prevalence["all"][TRIAL_AGES]
    if (
        prevalence > 0
        and not 1 / FAR_FROM_SURVEY < prevalence / SURVEY_PREVALENCE < FAR_FROM_SURVEY
    ):
        yield (
            f"Prevalence at ages {TRIAL_AGES} is {prevalence:.1%}, and ACCEPt's survey found "
            f"{SURVEY_PREVALENCE:.1%}. The parameters printed in the paper do not reproduce the "
            "survey: calibrate before you draw conclusions."
        )


def _recall(summary: Summary) -> Iterator[str]:
    testing = summary.parameters.care.testing
    if any(map(any, testing.coverage.both())):
        yield (
            f"Recall decides what testing achieves. Here care.testing.annual_recall is "
            f"{testing.annual_recall:g}. The paper describes no recall, but by default its "
            "authors' program tests everyone who was once tested every year for life."
        )


def _unequal_rates(summary: Summary) -> Iterator[str]:
    asked = summary.formation.groupby(["type", "sex"], observed=True)["asked"].sum()
    for kind in TYPES:
        (less, fewer), (more, keener) = sorted((asked[kind, sex], sex) for sex in _PEOPLE)
        if more > UNEQUAL_RATES * less:
            yield (
                f"{_PEOPLE[keener].capitalize()} ask for {more:,.0f} {kind} partnerships a year, "
                f"and {_PEOPLE[fewer]} for {less:,.0f}. They form at the geometric mean, so "
                "neither sex has the rate that was set: see the `formation` table."
            )


def _died_out(summary: Summary) -> Iterator[str]:
    seeding = -summary.parameters.timeline.infection_years
    first, last = (
        summary.table("gini", (y, y))["gini"].isna() for y in (seeding, summary.last_year)
    )
    if lost := (last.to_numpy() & ~first.to_numpy()).sum():
        yield (
            f"Infection has died out at ages {summary.parameters.output.lorenz_ages} in {lost:,} "
            f"of {len(last):,} replicates by year {summary.last_year}."
        )


def _nothing_averted(summary: Summary) -> Iterator[str]:
    if summary.results.kind != "replay":
        return
    final = summary.results.table("effects", summary.last_year)
    costs = final[(final["measure"] == "tests_per_infection_averted") & (final["q75"] == math.inf)]
    if not costs.empty:
        yield (
            f"In a quarter of replicates or more, the extra tests of "
            f"{', '.join(costs['scenario'].unique())} avert no infections, and tests per infection "
            "averted is inf. Incidence can rise while prevalence falls, because those who are "
            "cured can be infected again by their partners."
        )


def _selected_on_outcome(summary: Summary) -> Iterator[str]:
    targets = summary.results.header.design().get("select", {}).get("targets", [])
    if "effects" in summary.results.tables and any(row.get("year", 0) > 0 for row in targets):
        yield (
            "Replicates were selected on targets after year 0. That can create an effect where "
            "there is none, so compare the selected effects with those of all replicates."
        )


def _unsettled_fit(summary: Summary) -> Iterator[str]:
    if summary.results.kind != "calibrate":
        return
    estimates = summary.results.table("estimates")
    for _, row in estimates[estimates["on_bound"] == 1].iterrows():
        yield (
            f"{row['parameter']} ended at {row['value']:g}, on or next to one of its bounds, "
            f"{row['low']:g} and {row['high']:g}. The best fit may lie beyond."
        )
    if summary.outcome["stopped_by"] == "budget":
        yield "The search used all of calibrate.evaluations. A longer one may fit better."
