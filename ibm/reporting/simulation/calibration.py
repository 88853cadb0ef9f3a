"""What a calibration's search found, in words and small tables."""

import math

from ibm.reporting.simulation.diagnosis import Diagnosis, against_target
from ibm.reporting.simulation.headline import seeds
from ibm.reporting.text import TextTable, counted, label, number
from ibm.results import ResultFile
from ibm.results.findings import listed
from ibm.results.observables import observable
from ibm.results.years import shown_year

MOST_IN_AN_ANSWER = 3  # fitted values


class Search:
    def __init__(self, results: ResultFile) -> None:
        self.results, self.timeline = results, results.parameters.timeline
        self.outcome = results.table("calibration").iloc[0]
        self.parameters, self.fit = results.table("estimates"), results.table("fit")
        self._diagnosis = Diagnosis(results, self.parameters, self.fit)

    def answer(self) -> str:
        fit, values = self.fit, self.parameters[["parameter", "value"]].to_numpy()
        if self._diagnosis.is_flat:
            return (
                "The calibration failed: nothing that it tried moved a target by more than noise, "
                "so its values are no fit."
            )
        best = f"of {len(values)} parameters"
        if len(values) <= MOST_IN_AN_ANSWER:
            best = f"({listed([f'{key} = {label(value)}' for key, value in values])})"
        text = (
            f"On fresh seeds, the best fit {best} clearly misses "
            f"{len(self._diagnosis.misses) or 'none'} of its {counted(len(fit), 'target')}"
        )
        if undefined := fit["fitted"].isna().sum():
            text += f", and leaves {undefined} undefined"
        if undefined < len(fit):
            gaps = (fit["fitted"] - fit["observed"]).abs() / fit["observed"].abs()
            row = fit.iloc[gaps.mask(fit["fitted"] == fit["observed"], 0).argmax()]
            text += f"; {'at worst, ' * (len(fit) > 1)}{against_target(row)}"
        return f"{text}. A search gives no interval for the parameters: that takes a posterior."

    def warnings(self) -> list[str]:
        return self._diagnosis.warnings()

    def lines(self) -> list[str]:
        outcome, search, diagnosis = self.outcome, self.results.header.design(), self._diagnosis
        why = {
            "noise": "when a restart changed the fit by less than the simulation's noise",
            "budget": "at its budget",
        }[outcome["stopped_by"]]
        if diagnosis.is_flat:
            why = "with nothing learned, because the objective was flat"
        used = ", ".join(seeds(search["seed"], search.get("network_seed")))
        squares = "Sum of squares of the means" if diagnosis.fits_means else "Sum of squares"
        error = "undefined" if math.isnan(outcome["check_rmse"]) else f"{outcome['check_rmse']:.3g}"
        return [
            f"The search stopped {why}, after {outcome['evaluations']} evaluations of "
            f"{search['replicates']} replicates ({used}; "
            f"restarts: {outcome['rounds'] - 1}).",
            f"{squares}: {outcome['check_objective']:.3g} on fresh seeds, and "
            f"{outcome['search_objective']:.3g} in the search. Root-mean-square error of the means "
            f"on fresh seeds: {error}.",
        ]

    def parameters_table(self) -> TextTable:
        rows = self.parameters[["parameter", "value", "start", "low", "high"]]
        return TextTable(
            "Fitted parameters",
            ["Parameter", "Value", "Start", "Low", "High"],
            [list(map(label, row)) for row in rows.itertuples(index=False)],
        )

    def fit_table(self) -> TextTable:
        rows = []
        for _, row in self.fit.iterrows():
            style, year = observable(row["measure"]).style, shown_year(row["year"], self.timeline)
            values = (number(row[name], style) for name in ("observed", "fitted", "standard_error"))
            rows.append([f"{row['measure']}, {row['sex']} {row['ages']}", str(year), *values])
        years = self.results.header.design()["calibrate"]["average_years"]
        title = "Fit on fresh seeds" + (f", averaged over {years} years" if years > 1 else "")
        return TextTable(title, ["Target", "Year", "Observed", "Fitted", "Standard error"], rows)
