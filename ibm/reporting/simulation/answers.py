"""What a run, a trial or a sweep found, in a sentence or two."""

from typing import TypeAlias

import numpy as np

from ibm.counts import Array
from ibm.reporting.simulation.comparison import middle
from ibm.reporting.simulation.ensemble import covered, varies_parameters
from ibm.reporting.simulation.means import differ
from ibm.reporting.simulation.sensitivity import Analysis, with_indices
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.text import label, with_interval
from ibm.results.findings import listed
from ibm.results.measures import ESTIMATES, ratio

MOST_ARMS = 3  # that are each named. Of more, the two extremes are
MOST_KEYS = 2  # whose values name a sweep's point

Estimates: TypeAlias = Array | list[Array]  # each a value, and the ends of its interval


def of_run(summary: Summary) -> str:
    means, ages = summary.means, summary.ages
    infected, people = means.headline_counts
    if not people.any():
        return (
            f"Nobody aged {ages} has had a partner in {summary.period}, so there is no prevalence."
        )
    if not infected.any():
        return f"Nobody aged {ages} is infected in {summary.period}{_in_any_replicate(summary)}."
    if varies_parameters(summary.results):
        estimate = middle(ratio(infected.sum(axis=1), people.sum(axis=1)))
        start, end = (middle(ratio(infected, people)[:, place])[0] for place in (0, -1))
    else:
        estimate = np.array([means.prevalence["all"][ages], *means.headline_interval])
        start, end = (means.prevalence_in((year, year))["all"][ages] for year in summary.study)
    first, last = summary.study
    text = f"averages {_shown(estimate)} over" if first < last else f"is {_shown(estimate)} in"
    text = f"Prevalence at ages {ages} {text} {summary.period}"
    if differ(start, end):
        text += f", starting at {_shown([start])} and ending at {_shown([end])}"
    return f"{text}. {_coverage(summary, [estimate])}"


def of_trial(summary: Summary) -> str:
    first, *arms = summary.results.scenarios
    if not arms:
        return of_run(summary)
    year = f"year {summary.year(summary.last_year)}"
    reductions = _reductions(summary)[1:]
    if np.isnan(reductions[:, 0]).all():
        text = (
            f"Nobody aged {summary.ages} is infected in arm {first} in {year}"
            f"{_in_any_replicate(summary)}, so there is no reduction to estimate."
        )
        means = summary.comparison.final_estimates("prevalence")["estimate"].fillna(0).to_numpy()
        if means.any():
            text += (
                f" In arm {arms[means.argmax() - 1]}, mean prevalence is {_shown([means.max()])}."
            )
        return text
    return (
        f"In {year}, relative to arm {first}, prevalence at ages {summary.ages} "
        f"{_changes(reductions, [f'in arm {arm}' for arm in arms], summary)}"
    )


def of_sweep(summary: Summary) -> str:
    scenarios = summary.results.header.scenarios
    if found := with_indices(summary.results, only_headline=True):
        return _most_sensitive(found, summary)
    others = [index for index, each in enumerate(scenarios) if each.arm != scenarios[0].arm]
    if not others or np.isnan((reductions := _reductions(summary)[others])[:, 0]).all():
        return _range_of_prevalence(summary)
    return (
        f"In the last year, relative to arm {scenarios[0].arm}, prevalence at ages {summary.ages} "
        f"{_changes(reductions, [_place(summary, index) for index in others], summary)}"
    )


def _most_sensitive(found: list[Analysis], summary: Summary) -> str:
    """Of an effect, if one has indices."""
    analysis = next((each for each in found if each.measure == "relative_reduction"), found[0])
    total, low, high = analysis.indices["Total"][0]
    medians = summary.comparison.final_prevalence[:, 0]
    return (
        f"Of {len(analysis.keys)} parameters, {analysis.keys[0]} has the largest total Sobol' "
        f"index for {analysis.name}: {with_interval(total, low, high, '.2f')}, with a 95% interval "
        f"that covers the emulator's error. Over the sweep, prevalence at ages {summary.ages} in "
        f"the last year runs from {_shown([np.nanmin(medians)])} to {_shown([np.nanmax(medians)])}."
    )


