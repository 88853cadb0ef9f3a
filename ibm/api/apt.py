"""The partner-therapy model of Althaus et al. (2020): `ibm.apt`."""

from typing import Unpack

import pandas as pd

from ibm import partner_therapy
from ibm.api.results import Results
from ibm.execution.options import SEED, WORKERS, Options, RunningOptions
from ibm.parameters import Settings
from ibm.parameters.sources import Document, name_of
from ibm.tables import TableSource

__all__ = ["calibrate", "solve"]


def solve(sets: TableSource, *, workers: int | None = None, quiet: bool = False) -> pd.DataFrame:
    """Prevalence, Who-Notifies-Whom and five-year projections, with a row for each parameter set.

    `sets` is a CSV or Excel file, a shipped table's name, or a table such as a calibration's
    `posterior`. Its columns that are neither inputs nor outputs, such as an identifier, come first.
    Where infection dies out, all but prevalence is NaN. If the integrator fails on a set, a
    `ModelWarning` names its row.
    """
    if workers is not None:
        workers = WORKERS.check(workers, "workers")
    return partner_therapy.solve(sets, workers, quiet)


def calibrate(
    parameters: Document = partner_therapy.PAPER,
    overrides: "Settings | None" = None,
    *,
    draws: int = 1_000_000,
    seed: int | None = None,
    **options: Unpack[RunningOptions],
) -> Results:
    """Draw from the priors, keep what fits each scenario's bounds, and project from that.

    `parameters` is a preset's name, a file or a mapping, and `overrides` maps dotted keys to
    values. The seed is by default the file's, or else 1. The options are those of `ibm.run`:
    `output`, `workers`, `scheduler`, `resume`, `overwrite` and `quiet`.
    """
    how = Options.given_to("calibrate", options, own=("draws", "seed"))
    calibration, own_seed = partner_therapy.load(parameters, overrides)
    draws = partner_therapy.DRAWS.check(draws, "draws")
    seed = own_seed if seed is None else SEED.check(seed, "seed")
    name = name_of(parameters)
    return Results(partner_therapy.run_calibration(name, calibration, draws, seed, how))
