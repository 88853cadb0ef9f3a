"""What each of the simulator's jobs shows."""

from collections.abc import Callable

from ibm.reporting.contents import Section, pictures
from ibm.reporting.simulation import overview, tables
from ibm.reporting.simulation.caveats import caveats
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.text import TextTable
from ibm.results import ResultFile

ROWS_IN_A_SUMMARY = 24
ROWS_ON_A_PAGE = 500


class SimulationReport:
    def __init__(self, results: ResultFile) -> None:
        self._summary = Summary(results)
        self._kind = results.kind

    def headline(self) -> str:
        return overview.headline(self._summary)

    def warnings(self) -> list[str]:
        return caveats(self._summary)

    def summary(self) -> list[object]:
        summary = self._summary
        if self._kind == "sweep":
            return [overview.response_table(summary, ROWS_IN_A_SUMMARY)]
        if self._kind == "calibrate":
            lines = "\n".join([*overview.outcome_lines(summary), overview.gini_line(summary)])
            return [overview.estimates_table(summary), overview.fit_table(summary), lines]
        if self._kind == "replay":
            return [*overview.effects_tables(summary)]
        shown = [tables.prevalence_table, tables.partners_table]
        if not summary.has_targets:
            shown.append(tables.new_partners_table)
        return [*(table(summary) for table in shown), overview.gini_line(summary)]

    def sections(self) -> list[Section]:
        from ibm.reporting.simulation import figures  # Matplotlib is slow to import

        summary = self._summary
        of = {
            "run": "",
            "replay": f" in arm {summary.scenario}, all replicates",
            "sweep": f" in {summary.scenario}, all replicates",
            "calibrate": " at the best point, on fresh seeds",
        }[self._kind]
        network = [figures.partners, figures.partnered, figures.durations]
        if summary.parameters.output.behaviour:
            network.append(figures.behaviour)
        formed = [] if summary.has_targets else [tables.formation_table]
        has_cascade = "cascade" in summary.results.tables
        notified = [tables.cascade_table, tables.notified_table] if has_cascade else []
        return [
            *self._own_sections(),
            Section(
                f"Infection{of}",
                pictures(summary, figures.prevalence, figures.prevalence_by_age, figures.lorenz),
                self._made(tables.prevalence_table, tables.new_partners_table, tables.draws_table),
            ),
            Section(
                f"Network{of}",
                pictures(summary, *network),
                self._made(tables.network_table, *formed),
            ),
            Section(f"Care{of}", [], self._made(tables.care_table, *notified)),
        ]

    def _made(self, *makers: Callable[[Summary], TextTable]) -> Callable[[], list[TextTable]]:
        return lambda: [make(self._summary) for make in makers]

    def _own_sections(self) -> list[Section]:
        from ibm.reporting.simulation import calibration, sweep, trial

        summary, text = self._summary, []
        if self._kind == "replay":
            title, drawn = "Arms", [trial.arms, trial.effects, trial.infections_averted]
        elif self._kind == "sweep":
            title, drawn = "Response", [sweep.response]
            if len(summary.swept_keys) == 2:
                drawn.append(sweep.heat_map)
            if "effects" in summary.results.tables:
                drawn.append(sweep.effect_response)
        elif self._kind == "calibrate":
            title, text = "Calibration", overview.outcome_lines(summary)
            drawn = [calibration.parameter_paths, calibration.objective, calibration.fit]
        else:
            return []
        return [Section(title, pictures(summary, *drawn), self._own_tables, wide=True, text=text)]

    def _own_tables(self) -> list[TextTable]:
        summary = self._summary
        if self._kind == "replay":
            return [*overview.effects_tables(summary), overview.arms_table(summary)]
        if self._kind == "sweep":
            return [overview.response_table(summary, ROWS_ON_A_PAGE)]
        return [overview.estimates_table(summary), overview.fit_table(summary)]
