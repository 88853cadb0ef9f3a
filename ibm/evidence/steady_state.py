"""The dynamics of Lewis and White's model of infection and testing, at equilibrium.

It is plain arithmetic, so it takes numbers, NumPy's arrays or JAX's. Rates are per year.
"""

from typing import Any, NamedTuple


class Shares(NamedTuple):
    uninfected: Any
    asymptomatic: Any
    symptomatic: Any


class Rates(NamedTuple):
    force_of_infection: Any
    screening_rate: Any
    symptomatic_share: Any
    clearance_rate: Any
    treatment_rate: Any
    notified_rate_uninfected: Any = 0.0
    notified_rate_asymptomatic: Any = 0.0

    def shares(self) -> Shares:
        asymptomatic, symptomatic = (self.force_of_infection * each for each in self._years())
        total = 1 + asymptomatic + symptomatic
        return Shares(1 / total, asymptomatic / total, symptomatic / total)

    def prevalence(self) -> Any:
        """It is also the positivity of screens."""
        shares = self.shares()
        return shares.asymptomatic + shares.symptomatic

    def tests(self) -> dict[str, Any]:
        """Tests a person a year, by reason and result."""
        uninfected, asymptomatic, symptomatic = self.shares()
        return {
            "symptomatic_positive": self.treatment_rate * symptomatic,
            "screen_positive": self.screening_rate * (asymptomatic + symptomatic),
            "screen_negative": self.screening_rate * uninfected,
            "notified_positive": self.notified_rate_asymptomatic * asymptomatic,
            "notified_negative": self.notified_rate_uninfected * uninfected,
        }

    def testing_rate(self) -> Any:
        return sum(self.tests().values())

    def positivity(self) -> Any:
        """Of all tests."""
        positive = (rate for name, rate in self.tests().items() if name.endswith("positive"))
        return sum(positive) / self.testing_rate()

    def force_for_prevalence(self, prevalence: float) -> Any:
        """The force of infection that would give this prevalence, at the other rates."""
        return prevalence / (1 - prevalence) / sum(self._years())

    def force_for_positivity(self, positivity: float) -> Any:
        """The force of infection that would give this positivity, at the other rates."""
        asymptomatic, symptomatic = self._years()
        diagnosed = (  # the share of infections that end in a positive test
            asymptomatic * (self.screening_rate + self.notified_rate_asymptomatic)
            + symptomatic * (self.screening_rate + self.treatment_rate)
        )
        negative = self.screening_rate + self.notified_rate_uninfected
        return positivity / (1 - positivity) * negative / diagnosed

    def _years(self) -> tuple[Any, Any]:
        """The mean time that a new infection spends without symptoms, and with them."""
        ending = self.clearance_rate + self.screening_rate
        return (
            (1 - self.symptomatic_share) / (ending + self.notified_rate_asymptomatic),
            self.symptomatic_share / (ending + self.treatment_rate),
        )
