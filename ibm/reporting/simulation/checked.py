"""What the checks for warnings read of each scenario."""

from collections.abc import Iterator
from itertools import repeat
from typing import NamedTuple

from ibm.parameters import Parameters
from ibm.parameters.years import by_year
from ibm.reporting.simulation import programmes
from ibm.reporting.simulation.burn_in import TREND_YEARS, last_undisturbed_year
from ibm.reporting.simulation.scope import RECENT_YEARS
from ibm.reporting.simulation.summary import Summary
from ibm.results.arrays import ScenarioArrays, by_scenario


class Scenario(NamedTuple):
    """A table that none of the file's scenarios needs has no arrays."""

    parameters: Parameters  # from year 0
    burn_in: Parameters
    undisturbed_until: int  # the burn-in's last year that deliberate changes leave alone
    prevalence: ScenarioArrays  # of both sexes, at the headline ages
    gini: ScenarioArrays
    network: ScenarioArrays
    durations: ScenarioArrays
    formation: ScenarioArrays
    costs: ScenarioArrays  # tests per infection averted
    testing: ScenarioArrays  # of both sexes

    @property
    def in_study(self) -> list[Parameters]:
        """The values that are in force at any time from year 0."""
        first, changes = by_year(self.parameters)
        at_the_start = [first, *(each for year, each in changes.items() if year <= 0)][-1]
        return [at_the_start, *(each for year, each in changes.items() if year > 0)]


def scenarios_of(summary: Summary) -> Iterator[Scenario]:
    results, parameters = summary.results, summary.all_parameters
    ends = [each.timeline.study_years for each in parameters]
    seeding = -max(each.timeline.infection_years for each in parameters)
    models = {each.network.model for each in parameters}

    def read(
        table: str, columns: list[str], first: int, needed: bool = True, /, **labels: str
    ) -> Iterator[ScenarioArrays]:
        if not (needed and table in results.groups):
            return repeat(ScenarioArrays({}, {}))
        return by_scenario(results, table, columns, (first, max(ends)), **labels)

    partners = ["people", "partnered_people", "total_partners", "target"]
    # If the scenarios share a band of all ages, that one is enough.
    everyone, *others = {str(each.population.all_ages) for each in parameters}
    reached = {"sex": "all"} | ({} if others else {"ages": everyone})
    quiet = list(map(last_undisturbed_year, summary.burn_ins))
    return map(
        Scenario,
        parameters,
        summary.burn_ins,
        quiet,
        read(
            "prevalence",
            ["infected", "people"],
            min(quiet) - TREND_YEARS,
            sex="all",
            ages=summary.ages,
        ),
        read("gini", ["infected"], seeding),
        read("network", partners, min(ends) - RECENT_YEARS, "targets" in models),
        read("durations", ["partnerships", "days"], 0, "targets" in models),
        read("formation", ["total_rate"], 0),
        read("effects", ["q75"], 0, measure="tests_per_infection_averted"),
        read("testing", list(programmes.COUNTS), seeding, programmes.are_used(summary), **reached),
    )
