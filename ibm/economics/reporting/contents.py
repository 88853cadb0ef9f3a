"""The summary, warnings and sections of an evaluation."""

import tomllib
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ibm.parameters.cautions import is_note
from ibm.reporting.contents import Section, pictures
from ibm.reporting.text import TextTable, counted, number, with_interval
from ibm.results import ResultFile
from ibm.results.findings import listed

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

    def answer(self) -> str:
        arms = self._at_threshold
        benefits, first = arms["net_benefit"], arms.index[0]
        best, *tied = arms.index[benefits == benefits.max()]
        text = f"At {self.threshold:,.0f} a QALY ({self.currency}), "
        if tied:
            text += f"arms {listed([best, *tied])} tie for the highest expected net benefit."
        else:
            text += (
                f"arm {best} has the highest expected net benefit, and is best in "
                f"{arms['probability'][best]:.0%} of draws."
            )
        if self.results.replicates == 1:
            text = f"{text[:-1]}, on the evidence of one replicate."
        # If the first arm is best, its closest rival shows by how much.
        return f"{text} {self._difference(first, str(benefits.iloc[1:].idxmax()))}"

    def _difference(self, first: str, arm: str) -> str:
        lost, cost = (self._cells[arm, f"{name}_difference"] for name in ("qalys_lost", "cost"))
        if not any(row[name] for row in (lost, cost) for name in ("mean", "low", "high")):
            return f"Arm {arm} has just the QALYs and the cost of arm {first}."
        qalys = _either(lost, "loses", "gains", ",.1f" if abs(lost["mean"]) >= 1 else ".2g")
        text = (
            f"Against arm {first}, arm {arm} {qalys} QALYs and "
            f"{_either(cost, 'costs a further', 'saves', ',.0f')}"
        )
        if not any(row["low"] < row["high"] for row in (lost, cost)):
            return f"{text}; no value that they depend on is uncertain, so there is no interval."
        text += "; 95% intervals cover the uncertain risks and prices"
        if (sets := self._source["parameter_sets"]) > 1:
            return f"{text}, and the simulation's {sets:,} parameter sets."
        return f"{text}, but not the simulation's chance or parameters."

    def headline(self) -> str:
        source, replicates = self._source, counted(self.results.replicates, "replicate")
        years, sets = counted(source["years"], "year"), source["parameter_sets"]
        return (
            f"costs and QALYs of {source['people']:,} people over {years}, from {replicates} of "
            f"{counted(sets, 'parameter set')}, in {self.currency}"
        )

    def summary(self) -> list[TextTable | str]:
        return [self._outcomes(differences=True), self._frontier(), self._information()]

    def warnings(self) -> list[str]:
        repeated = (
            text if is_note(text) else f"Of the simulation: {text}"
            for text in self._source.get("simulation_warnings", ())
        )
        return [*self._source["warnings"], *repeated]

    def sections(self) -> list[Section]:
        from ibm.economics.reporting import figures  # Matplotlib is slow to import

        return [
            Section(
                "Which arm is worth its cost",
                pictures(self, figures.plane, figures.acceptability),
                lambda: [self._frontier()],
                wide=True,
            ),
            Section(
                "Disease and costs",
                [],
                lambda: [*map(self._outcomes, (False, True)), self._costs()],
                wide=True,
                text=[HORIZON],
            ),
            Section(
                "The value of information",
                pictures(self, figures.value_of_information),
                list,
                text=[self._information()],
            ),
        ]

    @cached_property
    def _at_threshold(self) -> pd.DataFrame:
        table = self.results.table("acceptability").set_index("scenario")
        return table.iloc[np.flatnonzero(np.isclose(table["threshold"], self.threshold))]

    @cached_property
    def _cells(self) -> dict[Any, Any]:
        """The rows of `outcomes`, by arm and measure."""
        return self.results.table("outcomes").set_index(["scenario", "measure"]).to_dict("index")

    def _information(self) -> str:
        worth = self._at_threshold["evpi"].iloc[0]
        return f"At {self.threshold:,.0f} a QALY, perfect information would be worth {worth:,.0f}."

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
        first, *others = self._at_threshold.index

        def cell(arm: str, measure: str) -> str:
            row = self._cells[arm, f"{measure}_difference" if differences else measure]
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


def _either(row: dict[str, float], above: str, below: str, style: str) -> str:
    """A difference with its interval, after the verb that makes it positive."""
    if row["mean"] > 0:
        return f"{above} {with_interval(row['mean'], row['low'], row['high'], style)}"
    return f"{below} {with_interval(-row['mean'], -row['high'], -row['low'], style)}"