def _range_of_prevalence(summary: Summary) -> str:
    quartiles = summary.comparison.final_prevalence
    if np.isnan(medians := quartiles[:, 0]).all():
        return f"Nobody aged {summary.ages} has had a partner, so there is no prevalence."
    ends = dict.fromkeys(int(find(medians)) for find in (np.nanargmin, np.nanargmax))
    if len(ends) > 1:
        low, high = (f"{_shown(quartiles[end])} {_place(summary, end)}" for end in ends)
        text = f"runs from {low}, to {high}"
    else:
        text = f"is {_shown(medians[list(ends)])} at every point"
    name = "These are medians and interquartile ranges"
    coverage = _coverage(summary, quartiles[list(ends)] if len(ends) > 1 else [], name)
    return f"In the last year, prevalence at ages {summary.ages} {text}. {coverage}"


def _reductions(summary: Summary) -> Array:
    """Each scenario's, in its last year, with its interval."""
    comparison = summary.comparison
    if varies_parameters(summary.results):
        return comparison.final_middles["relative_reduction"]
    return comparison.final_estimates("relative_reduction")[list(ESTIMATES)].to_numpy()


def _changes(reductions: Array, places: list[str], summary: Summary) -> str:
    """The rest of a sentence on prevalence, and then what its intervals cover."""
    named = np.flatnonzero(~np.isnan(values := reductions[:, 0])).tolist()
    if not values[named].any() and len(named) == len(places) > 1:
        return f"is the same in every other arm. {_coverage(summary, [])}"
    has_many = len(named) > MOST_ARMS
    if has_many:
        order = np.argsort(values[named], kind="stable")
        named = [named[order[0]], named[order[-1]]]
    changes = [f"{_change(reductions[index])} {places[index]}" for index in named]
    if has_many:
        text = f"runs from {', to '.join(changes)}"
    else:  # a point's own name may be a list
        text = f"is {'; '.join(changes) if summary.swept_keys else listed(changes)}"
    shown = reductions[named]
    unclear = sum(1 for _, low, high in shown if low <= 0 <= high and low < high)
    if unclear and _intervals_in(shown) == 1:
        text += ", but the interval includes no effect"
    elif unclear:
        text += f", but {unclear} of these intervals include{'s' * (unclear == 1)} no effect"
    return f"{text}. {_coverage(summary, shown)}"


def _change(reduction: Array) -> str:
    value, low, high = reduction
    if value == 0 and not low < high:
        return "the same"
    return f"{_shown([-value, -high, -low])} higher" if value < 0 else f"{_shown(reduction)} lower"


def _place(summary: Summary, index: int) -> str:
    scenario = summary.results.header.scenarios[index]
    has_tables = any(isinstance(value, dict | list) for value in scenario.swept.values())
    if has_tables or len(scenario.swept) > MOST_KEYS:
        return f"at {scenario.name}"
    values = listed([f"{key} = {label(value)}" for key, value in scenario.swept.items()])
    return f"in arm {scenario.arm} with {values}" if scenario.arm else f"with {values}"


def _shown(estimate: Array | list[float]) -> str:
    """A share, and its interval if it has one. A small one does not round to nothing."""
    value, low, high = [*estimate, np.nan, np.nan][:3]
    return with_interval(value, low, high, ".1%" if not 0 < abs(value) < 0.001 else ".3%")


def _coverage(summary: Summary, estimates: Estimates, name: str = "") -> str:
    """Of the intervals that were shown. `name` says what they are, if not the usual."""
    count = summary.results.replicates
    if count == 1:
        return "One replicate gives no interval, so run more before you rely on this."
    if not (intervals := _intervals_in(estimates)):
        return f"That is over {count:,} replicates."
    if not name and varies_parameters(summary.results):
        name = "These are medians and the middle 95%"
    elif not name:
        name = (
            "These are 95% confidence intervals"
            if intervals > 1
            else "That is a 95% confidence interval"
        )
    return f"{name} over {count:,} replicates, covering {covered(summary)}."


def _intervals_in(estimates: Estimates) -> int:
    return sum(1 for _, low, high in estimates if low < high)


def _in_any_replicate(summary: Summary) -> str:
    count = summary.results.replicates
    return f", in any of {count:,} replicates" if count > 1 else ""
