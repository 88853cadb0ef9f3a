"""What a posterior calibration found, in words and small tables."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ibm.reporting.text import TextTable, counted, number, with_interval
from ibm.results import ResultFile
from ibm.results.findings import listed
from ibm.results.observables import observable
from ibm.results.years import shown_year

if TYPE_CHECKING:
    import pandas as pd

# In the prior's standard deviations, on normal scores:
LEAST_NARROWING, LEAST_SHIFT, FAR_SHIFT = 0.2, 0.4, 2
NOTABLE_RESISTANCE = 0.25  # of all that keeps a missed target from being fitted
POOR = 1.5  # as a factor, in all that a target's likelihood allows for
FEW_COLLAPSED = 0.02  # of the fresh draws
FEW_AT_THE_EDGE = 0.1  # of the posterior
MOST_NAMED = 6


class Posterior:
    def __init__(self, results: ResultFile) -> None:
        self.results = results
        self.parameters, self.totals = (
            results.table("summary"),
            results.table("calibration").iloc[0],
        )
        fit, timeline = results.table("fit"), results.parameters.timeline
        fit = fit.assign(shown_year=[shown_year(year, timeline) for year in fit["year"]])
        labels = fit[["measure", "sex", "ages", "shown_year"]].itertuples(index=False)
        self.fit = fit.assign(
            name=["{} for {} {} in year {}".format(*label) for label in labels],
            inside=fit["observed"].between(fit["predictive_low"], fit["predictive_high"]),
        )

    def answer(self) -> str:
        fitted, held_back = (self.fit[self.fit["held_back"] == flag] for flag in (0, 1))
        text = f"{fitted['inside'].sum()} of {counted(len(fitted), 'fitted target')}"
        if len(held_back):
            text += f", and {held_back['inside'].sum()} of {len(held_back)} held back,"
        text = f"The posterior has {text} inside their 95% predictive intervals"
        if any(self._unsettled()):
            text += ", but do not rely on it: its waves had not settled"
        elif self._beyond_the_emulator:
            text += ", but do not rely on it: its emulator is poor"
        elif fitted["missed"].any():
            text += (
                f", and clearly misses {fitted['missed'].sum()}, so its intervals are too narrow"
            )
        rows = self.parameters
        best = rows.iloc[rows["narrowing"].argmax()]
        if not self._is_informed.any():
            return f"{text}. The data inform no parameter taken alone: each keeps about its prior."
        which = f", the most narrowed of {len(rows)}," if len(rows) > 1 else ""
        return (
            f"{text}. The parameter {best['parameter']}{which} is {_interval(best, '.3g')}: a "
            "median and 95% credible interval, given the model, the priors and the targets' noise."
        )

    def lines(self) -> list[str]:
        totals = self.totals
        networks = totals["shared_networks"]
        on = f"on {networks} shared networks" if networks else "each on its own network"
        lines = [
            f"The posterior took {totals['runs']:,} runs, {on}. After "
            f"{counted(totals['waves'], 'wave')}, {totals['draws']:,} draws were run on fresh "
            "seeds. They are the ensemble, and the fitted parameters are a central one."
        ]
        for held_back, rows in self.fit.groupby("held_back"):
            lines.append(
                f"{'Held-back' if held_back else 'Fitted'} targets inside their 95% predictive "
                f"intervals: {rows['inside'].sum()} of {len(rows)}."
            )
        return lines

    def parameters_table(self) -> TextTable:
        rows = [
            [
                row["parameter"],
                *(_interval(row, ".3g", prefix) for prefix in ("", "prior_")),
                number(row["narrowing"], ".0%"),
            ]
            for _, row in self.parameters.iterrows()
        ]
        header = ["Parameter", "Posterior", "Prior", "Narrowed by"]
        return TextTable("Fitted parameters: median (95% interval)", header, rows)

    def fit_table(self) -> TextTable:
        rows = []
        for _, row in self.fit.iterrows():
            style = observable(row["measure"]).style
            ends = (number(row[f"predictive_{end}"], style) for end in ("low", "high"))
            notes = ["held back"] * int(row["held_back"]) + ["outside"] * (not row["inside"])
            cells = number(row["observed"], style), _interval(row, style), " to ".join(ends)
            rows.append([row["name"], *cells, ", ".join(notes)])
        return TextTable(
            "Fit of the fresh draws: median (95% interval)",
            ["Target", "Observed", "Simulated", "Predictive", ""],
            rows,
            notes=[
                "Simulated spans parameters and chance. Predictive adds the target's noise and "
                "discrepancy."
            ],
        )

    def warnings(self) -> list[str]:
        checks = [self._uninformed, self._far_from_priors, self._conflicts, self._failed_checks]
        checks += [self._unsettled, self._poor_emulator, self._collapsed, self._undefined]
        return [text for check in checks for text in check()]

    @property
    def _is_informed(self) -> pd.Series[bool]:
        rows = self.parameters
        return (rows["narrowing"] >= LEAST_NARROWING) | (rows["shift"].abs() >= LEAST_SHIFT)

    def _uninformed(self) -> Iterator[str]:
        if keys := self.parameters.loc[~self._is_informed, "parameter"].tolist():
            yield (
                f"The data did not inform {listed(keys)}: taken alone, "
                f"{'each' if keys[1:] else 'it'} keeps about its prior."
            )

    def _far_from_priors(self) -> Iterator[str]:
        for _, row in self.parameters[self.parameters["shift"].abs() > FAR_SHIFT].iterrows():
            yield (
                f"The data push {row['parameter']} to the {'top' if row['shift'] > 0 else 'bottom'}"
                f" of its prior, to {row['median']:.3g}. A wider prior may fit better."
            )

    def _conflicts(self) -> Iterator[str]:
        missed = self.fit[self.fit["missed"] > self.fit["held_back"]]
        if missed.empty:
            return
        table = self.results.table("conflicts")
        names, told = self.fit["name"].to_numpy(), []
        resistances = table["resistance"].to_numpy().reshape(len(missed), -1)
        for (_, row), own in zip(missed.iterrows(), resistances, strict=True):
            most = np.argsort(-own)
            if rivals := names[most[own[most] > NOTABLE_RESISTANCE][:2]].tolist():
                why = f"conflicts with {listed(rivals)}"
            elif own.sum() > NOTABLE_RESISTANCE:
                why = f"conflicts with many others, above all {names[most[0]]}"
            else:
                why = "is beyond what the model gives within the priors"
            told.append(f"{_missed(row)} {why}")
        yield (
            f"The posterior misses {len(missed)} of the targets, so its intervals are too narrow: "
            f"{_some(told)}. Check the data, fit other keys, or raise the discrepancy."
        )

    def _failed_checks(self) -> Iterator[str]:
        rows = self.fit[(self.fit["missed"] & self.fit["held_back"]) == 1]
        if told := [_missed(row) for _, row in rows.iterrows()]:
            yield f"The posterior misses {len(told)} of the held-back targets: {_some(told)}."

    def _unsettled(self) -> Iterator[str]:
        if (share := self.totals["at_the_edge"]) > FEW_AT_THE_EDGE:
            yield (
                f"The waves had not settled, so do not rely on this posterior: {share:.0%} of it "
                "is at the edge of the last one. Raise calibrate.waves and calibrate.runs."
            )

    @property
    def _beyond_the_emulator(self) -> list[str]:
        """The targets whose errors on fresh runs were far more than the likelihood allowed for."""
        fit = self.fit
        least_found = np.hypot(fit["fresh_error"] / _margin(self.totals["draws"]), fit["noise"])
        expected = np.hypot(fit["expected_error"], fit["noise"])
        return list(fit.loc[least_found > POOR * expected, "name"])

    def _poor_emulator(self) -> Iterator[str]:
        """Its errors include chance, which no emulator could predict."""
        fit = self.fit
        expected = np.hypot(fit["expected_error"], fit["noise"])
        unavoidable = np.hypot(fit["chance"] * _margin(self.totals["repeats"]), fit["noise"])
        advice = "Raise calibrate.runs or calibrate.waves, or narrow the priors."
        if names := self._beyond_the_emulator:
            yield (
                f"The emulator is poor, so do not rely on this posterior. On fresh runs it was "
                f"much further off than the likelihood allowed for, in {_some(names)}. {advice}"
            )
        if names := fit.loc[expected > POOR * unavoidable, "name"].tolist():
            yield (
                f"The emulator is poor for {_some(names)}. Its error there is more than the "
                f"target's noise and chance together, which widens the posterior. {advice}"
            )

    def _collapsed(self) -> Iterator[str]:
        totals = self.totals
        if totals["collapsed"] > FEW_COLLAPSED * totals["draws"]:
            yield (
                f"{totals['collapsed']} of the {totals['draws']} fresh draws fell far below the "
                "data, as when infection dies out. They are still in the ensemble. A larger "
                "population, imported infection or more calibrate.waves may prevent that."
            )

    def _undefined(self) -> Iterator[str]:
        rows = self.fit[self.fit["undefined"] > 0]
        if names := rows["name"].tolist():
            yield (
                f"Up to {rows['undefined'].max():.1%} of the fresh draws leave a target undefined, "
                f"as when nobody is infected or counted, and it then counts as 0: {_some(names)}."
            )


def _margin(runs: int) -> float:
    """Three standard errors of a root mean square, as a factor."""
    return float(1 + 3 / (2 * runs) ** 0.5)


def _interval(row: pd.Series[Any], style: str, prefix: str = "") -> str:
    median, low, high = (row[prefix + name] for name in ("median", "low", "high"))
    return with_interval(median, low, high, style)


def _missed(row: pd.Series[Any]) -> str:
    style = observable(row["measure"]).style
    return f"{row['name']} ({row['median']:{style}} against {row['observed']:{style}} observed)"


def _some(texts: list[str]) -> str:
    more = [f"and {len(texts) - MOST_NAMED} more"] if len(texts) > MOST_NAMED else []
    return "; ".join([*texts[:MOST_NAMED], *more])
