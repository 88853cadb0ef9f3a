"""What each of the simulator's jobs shows."""

from collections.abc import Callable

from ibm.reporting.contents import Section, pictures
from ibm.reporting.simulation import summary, tables
from ibm.reporting.simulation.caveats import caveats
from ibm.reporting.simulation.digest import Digest
from ibm.reporting.text import TextTable
from ibm.results import ResultFile

ROWS_IN_A_SUMMARY = 24
ROWS_ON_A_PAGE = 500


class Shown:
    def __init__(self, results: ResultFile) -> None:
        self.digest = Digest(results)
        self._kind = results.kind

    def headline(self) -> str:
        return summary.headline(self.digest)

    def warnings(self) -> list[str]:
        return caveats(self.digest)

    def summary(self) -> list[object]:
        digest = self.digest
        if self._kind == "sweep":
            return [summary.response_table(digest, ROWS_IN_A_SUMMARY)]
        if self._kind == "calibrate":
            lines = "\n".join([*summary.outcome_lines(digest), summary.gini_line(digest)])
            return [summary.estimates_table(digest), summary.fit_table(digest), lines]
        if self._kind == "replay":
            return [*summary.effects_tables(digest)]
        shown = [tables.prevalence_table, tables.partners_table]
        shown += [tables.new_partners_table] * (not digest.has_targets)
        return [*(table(digest) for table in shown), summary.gini_line(digest)]

    def sections(self) -> list[Section]:
        from ibm.reporting.simulation import figures  # Matplotlib is slow to import

        digest = self.digest
        of = {
            "run": "",
            "replay": f" in arm {digest.scenario}, all replicates",
            "sweep": f" in {digest.scenario}, all replicates",
            "calibrate": " at the best point, on fresh seeds",
        }[self._kind]
        network = [figures.partners, figures.partnered, figures.durations]
        network += [figures.behaviour] * digest.parameters.output.behaviour
        notified = [tables.cascade_table, tables.notified_table]
        return [
            *self._own_sections(),
            Section(
                f"Infection{of}",
                pictures(digest, figures.prevalence, figures.prevalence_by_age, figures.lorenz),
                self._made(tables.prevalence_table, tables.new_partners_table, tables.draws_table),
            ),
            Section(
                f"Network{of}",
                pictures(digest, *network),
                self._made(
                    tables.network_table, *[tables.formation_table] * (not digest.has_targets)
                ),
            ),
            Section(
                f"Care{of}",
                [],
                self._made(tables.care_table, *notified * ("cascade" in digest.results.tables)),
            ),
        ]

    def _made(self, *makers: Callable[[Digest], TextTable]) -> Callable[[], list[TextTable]]:
        return lambda: [make(self.digest) for make in makers]

    def _own_sections(self) -> list[Section]:
        from ibm.reporting.simulation import calibration, sweep, trial

        digest, text = self.digest, []
        if self._kind == "replay":
            title, drawn = "Arms", [trial.arms, trial.effects, trial.infections_averted]
        elif self._kind == "sweep":
            title, drawn = "Response", [sweep.response]
            drawn += [sweep.heat_map] * (len(digest.swept_keys) == 2)
            drawn += [sweep.effect_response] * ("effects" in digest.results.tables)
        elif self._kind == "calibrate":
            title, text = "Calibration", summary.outcome_lines(digest)
            drawn = [calibration.parameter_paths, calibration.objective, calibration.fit]
        else:
            return []
        return [Section(title, pictures(digest, *drawn), self._own_tables, wide=True, text=text)]

    def _own_tables(self) -> list[TextTable]:
        digest = self.digest
        if self._kind == "replay":
            return [*summary.effects_tables(digest), summary.arms_table(digest)]
        if self._kind == "sweep":
            return [summary.response_table(digest, ROWS_ON_A_PAGE)]
        return [summary.estimates_table(digest), summary.fit_table(digest)]
