"""What each of the simulator's jobs shows."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial

from ibm.reporting.contents import Section, pictures
from ibm.reporting.simulation import answers, ensemble, numbers, programmes, tables
from ibm.reporting.simulation.calibration import Search
from ibm.reporting.simulation.caveats import caveats
from ibm.reporting.simulation.comparison_tables import effects_tables, response_table
from ibm.reporting.simulation.headline import headline
from ibm.reporting.simulation.posterior import Posterior
from ibm.reporting.simulation.sensitivity import sensitivity_sections, sensitivity_tables
from ibm.reporting.simulation.summary import Summary
from ibm.reporting.text import TextTable
from ibm.results import ResultFile

ROWS_IN_A_SUMMARY = 24
ROWS_ON_A_PAGE = 500


class SimulationReport:
    """Of a plain run. The other jobs put their own summary and section before its sections."""

    def __init__(self, results: ResultFile, **choices: str) -> None:
        self._summary = Summary(results, **choices)

    def answer(self) -> str:
        return answers.of_run(self._summary)

    def headline(self) -> str:
        return headline(self._summary)

    def warnings(self) -> list[str]:
        return caveats(self._summary)

    def summary(self) -> list[TextTable | str]:
        summary = self._summary
        shown = [tables.prevalence_table, tables.partners_table]
        if not summary.has_targets:
            shown.append(tables.new_partners_table)
        own: list[TextTable | str] = [
            *(table(summary) for table in shown),
            tables.gini_line(summary),
        ]
        return [*own, *self._uncertainty_parts(), *programmes.tables(summary)]

    def numbers(self) -> Iterator[numbers.Number]:
        """Those of the summary."""
        yield from numbers.of_run(self._summary)
        yield from numbers.of_programmes(self._summary)

    def sections(self) -> list[Section]:
        return [*self._uncertainty(), *self._programmes(), *self._of_first_scenario("")]

    def _programmes(self) -> list[Section]:
        shown = programmes.tables(self._summary)
        return [Section("Programmes", [], lambda: shown, wide=True)] if shown else []

    def _uncertainty_parts(self) -> list[TextTable | str]:
        """Where a trial or a sweep has these, they hold its answer."""
        summary = self._summary
        return [
            *ensemble.summary_parts(summary, ROWS_IN_A_SUMMARY),
            *sensitivity_tables(summary.results, ROWS_IN_A_SUMMARY, only_headline=True),
        ]

    def _uncertainty(self) -> list[Section]:
        summary = self._summary
        return [
            *ensemble.sections(summary, ROWS_ON_A_PAGE),
            *sensitivity_sections(summary.results, ROWS_ON_A_PAGE),
        ]

    def _of_first_scenario(self, of: str) -> list[Section]:
        """`of` ends each title."""
        from ibm.reporting.simulation import run_figures as figures  # Matplotlib is slow to import
        from ibm.reporting.simulation import trend_figures as trends

        summary = self._summary
        network = [figures.partners, figures.partnered, figures.durations]
        if summary.parameters.output.behaviour:
            network.append(figures.behaviour)
        formed = [] if summary.has_targets else [tables.formation_table]
        has_cascade = "cascade" in summary.results.tables
        notified = [tables.cascade_table, tables.notified_table] if has_cascade else []
        infection = [trends.by_sex(name) for name in ("prevalence", "incidence")]
        care = [trends.by_sex(name) for name in trends.of_testing(summary)]
        return [
            Section(
                f"Infection{of}",
                pictures(summary, *infection, figures.prevalence_by_age, figures.lorenz),
                self._made(tables.prevalence_table, tables.new_partners_table, tables.draws_table),
            ),
            Section(
                f"Network{of}",
                pictures(summary, *network),
                self._made(tables.network_table, *formed),
            ),
            Section(
                f"Care{of}", pictures(summary, *care), self._made(tables.care_table, *notified)
            ),
        ]

    def _made(self, *makers: Callable[[Summary], TextTable]) -> Callable[[], list[TextTable]]:
        return lambda: [make(self._summary) for make in makers]


class TrialReport(SimulationReport):
    def answer(self) -> str:
        return answers.of_trial(self._summary)

    def summary(self) -> list[TextTable | str]:
        summary = self._summary
        return [*self._uncertainty_parts(), *effects_tables(summary), *programmes.tables(summary)]

    def numbers(self) -> Iterator[numbers.Number]:
        yield from numbers.of_trial(self._summary)
        yield from numbers.of_programmes(self._summary)

    def sections(self) -> list[Section]:
        from ibm.reporting.simulation import trend_figures as trends
        from ibm.reporting.simulation import trial_figures as trial

        summary = self._summary
        prevalence = pictures(summary, trends.by_arm("prevalence"), trial.effects)
        others = map(trends.by_arm, ["incidence", *trends.of_testing(summary)])
        changes = programmes.tables(summary) or [programmes.changes_table(summary)]
        return [
            *self._uncertainty(),
            Section("Arms", prevalence, partial(effects_tables, summary), wide=True),
            Section(
                "Infections and care by arm",
                pictures(summary, trial.infections_averted, *others),
                lambda: changes,
                wide=True,
            ),
            *self._of_first_scenario(f" in arm {summary.scenario}, all replicates"),
        ]


class SweepReport(SimulationReport):
    def answer(self) -> str:
        return answers.of_sweep(self._summary)

    def summary(self) -> list[TextTable | str]:
        summary = self._summary
        response = response_table(summary, ROWS_IN_A_SUMMARY)
        return [*self._uncertainty_parts(), response, *programmes.tables(summary)]

    def numbers(self) -> Iterator[numbers.Number]:
        yield from numbers.of_sweep(self._summary)
        yield from numbers.of_programmes(self._summary)

    def sections(self) -> list[Section]:
        from ibm.reporting.simulation import sweep_figures as sweep

        summary, charts = self._summary, [sweep.response]
        if len(summary.swept_keys) == 2:
            charts.append(sweep.heat_map)
        if "effects" in summary.results.tables:
            charts.append(sweep.effect_response)
        table = self._made(partial(response_table, max_rows=ROWS_ON_A_PAGE))
        return [
            *self._uncertainty(),
            Section("Response", pictures(summary, *charts), table, wide=True),
            *self._programmes(),
            *self._of_first_scenario(f" in {summary.scenario}, all replicates"),
        ]


class SearchReport(SimulationReport):
    @cached_property
    def _search(self) -> Search:
        return Search(self._summary.results)

    def answer(self) -> str:
        return self._search.answer()

    def warnings(self) -> list[str]:
        summary = self._summary
        return [*caveats(summary, summary.results.parameters), *self._search.warnings()]

    def summary(self) -> list[TextTable | str]:
        lines = "\n".join([*self._search.lines(), tables.gini_line(self._summary)])
        return [*self._tables(), lines, *programmes.tables(self._summary)]

    def sections(self) -> list[Section]:
        from ibm.reporting.simulation.calibration_figures import fit, objective, parameter_paths

        drawn = pictures(self._search, parameter_paths, objective, fit)
        return [
            Section("Calibration", drawn, self._tables, wide=True, text=self._search.lines()),
            *self._programmes(),
            *self._of_first_scenario(" at the best point, on fresh seeds"),
        ]

    def _tables(self) -> list[TextTable]:
        return [self._search.parameters_table(), self._search.fit_table()]


class PosteriorReport(SimulationReport):
    @cached_property
    def _posterior(self) -> Posterior:
        return Posterior(self._summary.results)

    def answer(self) -> str:
        return self._posterior.answer()

    def warnings(self) -> list[str]:
        summary = self._summary
        return [*self._posterior.warnings(), *caveats(summary, summary.results.parameters)]

    def summary(self) -> list[TextTable | str]:
        return [*self._tables(), "\n".join(self._posterior.lines())]

    def sections(self) -> list[Section]:
        from ibm.reporting.simulation import posterior_figures as figures

        posterior = self._posterior
        pairs = [figures.parameter_pairs] if len(posterior.parameters) > 1 else []
        drawn = pictures(posterior, figures.parameters, figures.fit, *pairs, figures.emulator_error)
        return [
            Section("Posterior", drawn, self._tables, wide=True, text=posterior.lines()),
            *self._of_first_scenario(" at the central draw, on fresh seeds"),
        ]

    def _tables(self) -> list[TextTable]:
        return [self._posterior.parameters_table(), self._posterior.fit_table()]


def _of_calibration(results: ResultFile, **choices: str) -> SimulationReport:
    report = PosteriorReport if "posterior" in results.groups else SearchReport
    return report(results, **choices)


REPORTS = {
    "run": SimulationReport,
    "replay": TrialReport,
    "sweep": SweepReport,
    "calibrate": _of_calibration,
}
