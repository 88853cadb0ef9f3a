"""Rebuild the tables and figures of Lewis, White and Price, and set ours beside them.

    python analysis/lewis_transmission.py FOLDER [RECORDS]

The fits take a few minutes. Their files and figures go in FOLDER, and the script continues
from whatever is there. RECORDS is Natsal-2 with one row a respondent, for the condom analysis.
"""

import sys
from pathlib import Path

import ibm

from shared import print_table, save

SURVEYS = {"natsal2": "Natsal-2", "nhanes": "NHANES"}
SEXES = {"male": "men", "female": "women"}
DIRECTIONS = ("male_to_female", "female_to_male")
VARIANTS = {
    "default": {},
    "published": {"published": True},
    "unequal": {"published": True, "unequal_means": True},
    "assortative": {"assortative": True},
}

# Int J Epidemiol 50:510-517. Transmission is in per cent, to women and then to men.
PAPER = {
    "natsal2": ("32.1 (18.4 to 55.9)", "21.4 (5.1 to 67.0)"),
    "nhanes": ("34.9 (22.6 to 54.9)", "4.6 (1.0 to 13.1)"),
}
PAPER_UNEQUAL = {
    "natsal2": ("32.4 (18.4 to 55.5)", "26.2 (5.8 to 84.8)"),
    "nhanes": ("31.3 (20.4 to 48.7)", "6.3 (1.4 to 18.0)"),
}
PAPER_CONDOMLESS = ("40.1 (21.5 to 72.8)", "31.6 (7.2 to 96.1)")
# Natsal-2's median risks under assortative mixing, in per cent, for 0, 1 and 2 new partners.
# They are from a separate implementation, as the paper has only a figure.
REFERENCE_RISKS = {"men": ("18", "7.9", "9.4"), "women": ("5.4", "2.5", "3.3")}
# Medians for Natsal-2's men and women, and then NHANES's. Prevalence is from the main text.
TABLE_S4 = {
    "mean_new_partners": (0.592, 0.592, 0.921, 0.921),
    "activity_rate": (0.510, 0.364, 0.176, 0.136),
    "activity_shape": (0.303, 0.215, 0.162, 0.126),
    "fast_clearing_share": (0.314, 0.206, 0.316, 0.207),
    "clearance_rate": (0.571, 0.735, 0.566, 0.733),
    "culture_sensitivity": (0.912, 0.912, 0.912, 0.912),
    "risk_per_partner": (0.022, 0.028, 0.012, 0.039),
    "prevalence_as_partners": (0.086, 0.104, 0.113, 0.261),
    "prevalence": (0.021, 0.020, 0.017, 0.037),
}
# In the same order: thousands of symptomatic cases, and of recorded diagnoses.
TABLE_S5 = (
    ("109 (25 to 327)", "30 to 41"),
    ("46 (25 to 77)", "48 to 105"),
    ("397 (83 to 1,149)", "307 to 398"),
    ("429 (259 to 682)", "879 to 981"),
)
GROUPS = {
    f"{title} {people}": (survey, sex)
    for survey, title in SURVEYS.items()
    for sex, people in SEXES.items()
}

Fits = dict[tuple[str, str], ibm.Results]


def interval(row, scale: float, style: str) -> str:
    median, low, high = (format(scale * row[column], style) for column in ("median", "low", "high"))
    return f"{median} ({low} to {high})"


def estimate(results: ibm.Results, parameter: str, sex: str = "all", stratum: str = "all"):
    """A parameter that the sexes share stands for either."""
    rows = results.table("summary").set_index(["parameter", "stratum"]).loc[[(parameter, stratum)]]
    return rows[rows["sex"].isin([sex, "all"])].iloc[0]


def transmission(title: str, paper: tuple[str, str], *fits: ibm.Results) -> list[list[str]]:
    return [
        [
            f"{title}, {direction.replace('_', ' ')}",
            printed,
            *(interval(estimate(each, f"transmission_{direction}"), 100, ".1f") for each in fits),
        ]
        for direction, printed in zip(DIRECTIONS, paper, strict=True)
    ]


