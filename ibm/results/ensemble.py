"""The parameter set that each replicate of a result file had."""

import json
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ibm.counts import Array
from ibm.parameters import Parameters
from ibm.results.layout import ScenarioRecord
from ibm.results.reading import ResultFile
from ibm.results.scenarios import parameters_of


def parameter_sets(results: ResultFile) -> Array:
    """For each replicate, its parameter set's number from 0. Without an ensemble there is one."""
    if "ensemble" not in results.groups:
        return np.zeros(results.replicates, int)
    with results.opened() as file:
        return np.asarray(file["ensemble/parameter_set"][0], int)


def parameters_by_replicate(
    results: ResultFile, scenario: int, replicates: Sequence[int]
) -> list[Parameters]:
    """Those that each run followed from year 0: the ensemble's, the point's and the arm's."""
    records = [record := results.header.scenarios[scenario]] * len(replicates)
    if "ensemble" in results.groups:
        with results.opened() as file:
            changes = file["ensemble/changes"][scenario]
        records = [replace(record, **json.loads(changes[each])) for each in replicates]
    return parameters_of(records, results.parameters)


def stored_changes(record: ScenarioRecord) -> bytes:
    """What `parameters_by_replicate` reads of one run."""
    return json.dumps({"changes": record.changes, "arm_changes": record.arm_changes}).encode()


def clusters(results: ResultFile) -> Array:
    """A number for each replicate. Those that repeat one of several rows have the same."""
    with results.opened() as file:
        rows = file["draws/row"][0, :, 0] if "row" in file["draws"] else np.zeros(1)
    return np.asarray(rows if rows.any() else np.arange(results.replicates), int)


def cluster_means(values: Array, numbers: Array) -> Array:
    """Along the first axis, of the values that are defined."""
    labels, places = np.unique(numbers, return_inverse=True)
    if len(labels) == len(values):
        return values
    totals, counts = np.zeros((2, len(labels), *values.shape[1:]))
    np.add.at(totals, places, np.nan_to_num(values))
    np.add.at(counts, places, ~np.isnan(values))
    return np.asarray(np.divide(totals, counts, out=np.full_like(totals, np.nan), where=counts > 0))


def variance_components(values: Array, numbers: Array) -> tuple[float, float]:
    """Between clusters and within them, by a one-way analysis of variance.

    Both are NaN unless there are several clusters, and repeats of some.
    """
    defined = np.isfinite(values)
    values, (_, places, sizes) = (
        values[defined],
        np.unique(numbers[defined], return_inverse=True, return_counts=True),
    )
    count, groups = len(values), len(sizes)
    if not 1 < groups < count:
        return np.nan, np.nan
    means = np.bincount(places, values) / sizes
    within = ((values - means[places]) ** 2).sum() / (count - groups)
    between = sizes @ (means - values.mean()) ** 2 / (groups - 1)
    usual_size = (count - sizes @ sizes / count) / (groups - 1)
    return max(0.0, (between - within) / usual_size), within
