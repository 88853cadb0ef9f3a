"""What each kind of fit shows."""

from ibm.evidence.reporting import tables
from ibm.evidence.reporting.answer import answer
from ibm.evidence.reporting.caveats import caveats
from ibm.evidence.reporting.summary import FitSummary
from ibm.reporting.contents import Picture, Section, pictures
from ibm.reporting.text import TextTable
from ibm.results import ResultFile


class FitReport:
    def __init__(self, results: ResultFile) -> None:
        self._fit = FitSummary(results)

    def answer(self) -> str:
        return answer(self._fit)

    def headline(self) -> str:
        return tables.headline(self._fit)

    def warnings(self) -> list[str]:
        return caveats(self._fit)

    def summary(self) -> list[TextTable | str]:
        return [*tables.estimates(self._fit), tables.mixing_line(self._fit)]

    def _estimates(self, drawn: list[Picture]) -> Section:
        wrapped = list(map(_wrapping, tables.estimates(self._fit)))
        return Section("Estimates", drawn, lambda: wrapped, text=[tables.mixing_line(self._fit)])


class TransmissionReport(FitReport):
    def sections(self) -> list[Section]:
        from ibm.evidence.reporting import transmission  # Matplotlib is slow to import

        fit = self._fit
        main = transmission.risk if fit.model["assortative"] else transmission.transmission
        checks = pictures(fit, transmission.partner_check, transmission.infection_check)
        return [
            self._estimates(pictures(fit, main)),
            Section("Predictive checks", checks, self._cases),
        ]

    def _cases(self) -> list[TextTable]:
        if self._fit.model["assortative"]:
            return []
        return [_wrapping(tables.cases_table(self._fit))]


class ScreeningReport(FitReport):
    def sections(self) -> list[Section]:
        from ibm.evidence.reporting import screening  # Matplotlib is slow to import

        fit = self._fit
        contours = pictures(fit, screening.positivity_contours, screening.prevalence_contours)
        return [
            self._estimates(pictures(fit, screening.strata)),
            Section("Infection, screening and positivity", contours, list),
            Section("Priors and posteriors", pictures(fit, screening.parameters), list),
        ]


REPORTS = {"fit transmission": TransmissionReport, "fit screening": ScreeningReport}


def _wrapping(table: TextTable) -> TextTable:
    """With each interval below its median, so that it fits a narrow page."""
    rows = [[cell.replace(" (", "\n(") for cell in row] for row in table.rows]
    return table._replace(rows=rows, prose=True)
