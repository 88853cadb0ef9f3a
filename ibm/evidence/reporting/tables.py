"""A fit in words and small tables."""

import numpy as np

from ibm.evidence.reporting.summary import NAMES, OUTCOMES, RATES, FitSummary, is_share
from ibm.reporting.text import SEX_NAMES, TextTable

MEDIANS = "median (95% interval)"
VARIANTS = {
    "published": "published conventions",
    "unequal_means": "unequal means",
    "assortative": "assortative mixing",
    "condomless": "condomless partners",
    "notification": "with notification",
    "pooled": "pooled",
}


def headline(fit: FitSummary) -> str:
    sampler = fit.settings["sampler"]
    if fit.respondents:
        size = f"{fit.respondents:,} respondents"
    else:
        size = f"a total weight of {fit.weights.to_numpy().sum():,.0f}"
    variants = ", ".join(VARIANTS[name] for name, chosen in fit.model.items() if chosen)
    model = f"{fit.results.kind.split()[1]} model" + (f" ({variants})" if variants else "")
    draws = f"{sampler['chains']} chains of {sampler['draws']:,} draws"
    return f"{model}, {size}, {draws}, seed {fit.results.seed}"


def mixing_line(fit: FitSummary) -> str:
    return (
        f"R-hat is at most {fit.quantities['r_hat'].max():.3f}, and the effective sample size "
        f"at least {fit.quantities['ess'].min():,.0f}."
    )


def estimates(fit: FitSummary) -> list[TextTable]:
    if fit.is_screening:
        return [
            _by_stratum(fit, "Rates a year", RATES),
            _by_stratum(fit, "Infection", OUTCOMES),
            _by_sex(fit, "Shared by the strata" if len(fit.strata) > 1 else "Parameters"),
        ]
    if fit.model["assortative"]:
        return [
            _by_stratum(fit, "Assortative mixing", ("risk_per_partner",)),
            _by_sex(fit, "Shared by the strata"),
        ]
    cells = cells_of(fit)
    rows = [[NAMES[name], cell] for (name, *_), cell in cells.items() if "transmission" in name]
    transmission = TextTable("Transmission per partnership", ["", MEDIANS], rows)
    return [transmission, _by_sex(fit, "Parameters")]


def cases_table(fit: FitSummary) -> TextTable:
    rows = [
        [SEX_NAMES[sex], f"{people:,}", "{} ({} to {})".format(*map(_cases, interval))]
        for sex, people, *interval in fit.results.table("symptomatic_cases").to_numpy()
    ]
    return TextTable("Predicted symptomatic cases a year", ["", "Population", MEDIANS], rows)


def _by_sex(fit: FitSummary, title: str) -> TextTable:
    cells, rows = cells_of(fit), []
    for name, label in NAMES.items():
        row = [cells.get((name, sex, "all"), cells.get((name, "all", "all"))) for sex in fit.sexes]
        shown_apart = name in RATES + OUTCOMES if fit.is_screening else "transmission" in name
        if all(row) and not shown_apart:
            rows.append([label, *map(str, row)])
    return TextTable(f"{title}: {MEDIANS}", ["", *map(SEX_NAMES.__getitem__, fit.sexes)], rows)


def _by_stratum(fit: FitSummary, title: str, names: tuple[str, ...]) -> TextTable:
    cells = cells_of(fit)
    rows = [
        [f"{SEX_NAMES[sex]}, {stratum}", *(cells[name, sex, stratum] for name in names)]
        for sex in fit.sexes
        for stratum in fit.strata
    ]
    return TextTable(f"{title}: {MEDIANS}", ["New partners", *map(NAMES.__getitem__, names)], rows)


def cells_of(fit: FitSummary) -> dict[tuple[str, str, str], str]:
    cells = {}
    for name, sex, stratum, median, low, high, *_ in fit.quantities.to_numpy():
        middle, *ends = (_figure(value, is_share(name)) for value in (median, low, high))
        cells[name, sex, stratum] = f"{middle} ({'fixed' if low == high else ' to '.join(ends)})"
    return cells


def _cases(number: float) -> str:
    return f"{float(f'{number:.3g}'):,.0f}"


def _figure(value: float, is_share: bool) -> str:
    """Three significant digits, and for a share no more than two decimals."""
    value *= 100 if is_share else 1
    decimals = 2 - np.floor(np.log10(float(f"{value:.3g}") or 1))
    return f"{value:,.{np.clip(decimals, 0, 2 if is_share else 5):.0f}f}" + (
        "%" if is_share else ""
    )
