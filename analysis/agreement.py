"""Set the full-size network beside the authors' program.

python analysis/agreement.py [SEED]
"""

import sys

import pandas as pd

import ibm

from shared import print_table

REPLICATES = 8

# Mean partners in the authors' Java program, with its count of ended concurrent partnerships
# corrected: one run at the settings below, pooled over years 31 to 60.
REFERENCE = pd.DataFrame(
    [[0.69, 1.09, 1.26, 1.09, 1.02], [0.99, 1.40, 1.30, 0.90, 0.80]],
    index=["male", "female"],
    columns=["16-19", "20-29", "30-39", "40-49", "50-59"],
).stack()
SETTINGS = {
    "timeline": {"network_years": 10, "infection_years": 20, "study_years": 30},
    "infection.transmission": {"male_to_female": 0.16, "female_to_male": 0.12},
    "care.testing.coverage": 0,
}
YEARS = (1, 30)  # the run's 31st to 60th


def spread(values: pd.Series, style: str) -> str:
    return f"{values.mean():{style}} ({values.min():{style}} to {values.max():{style}})"


def compare(results: ibm.Results) -> None:
    def by_replicate(table: str, column: str, query: str = "year > 0") -> pd.Series:
        return results.table(table, YEARS).query(query).groupby("replicate")[column].sum() / 30

    rows = []
    for (sex, ages), reference in REFERENCE.items():
        ours = by_replicate("network", "mean_partners", f"sex == '{sex}' and ages == '{ages}'")
        gaps = ours - reference
        differences = (f"{gap:+.3f}" for gap in (gaps.mean(), max(gaps, key=abs)))
        rows.append([f"{sex} {ages}", f"{reference:.2f}", f"{ours.mean():.3f}", *differences])
    print_table(["Mean partners", "Reference", "Ours", "Difference", "Worst replicate"], rows)

    ended = by_replicate("durations", "partnerships")
    broken = by_replicate("durations", "partnerships", "cause == 'break_up'")
    prevalence = by_replicate("prevalence", "prevalence", "sex == 'all' and ages == '16-29'")
    print("Partnerships a year:", spread(ended, ",.0f"))
    print("Ended by break-up:", spread(broken / ended, ".0%"))
    print("Prevalence at 16-29:", spread(prevalence, ".1%"))
    print("Gini:", spread(by_replicate("gini", "gini"), ".2f"))


def share_partnered(results: ibm.Results) -> str:
    network = results.table("network", YEARS).query("sex == 'all'")
    return f"{(network['partnered'] * network['people']).sum() / network['people'].sum():.0%}"


def main(seed: int) -> None:
    runs = {"replicates": REPLICATES, "seed": seed}
    full = ibm.run("accept-published", SETTINGS, **runs)
    compare(full)
    small = ibm.run("accept-published", SETTINGS | {"population.size": 9200}, **runs)
    print(f"Partnered: {share_partnered(full)} of 92,000, and {share_partnered(small)} of 9,200")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1)
