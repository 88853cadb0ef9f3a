"""The summary, warnings and sections of an evaluation."""

import tomllib
from functools import cached_property

import numpy as np
import pandas as pd

from ibm.reporting.contents import Section, pictures
from ibm.reporting.text import TextTable, number, with_interval
from ibm.results import ResultFile

HEADINGS = {
    "infections": "Infections",
    "pid": "PID",
    "epididymitis": "Epididymitis",
    "cost": "Cost",
    "qalys_lost": "QALYs lost",
}
ITEMS = {"test": "Tests", "treatment": "Treatment", "dose": "Doses", "running": "Running"}
HORIZON = (
    "A case of disease counts in the year in which it starts, with its lifelong cost and loss. "
    "Cases and infections after the last year do not count, though an arm may have prevented "
    "them. So a short study understates what prevention gains."
)


class EvaluationReport:
    def __init__(self, results: ResultFile) -> None:
        self.results = results
        self._source = tomllib.loads(results.header.study)["evaluated"]
        analysis = tomllib.loads(results.header.parameters)["analysis"]
        self.currency: str = analysis["currency"]
        self.threshold: float = analysis["threshold"]

    def headline(self) -> str:
        source = self._source
        return (
            f"costs and QALYs of {source['people']:,} people over {_count(source['years'], 'year')}"
            f", from {_count(self.results.replicates, 'replicate')} of "
            f"{_count(source['parameter_sets'], 'parameter set')}, in {self.currency}"
        )

    def summary(self) -> list[object]:
        return [self._outcomes(differences=True), self._frontier(), self._verdict()]

    def warnings(self) -> list[str]:
        return list(self._source["warnings"])

    def sections(self) -> list[Section]:
        from ibm.economics.reporting import figures  # Matplotlib is slow to import

        return [
            Section(
                "Which arm is worth its cost",
                pictures(self, figures.plane, figures.acceptability),
                lambda: [self._frontier()],
                wide=True,
                text=[self._verdict(), "The warnings in the simulation's own report apply too."],
            ),
            Section(
                "Disease and costs",
                [],
                lambda: [*map(self._outcomes, (False, True)), self._costs()],
                wide=True,
                text=[HORIZON],
            ),
            Section("The value of information", pictures(self, figures.value_of_information), list),
        ]

    @cached_property
    def _at_threshold(self) -> pd.DataFrame:
        table = self.results.table("acceptability").set_index("scenario")
        return table.iloc[np.flatnonzero(np.isclose(table["threshold"], self.threshold))]

    def _verdict(self) -> str:
        arms = self._at_threshold
        best = arms.iloc[arms["net_benefit"].argmax()]
        return (
            f"At {self.threshold:,.0f} a QALY, arm {best.name} has the highest expected net "
            f"benefit, and is best in {best['probability']:.0%} of draws. Perfect information "
            f"would be worth {best['evpi']:,.0f}."
        )

    def _frontier(self) -> TextTable:
        chances = self._at_threshold["probability"]
        rows = [
            [
                arm,
                number(cost, ",.0f"),
                number(qalys_lost, ",.1f"),
                number(icer, ",.0f"),
                status.replace("_", " "),
                number(chances[arm], ".0%"),
            ]
            for arm, cost, qalys_lost, icer, status in self.results.table("frontier").to_numpy()
        ]
        header = ["Arm", "Cost", "QALYs lost", "ICER", "Status", f"Best at {self.threshold:,.0f}"]
        note = "An ICER is the cost of each QALY gained over the next cheaper arm on the frontier."
        return TextTable("Arms by cost", header, rows, notes=[note])

    def _outcomes(self, differences: bool) -> TextTable:
        table = self.results.table("outcomes").set_index(["scenario", "measure"])
        (first, *others), cells = table.index.unique("scenario"), table.to_dict("index")

        def cell(arm: str, measure: str) -> str:
            row = cells[arm, f"{measure}_difference" if differences else measure]
            style = ",.1f" if measure in ("epididymitis", "qalys_lost") else ",.0f"
            return with_interval(row["mean"], row["low"], row["high"], style)

        return TextTable(
            f"Differences from {first}" if differences else "Totals",
            ["Arm", *HEADINGS.values()],
            [
                [arm, *(cell(arm, measure) for measure in HEADINGS)]
                for arm in (others if differences else [first, *others])
            ],
            notes=["Means (95% intervals over draws). Only costs and QALYs are discounted."],
        )

    def _costs(self) -> TextTable:
        table = self.results.table("costs")
        table = table[table["item"].isin({"test", *table.query("cost != 0")["item"]})]
        rows = [
            [str(arm), *(number(cost, ",.0f") for cost in costs)]
            for arm, costs in table.groupby("scenario", observed=True)["cost"]
        ]
        header = [(ITEMS | HEADINGS)[item] for item in table["item"].unique()]
        return TextTable("Mean costs", ["Arm", *header], rows)


REPORTS = {"evaluate": EvaluationReport}


def _count(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
