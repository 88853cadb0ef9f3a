"""Check the partner-therapy model's integrator and shortcuts at full size.

    python analysis/apt_accuracy.py FOLDER

It takes eight CPU minutes. FOLDER is the one that althaus.py uses.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import ibm
from ibm.partner_therapy.loading import PAPER, load
from ibm.partner_therapy.priors import draw_batch
from ibm.partner_therapy.runs import EXTINCT_BELOW
from ibm.partner_therapy.sets import INPUTS
from ibm.partner_therapy.solving import OUTPUTS

TESTS = Path(__file__).parents[1] / "tests"
sys.path.append(str(TESTS / "partner_therapy"))
from apt_twin import Twin, share_of_tolerance  # noqa: E402

SETS_A_DECADE = 5


def against_the_authors() -> None:
    cases = pd.read_csv(TESTS / "fixtures" / "partner-therapy-cases.csv")
    errors = share_of_tolerance(ibm.apt.solve(cases)[OUTPUTS], cases[OUTPUTS])
    print(f"The authors' program, {len(cases)} sets: {np.nanmax(errors):.2%} of the tolerance.")


def against_the_twin() -> None:
    sets = pd.DataFrame(draw_batch(*load(PAPER), batch=0), columns=list(INPUTS))
    solved = ibm.apt.solve(sets)
    prevalence = solved[["prev_control_female_all", "prev_control_male_all"]].max(axis=1)
    endemic = prevalence[prevalence >= EXTINCT_BELOW]
    chosen = endemic.groupby(np.log10(endemic) // 1).head(SETS_A_DECADE)
    twin = [Twin(sets.loc[row], rtol=1e-11, atol=1e-22).outputs() for row in chosen.index]
    errors = share_of_tolerance(solved.loc[chosen.index], twin)
    print(
        f"The twin, {len(chosen)} sets with prevalence from {chosen.min():.1e} to "
        f"{chosen.max():.2f}: {errors.max():.2%} of the tolerance."
    )


def without_shortcuts(folder: Path) -> None:
    quick = ibm.apt.calibrate(output=folder / "althaus-1.h5", resume=True)
    slow = ibm.apt.calibrate(
        overrides={"method.shortcuts": False}, output=folder / "althaus-in-full.h5", resume=True
    )
    different = [name for name in slow.tables if not slow.table(name).equals(quick.table(name))]
    print(f"Tables that the shortcuts change: {', '.join(different)}.", quick.table("routes"))


if __name__ == "__main__":
    against_the_authors()
    against_the_twin()
    without_shortcuts(Path(sys.argv[1]))
