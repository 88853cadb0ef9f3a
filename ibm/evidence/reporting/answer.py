"""What a fit found, in a sentence or two."""

from ibm.evidence.reporting.caveats import is_poorly_sampled
from ibm.evidence.reporting.summary import RATES, TRANSMISSIONS, FitSummary
from ibm.evidence.reporting.tables import cells_of
from ibm.reporting.text import SEX_NAMES
from ibm.results.findings import listed


def answer(fit: FitSummary) -> str:
    if fit.is_screening:
        found = _rates(fit)
    else:
        found = _risks(fit) if fit.model["assortative"] else _transmission(fit)
    doubt = ""
    if is_poorly_sampled(fit):
        doubt = "The sampler had trouble, so read the warnings before you rely on this. "
    if none := [SEX_NAMES[s].lower() for s in fit.sexes if not fit.groups["positive"][s].any()]:
        doubt += f"The survey has no positives among {listed(none)}, so this rests on the priors. "
    return (
        f"{doubt}{found}. These are medians and 95% credible intervals, covering the survey's "
        "sampling error and the priors, if the model is right."
    )


def _transmission(fit: FitSummary) -> str:
    cells = cells_of(fit)
    men, women = (
        next(cell for (name, *_), cell in cells.items() if name == wanted)
        for wanted in TRANSMISSIONS.values()
    )
    return f"Transmission per partnership is {men} from men to women, and {women} from women to men"


def _risks(fit: FitSummary) -> str:
    cells, parts = cells_of(fit), []
    for sex in fit.sexes:
        stratum = next((each for each in fit.occupied(sex) if each != "0"), fit.strata[-1])
        parts.append(f"{cells['risk_per_partner', sex, stratum]} for {_people(sex, stratum)}")
    return f"The chance that a new partnership brings infection is {', and '.join(parts)}"


def _rates(fit: FitSummary) -> str:
    """Of each sex's most active stratum that has respondents."""
    cells, parts = cells_of(fit), []
    for sex in fit.sexes:
        stratum = (fit.occupied(sex) or fit.strata)[-1]
        force, screening = (cells[name, sex, stratum] for name in RATES)
        parts.append(f"{force} and {screening} in {_people(sex, stratum)}")
    return f"The yearly force of infection and screening rate are {', and '.join(parts)}"


def _people(sex: str, stratum: str) -> str:
    partners = f" with {stratum} new partner{'s' * (stratum != '1')}" * (stratum != "all")
    return SEX_NAMES[sex].lower() + partners
