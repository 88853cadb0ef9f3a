"""From an arm's counts to its disease, costs and QALYs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ibm.counts import Array
from ibm.economics.hazard import Course, first_cases
from ibm.economics.reading import SERVICES, Arm, Episodes, Record
from ibm.economics.schema import SEX_WITH, Economics
from ibm.parameters.values import SEXES
from ibm.results.trial import averaged

MEASURES = ("infections", *SEX_WITH, "cost", "qalys_lost")
ITEMS = (*SERVICES, "running", *SEX_WITH)  # which add up to the cost


def discount_factors(rate: Array, years: int) -> Array:
    """By draw and year."""
    return np.asarray((1 + rate[:, None]) ** -np.arange(years))


@dataclass(frozen=True)
class Valuation:
    """Draw d values the mean counts of group d of replicates, going round the groups."""

    record: Record
    economics: Economics
    values: dict[str, Array]  # by dotted key and draw
    groups: list[Array]
    courses: dict[str, list[Course]]  # by sex and group

    def totals(self, arm: Arm) -> tuple[dict[str, Array], dict[str, Array]]:
        """By draw, over the study years: each of `MEASURES`, and the cost of each of `ITEMS`."""
        values, by_draw = self.values, self._by_draw
        factors = discount_factors(values["analysis.discount_rate"], arm.infections.shape[1])

        def discounted(events: Array) -> Array:
            return np.asarray(np.einsum("dy,dy...->d...", factors, events))

        cases = {name: self._cases(name, each) for name, each in arm.episodes.items()}
        costs = {
            name: (discounted(by_draw(counts)) * self._prices(name)).sum(axis=(1, 2))
            for name, counts in arm.services.items()
        }
        costs["running"] = (discounted(by_draw(arm.running)) * self._running_costs).sum(axis=1)
        weights = np.transpose([values[f"symptoms.qalys_lost.{sex}"] for sex in SEXES])
        qalys = (discounted(by_draw(arm.symptomatic)) * weights).sum(axis=1)
        for name, yearly in cases.items():
            costs[name] = discounted(yearly) * values[f"{name}.cost"]
            qalys += discounted(yearly) * values[f"{name}.qalys_lost"]

        events = {"infections": by_draw(arm.infections), **cases}
        totals = {name: yearly.sum(axis=1) for name, yearly in events.items()}
        return totals | {"cost": np.sum([*costs.values()], axis=0), "qalys_lost": qalys}, costs

    def _cases(self, disease: str, episodes: Episodes) -> Array:
        """By draw and year."""
        timing = self.economics.diseases[disease].timing
        if timing == "constant":
            days, since = map(self._by_draw, (episodes.days, episodes.total_days_since))
            return first_cases(self._hazards[disease], self.record.edges, days, since)
        at_risk = episodes.infections if timing == "immediate" else episodes.cleared
        return np.asarray(self._by_draw(at_risk) * self.values[f"{disease}.probability"][:, None])

    @cached_property
    def _hazards(self) -> dict[str, Array]:
        hazards = {}
        for name, disease in self.economics.diseases.items():
            if disease.timing == "constant":
                rounds = self.values[f"{name}.probability"].reshape(-1, len(self.groups))
                by_group = map(Course.hazard, self.courses[SEX_WITH[name]], rounds.T)
                hazards[name] = np.transpose(list(by_group)).ravel()
        return hazards

    def _prices(self, service: str) -> Array:
        """By draw, sex and source."""
        prices = [
            self._by_source(f"{service}.{sex}", self.values[f"costs.{service}.{sex}"])
            for sex in SEXES
        ]
        return np.stack(prices, axis=1)

    @cached_property
    def _running_costs(self) -> Array:
        return self._by_source("running", np.zeros(self._draws))

    def _by_source(self, key: str, usual: Array) -> Array:
        own = (self.values.get(f"programmes.{name}.{key}", usual) for name in self.record.sources)
        return np.column_stack(list(own))

    def _by_draw(self, counts: Array) -> Array:
        return averaged(counts, self.groups)[np.arange(self._draws) % len(self.groups)]

    @property
    def _draws(self) -> int:
        return len(self.values["analysis.discount_rate"])
