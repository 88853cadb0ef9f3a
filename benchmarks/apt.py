"""What the partner-therapy model's calibration costs, beside its plain SciPy twin."""

import sys
import time
from pathlib import Path

from ibm.partner_therapy.loading import PAPER, load
from ibm.partner_therapy.priors import draw_batch
from ibm.partner_therapy.sets import INPUTS

from measure import ibm_command

sys.path.append(str(Path(__file__).parents[1] / "tests" / "partner_therapy"))
from apt_twin import Twin

TWIN_DRAWS = 100
# The authors' absolute tolerance is 1e-6 too, but then the twin can diverge near extinction.
TOLERANCES = {"rtol": 1e-6, "atol": 1e-16}


def twin_ms() -> float:
    """Only the two runs that decide whether a draw is accepted."""
    sets = draw_batch(*load(PAPER), batch=0)[:TWIN_DRAWS]
    started = time.process_time()
    for row in sets:
        Twin(dict(zip(INPUTS, row, strict=True)), **TOLERANCES).settle()
    return 1000 * (time.process_time() - started) / len(sets)


def main() -> None:
    twin = twin_ms()
    print("| | Draws | CPU ms a draw | Times as fast | Peak MB |\n|---|--:|--:|--:|--:|")
    print(f"| The twin, with LSODA | {TWIN_DRAWS} | {twin:.3g} | 1 | |")
    for shortcuts, draws in (("false", 50_000), ("true", 100_000), ("true", 10**6)):
        flags = ("--draws", draws, "--workers", 1, "--set", f"method.shortcuts={shortcuts}")
        cost = ibm_command("apt", "calibrate", *flags)
        ms = 1000 * cost.cpu_seconds / draws
        name = "`ibm apt calibrate`" + (", without shortcuts" if shortcuts == "false" else "")
        print(f"| {name} | {draws:,} | {ms:.2g} | {twin / ms:,.0f} | {cost.peak_mb:.0f} |")


if __name__ == "__main__":
    main()
