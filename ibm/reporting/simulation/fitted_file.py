"""A calibration's parameter file, which says how it was made."""

from ibm.reporting.simulation.calibration import Search
from ibm.reporting.simulation.headline import headline
from ibm.reporting.simulation.posterior import Posterior
from ibm.reporting.simulation.scope import Scope
from ibm.reporting.text import as_text
from ibm.results import ResultFile


def fitted_file(results: ResultFile) -> str:
    check = Scope(results)
    found = Posterior(results) if "posterior" in results.groups else Search(results)
    lines = [
        f"Fitted by `ibm calibrate` {results.software['chlamydia-ibm']} from the study "
        f"{results.name!r}, on {results.created[:10]}.",
        *found.lines(),
    ]
    if isinstance(found, Search):
        lines.append(f"The check had {headline(check)}.")
    warnings = (f"Warning: {text}" for text in found.warnings())
    text = as_text([" ".join(lines), found.parameters_table(), found.fit_table(), *warnings])
    comments = (f"# {line}".rstrip() for line in text.splitlines())
    return "\n".join([*comments, "", check.parameters.to_toml()])
