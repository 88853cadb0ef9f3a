"""A fit in words and small tables."""

import numpy as np

from ibm.reporting.evidence.digest import NAMES, OUTCOMES, RATES, Digest, is_share
from ibm.reporting.style import SEX_NAMES
from ibm.reporting.text import TextTable

INTERVAL = "median (95% interval)"
VARIANTS = {
    "published": "published conventions",
    "unequal_means": "unequal means",
    "assortative": "assortative mixing",
    "condomless": "condomless partners",
    "notification": "with notification",
    "pooled": "pooled",
}


def headline(digest: Digest) -> str:
    sampler = digest.settings["sampler"]
    if digest.respondents:
        size = f"{digest.respondents:,} respondents"
    else:
        size = f"a total weight of {digest.weights.to_numpy().sum():,.0f}"
    variants = ", ".join(VARIANTS[name] for name, chosen in digest.model.items() if chosen)
    model = f"{digest.results.kind.split()[1]} model" + f" ({variants})" * bool(variants)
    draws = f"{sampler['chains']} chains of {sampler['draws']:,} draws"
    return f"{model}, {size}, {draws}, seed {digest.results.seed}"


def mixing_line(digest: Digest) -> str:
    return (
        f"R-hat is at most {digest.summary['r_hat'].max():.3f}, and the effective sample size "
        f"at least {digest.summary['ess'].min():,.0f}."
    )


def estimates(digest: Digest) -> list[TextTable]:
    if digest.is_screening:
        return [
            _by_stratum(digest, "Rates a year", RATES),
            _by_stratum(digest, "Infection", OUTCOMES),
            _by_sex(digest, "Shared by the strata" if len(digest.strata) > 1 else "Parameters"),
        ]
    if digest.model["assortative"]:
        return [
            _by_stratum(digest, "Assortative mixing", ("risk_per_partner",)),
            _by_sex(digest, "Shared by the strata"),
        ]
    cells = _cells(digest)
    rows = [[NAMES[name], cell] for (name, *_), cell in cells.items() if "transmission" in name]
    transmission = TextTable("Transmission per partnership", ["", INTERVAL], rows)
    return [transmission, _by_sex(digest, "Parameters")]


def cases_table(digest: Digest) -> TextTable:
    rows = [
        [SEX_NAMES[sex], f"{people:,}", "{} ({} to {})".format(*map(_cases, interval))]
        for sex, people, *interval in digest.results.table("symptomatic_cases").to_numpy()
    ]
    return TextTable("Predicted symptomatic cases a year", ["", "Population", INTERVAL], rows)


def _by_sex(digest: Digest, title: str) -> TextTable:
    cells, rows = _cells(digest), []
    for name, label in NAMES.items():
        row = [
            cells.get((name, sex, "all"), cells.get((name, "all", "all"))) for sex in digest.sexes
        ]
        shown_apart = name in RATES + OUTCOMES if digest.is_screening else "transmission" in name
        if all(row) and not shown_apart:
            rows.append([label, *map(str, row)])
    return TextTable(f"{title}: {INTERVAL}", ["", *map(SEX_NAMES.__getitem__, digest.sexes)], rows)


def _by_stratum(digest: Digest, title: str, names: tuple[str, ...]) -> TextTable:
    cells = _cells(digest)
    rows = [
        [f"{SEX_NAMES[sex]}, {stratum}", *(cells[name, sex, stratum] for name in names)]
        for sex in digest.sexes
        for stratum in digest.strata
    ]
    return TextTable(f"{title}: {INTERVAL}", ["New partners", *map(NAMES.__getitem__, names)], rows)


def _cells(digest: Digest) -> dict[tuple[str, str, str], str]:
    cells = {}
    for name, sex, stratum, median, low, high, *_ in digest.summary.to_numpy():
        middle, *ends = (_figure(value, is_share(name)) for value in (median, low, high))
        cells[name, sex, stratum] = f"{middle} ({'fixed' if low == high else ' to '.join(ends)})"
    return cells


def _cases(number: float) -> str:
    return f"{float(f'{number:.3g}'):,.0f}"


def _figure(value: float, is_share: bool) -> str:
    """Three significant digits, and for a share no more than two decimals."""
    value *= 100 if is_share else 1
    decimals = 2 - np.floor(np.log10(float(f"{value:.3g}") or 1))
    return f"{value:,.{np.clip(decimals, 0, 2 if is_share else 5):.0f}f}" + "%" * is_share
