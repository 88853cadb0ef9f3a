"""What the tests of the survey models share."""

import numpy as np
import pandas as pd

from ibm.evidence.tidy import column_name

from helpers import ROOT, Z, rows

SURVEYS = ROOT / "params" / "surveys"
# Fits of one model with the same warm-up and as many cells share one compilation.
# A shorter warm-up would be slower, as it leaves the sampler badly tuned.
BRIEF = {"sampler.chains": 2, "sampler.warmup": 200, "sampler.draws": 500}


def shipped(name):
    return pd.read_csv(SURVEYS / f"{name}.csv", comment="#")


def saved(table, name="survey.csv"):
    table.to_csv(name, index=False)
    return name


def estimate(results, parameter, sex="all", stratum="all"):
    [row] = rows(
        results.table("summary"), parameter=parameter, sex=sex, stratum=stratum
    ).itertuples()
    return row


def draws_of(results, *quantity):
    return results.table("draws")[column_name(*quantity)].to_numpy()


def assert_quantiles(results, quantity, median, low=None, high=None):
    """Each has its share of the draws below it, to within the sampling error of that share.

    The bulk effective size flatters a quantile, so it is capped at the draws, and halved.
    """
    draws = draws_of(results, *quantity)
    size = min(estimate(results, *quantity).ess, len(draws)) / 2
    for share, value in {0.5: median, 0.025: low, 0.975: high}.items():
        if value is not None:
            error = np.sqrt(share * (1 - share) / size)
            assert abs((draws < value).mean() - share) <= Z * error, (quantity, share)


def warned(results, words):
    return [warning for warning in results.warnings if words in warning]