def main_results(fits: Fits) -> None:
    rows = []
    for survey, title in SURVEYS.items():
        rows += transmission(
            title, PAPER[survey], fits[survey, "published"], fits[survey, "default"]
        )
    print_table(["Per partnership, %", "Paper", "`--published`", "Default"], rows)
    print_table(
        ["Median: paper, ours", *GROUPS],
        [
            [
                f"`{name}`",
                *(
                    f"{median:.3f}, {estimate(fits[survey, 'published'], name, sex)['median']:.3f}"
                    for median, (survey, sex) in zip(printed, GROUPS.values(), strict=True)
                ),
            ]
            for name, printed in TABLE_S4.items()
        ],
    )


def predictive_checks(fits: Fits) -> None:
    cases, covered = [], []
    for (group, (survey, sex)), (printed, recorded) in zip(GROUPS.items(), TABLE_S5, strict=True):
        ours = (
            interval(fits[survey, each].table("symptomatic_cases", sex=sex).iloc[0], 1e-3, ",.0f")
            for each in ("published", "default")
        )
        cases.append([group, printed, *ours, recorded])
        covered.append([group])
        for variant, name in [
            ("default", "partner"),
            ("unequal", "partner"),
            ("default", "infection"),
        ]:
            check = (
                fits[survey, variant].table(f"{name}_check", sex=sex).query("new_partners <= 10")
            )
            inside = check["observed"].between(check["low"], check["high"])
            covered[-1].append(f"{inside.sum()} of {len(inside)}")
    print_table(["Thousands a year", "Paper", "`--published`", "Default", "Diagnoses"], cases)
    print_table(["Inside", "Partner numbers", "With unequal means", "Infection"], covered)


def sensitivity(fits: Fits, condomless: ibm.Results | None) -> None:
    rows = []
    for survey, title in SURVEYS.items():
        rows += transmission(title, PAPER_UNEQUAL[survey], fits[survey, "unequal"])
    print_table(["Unequal means, %", "Paper", "Ours"], rows)
    print_table(
        ["Risk per partner, %", "0 new partners", "1", "2"],
        [
            [
                group,
                *(
                    interval(
                        estimate(fits[survey, "assortative"], "risk_per_partner", sex, n),
                        100,
                        ".1f",
                    )
                    for n in "012"
                ),
            ]
            for group, (survey, sex) in GROUPS.items()
        ]
        + [[f"Natsal-2 {who}, reference", *risks] for who, risks in REFERENCE_RISKS.items()],
    )
    if condomless:
        rows = transmission("Natsal-2", PAPER_CONDOMLESS, condomless)
        print_table(["Condomless, %", "Paper", "Ours"], rows)


def main(folder: Path, records: str | None = None) -> None:
    fits: Fits = {}
    for survey in SURVEYS:
        for variant, options in VARIANTS.items():
            output = folder / f"{survey}-{variant}.h5"
            results = ibm.fit.transmission(survey, **options, output=output, resume=True)
            fits[survey, variant] = results
            summary, diverged = results.table("summary"), results.table("draws")["diverging"].sum()
            print(
                f"{output.stem}: R-hat at most {summary['r_hat'].max():.3f}, effective sample "
                f"size at least {summary['ess'].min():,.0f}, and {diverged} diverged."
            )
            first = "risk" if variant == "assortative" else "transmission"
            for name in (first, "partner_check", "infection_check"):
                save(results.plot(name), f"{output.stem}-{name}", folder)
    save(fits["natsal2", "default"].plot("partner_check"), "natsal2-partner-check")
    print()
    main_results(fits)
    predictive_checks(fits)
    condomless = None
    if records:
        options = {"published": True, "condomless": True, "output": folder / "condomless.h5"}
        condomless = ibm.fit.transmission(records, **options, resume=True)
    sensitivity(fits, condomless)


if __name__ == "__main__":
    main(Path(sys.argv[1]), *sys.argv[2:3])
