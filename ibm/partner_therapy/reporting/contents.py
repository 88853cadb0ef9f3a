"""The summary, warnings and sections of a calibration."""

import pandas as pd

from ibm.partner_therapy.reporting import tables
from ibm.partner_therapy.reporting.wording import CHANGES, INTERVENTIONS
from ibm.reporting.contents import Section, pictures
from ibm.reporting.text import TextTable, counted, with_interval
from ibm.results import ResultFile
from ibm.results.findings import listed

FEW_DRAWS = 200  # which leave five beyond each end of a 95% interval
MAX_MARGIN_USED = 0.5
MAX_DRIFT = 0.01

SCENARIOS = (
    "Control is testing and partner notification. Scenario 3 bounds each sex's prevalence with "
    "control. Scenario 2 also bounds it without control. Scenario 1, the baseline, also bounds "
    "the high-activity group's."
)
PROJECTIONS = (
    "Each change is made for both sexes, and partners treated never exceed one a case. Women's "
    "and men's relative falls in prevalence are pooled. Figures show the median, the "
    "interquartile range and the 95% interval of accepted draws."
)
NOTIFICATION = (
    "The latest partner of each kind of index case, and that kind's share of all partners that "
    "its sex notifies. In %: median (interquartile range)."
)


class PartnerTherapyReport:
    def __init__(self, results: ResultFile) -> None:
        self._results = results
        counts = results.table("acceptance")
        self._draws, self._failed = counts["draws"][0], counts["failed"][0]
        self._accepted: dict[str, int] = dict(
            zip(counts["scenario"], counts["accepted"], strict=True)
        )
        self._filled = [scenario for scenario, count in self._accepted.items() if count]

    def answer(self) -> str:
        """Of the largest changes, in the strictest scenario that accepted any draws."""
        if not self._filled:
            return f"Of {counted(self._draws, 'draw')}, none was accepted, so nothing is projected."
        scenario = self._filled[0]
        table = self._results.table("projections", scenario=scenario, sex="pooled")
        table, falls = tables.where(table, activity="all").dropna(), []
        for intervention, words in CHANGES.items():
            if len(rows := tables.where(table, intervention=intervention)):
                row = rows.iloc[rows["amount"].argmax()]
                fall = with_interval(row["median"], row["low"], row["high"], ".1%")
                falls.append(f"by {fall} {words.format(row['amount'])}")
        if not falls:
            return f"The integrator failed to project the accepted draws of scenario {scenario}."
        text = f"In scenario {scenario}, prevalence falls in five years {', and '.join(falls)}."
        if (draws := self._sizes("prevalence")[scenario]) == 1:
            return f"{text} One accepted draw gives no interval."
        return (
            f"{text} These are medians and 95% intervals over {draws:,} accepted draws, with the "
            "sexes pooled, covering the parameters, if the model is right."
        )

    def headline(self) -> str:
        draws = counted(self._draws, "draw")
        return f"the partner-therapy model, {draws} from the priors, seed {self._results.seed}"

    def summary(self) -> list[TextTable | str]:
        results = self._results
        if not self._filled:
            return [tables.acceptance(results), tables.rejections(results)]
        return [
            *(tables.projection(results, intervention) for intervention in INTERVENTIONS),
            "Falls are medians (95% intervals), with women and men pooled.",
            tables.acceptance(results),
            tables.prevalence(results, ("all",)),
        ]

    def warnings(self) -> list[str]:
        return [
            *self._empty_scenarios(),
            *self._sample_sizes(),
            *self._integration(),
            *self._drift(),
        ]

    def sections(self) -> list[Section]:
        from ibm.partner_therapy.reporting import figures  # Matplotlib is slow to import

        results = self._results
        counts = Section("Scenarios", [], lambda: [tables.acceptance(results)], text=[SCENARIOS])
        rejection = Section(
            "Rejection", [], lambda: [tables.rejections(results), tables.routes(results)]
        )
        if not self._filled:
            return [counts, rejection]

        def projection(title: str, intervention: str, *text: str) -> Section:
            picture = pictures(results, getattr(figures, intervention))
            return Section(
                title, picture, lambda: [tables.projection(results, intervention)], text=text
            )

        return [
            counts,
            projection("More partners: absolute", "extra_partners_per_case", PROJECTIONS),
            projection("More partners: relative", "partners_multiplied_by"),
            projection("Faster treatment", "days_faster"),
            Section("Falls by sex and activity", pictures(results, figures.falls_by_group), list),
            Section(
                "Prevalence and parameters",
                pictures(results, figures.prevalence, figures.parameters),
                lambda: [tables.prevalence(results), tables.parameters(results)],
                wide=True,
            ),
            Section(
                "Who notifies whom",
                [],
                lambda: [
                    t for each in self._filled for t in tables.who_notifies_whom(results, each)
                ],
                wide=True,
                text=[NOTIFICATION],
            ),
            rejection,
        ]

    def _empty_scenarios(self) -> list[str]:
        if not (empty := [name for name in self._accepted if name not in self._filled]):
            return []
        rejections = self._results.table("rejections")
        causes = [
            f"bounds.{rule}.{sex} = {bound:.4g} rejected {rejected:,}"
            for rule, sex, rejected, bound in rejections.to_numpy()
            if rejected
        ]
        if not causes:
            return [f"No draw was accepted in {_named(empty)}."]
        return [
            f"No draw was accepted in {_named(empty)}. In turn, {', then '.join(causes)}. "
            "Make more draws, or widen the bounds or the priors."
        ]

    def _sample_sizes(self) -> list[str]:
        found = []
        sizes = self._sizes("prevalence")
        if few := [name for name in self._filled if sizes[name] < FEW_DRAWS]:
            counts = ", ".join(f"{sizes[name]:,}" for name in few)
            found.append(
                f"The summaries of {_named(few)} rest on few draws ({counts}), so their intervals "
                f"are rough. Aim for {FEW_DRAWS} or more."
            )
        kept = self._sizes("parameters")
        if capped := [name for name in self._filled if kept[name] < self._accepted[name]]:
            found.append(
                f"The posterior of {_named(capped)} holds only the first {kept[capped[0]]:,} "
                "accepted draws, which is the limit. The acceptance table counts them all."
            )
        return found

    def _integration(self) -> list[str]:
        found = []
        if self._failed:
            found.append(
                f"The integrator failed on {self._failed:,} of {self._draws:,} draws, which no "
                "scenario accepts. The table `failures` has their parameters."
            )
        projected = tables.where(self._results.table("projections", sex="female"), activity="all")
        fewest = projected.groupby("scenario", observed=True)["sample_size"].min()
        for name, lost in (self._sizes("prevalence") - fewest).items():
            if lost:
                found.append(
                    f"The integrator failed to project {lost:,} accepted draws of scenario {name}. "
                    "The column `sample_size` says how many each summary rests on."
                )
        if (used := self._results.table("routes")["margin_used"].max()) > MAX_MARGIN_USED:
            found.append(
                f"A rough solution was off by {used:.0%} of the margin that it is allowed, so some "
                "draws may have been rejected wrongly. Run again with --set method.shortcuts=false."
            )
        return found

    def _drift(self) -> list[str]:
        table = tables.where(self._results.table("projections", sex="pooled"), activity="all")
        unchanged = table["amount"] == (table["intervention"] == "partners_multiplied_by")
        if not (drift := table.loc[unchanged, ["low", "high"]].abs().max().max()) > MAX_DRIFT:
            return []
        return [
            "Some accepted draws are so near extinction that they have not settled. With no change "
            f"at all, the 95% interval of the five-year fall reaches {drift:.1%} from zero. Every "
            "projection includes that drift."
        ]

    def _sizes(self, table: str) -> "pd.Series[int]":
        return self._results.table(table).groupby("scenario", observed=True)["sample_size"].max()


REPORTS = {"apt calibrate": PartnerTherapyReport}


def _named(scenarios: list[str]) -> str:
    return f"{'scenarios' if len(scenarios) > 1 else 'scenario'} {listed(scenarios)}"
