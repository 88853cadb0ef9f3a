"""The partner-therapy model of Althaus et al. (2020): `ibm.apt`."""

import pandas as pd

from ibm.api.results import Results
from ibm.execution.options import SEED, WORKERS, Options, Scheduler
from ibm.files import PathLike
from ibm.parameters import Settings
from ibm.parameters.sources import Document, name_of
from ibm.partner_therapy import solving
from ibm.partner_therapy.loading import PAPER, load
from ibm.partner_therapy.running import DRAWS, run_calibration
from ibm.tables import TableSource

__all__ = ["calibrate", "solve"]


def solve(sets: TableSource, *, workers: int | None = None, quiet: bool = False) -> pd.DataFrame:
    """Prevalence, Who-Notifies-Whom and five-year projections, with a row for each parameter set.

    Where infection dies out, all but prevalence is NaN. If the integrator fails on a set, a
    `ModelWarning` names its row.

    Args:
        sets: a CSV or Excel file, a shipped table's name, or a table such as a calibration's
            `posterior`. Its columns that are neither inputs nor outputs come first.
        workers: threads, by default one for each core. It does not change the numbers.
        quiet: show no progress bar.

    Example:
        >>> len(ibm.apt.solve("althaus-sets"))
        3
    """
    if workers is not None:
        workers = WORKERS.check(workers, "workers")
    return solving.solve(sets, workers, quiet)


def calibrate(
    parameters: Document = PAPER,
    overrides: "Settings | None" = None,
    *,
    draws: int = 1_000_000,
    seed: int | None = None,
    output: PathLike | None = None,
    workers: int | None = None,
    scheduler: Scheduler | None = None,
    resume: bool = False,
    overwrite: bool = False,
    quiet: bool = False,
) -> Results:
    """Draw from the priors, keep what fits each scenario's bounds, and project from that.

    Args:
        parameters: a preset's name, a file or a mapping.
        overrides: values by dotted key, which win over the file's.
        draws: how many to make from the priors.
        seed: the same seed gives the same numbers. By default the file's, or else 1.
        output: the result file. Without one, the results stay in memory.
        workers: threads, by default one for each core. It does not change the numbers.
        scheduler: a Dask scheduler's address, or a client or cluster, to run there.
        resume: continue this job if it was cut short, or else start it.
        overwrite: replace an existing output.
        quiet: show no progress bar.

    Example:
        >>> ibm.apt.calibrate(draws=1000).table("acceptance")["draws"].tolist()
        [1000, 1000, 1000]
    """
    options = Options.checked(output, workers, scheduler, resume, overwrite, quiet)
    calibration, own_seed = load(parameters, overrides)
    draws = DRAWS.check(draws, "draws")
    seed = own_seed if seed is None else SEED.check(seed, "seed")
    name = name_of(parameters)
    return Results(run_calibration(name, calibration, draws, seed, options))
