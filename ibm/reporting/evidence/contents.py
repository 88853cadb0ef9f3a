"""What each kind of fit shows."""

from ibm.reporting.contents import Picture, Section, pictures
from ibm.reporting.evidence import summary
from ibm.reporting.evidence.caveats import caveats
from ibm.reporting.evidence.digest import Digest
from ibm.reporting.text import TextTable
from ibm.results import ResultFile


class Shown:
    def __init__(self, results: ResultFile) -> None:
        self.digest = Digest(results)

    def headline(self) -> str:
        return summary.headline(self.digest)

    def warnings(self) -> list[str]:
        return caveats(self.digest)

    def summary(self) -> list[object]:
        return [*summary.estimates(self.digest), summary.mixing_line(self.digest)]

    def sections(self) -> list[Section]:
        from ibm.reporting.evidence import screening, transmission  # Matplotlib is slow to import

        digest = self.digest
        if digest.is_screening:
            contours = pictures(
                digest, screening.positivity_contours, screening.prevalence_contours
            )
            return [
                self._estimates(pictures(digest, screening.strata)),
                Section("Infection, screening and positivity", contours, list),
                Section("Priors and posteriors", pictures(digest, screening.parameters), list),
            ]
        main = transmission.risk if digest.model["assortative"] else transmission.transmission
        checks = pictures(digest, transmission.partner_check, transmission.infection_check)
        return [
            self._estimates(pictures(digest, main)),
            Section("Predictive checks", checks, self._cases),
        ]

    def _estimates(self, drawn: list[Picture]) -> Section:
        tables = list(map(_wrapping, summary.estimates(self.digest)))
        return Section("Estimates", drawn, lambda: tables, text=[summary.mixing_line(self.digest)])

    def _cases(self) -> list[TextTable]:
        if self.digest.model["assortative"]:
            return []
        return [_wrapping(summary.cases_table(self.digest))]


def _wrapping(table: TextTable) -> TextTable:
    """With each interval below its median, so that it fits a narrow page."""
    rows = [[cell.replace(" (", "\n(") for cell in row] for row in table.rows]
    return table._replace(rows=rows, prose=True)
