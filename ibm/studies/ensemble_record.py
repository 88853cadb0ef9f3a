"""What a result file keeps of an ensemble: each run's parameters, and the variance they cause."""

from collections.abc import Iterator

import numpy as np

from ibm.counts import Array, Axes, Block
from ibm.results import ResultFile
from ibm.results.comparison import paired_outcomes, terms
from ibm.results.ensemble import clusters, variance_components
from ibm.results.measures import ratio
from ibm.studies.job import Job

_OF_ARMS = ("prevalence_difference", "relative_reduction", "infections_averted")


def ensemble_record(results: ResultFile, job: Job) -> dict[str, Block]:
    ensemble, replicates = job.study.ensemble, job.study.replicates
    sets = np.array([*map(ensemble.parameter_set, range(replicates))], np.int32)
    arrays = {
        "parameter_set": np.tile(sets, (len(job.scenarios), 1)),
        "changes": np.array(job.changes)[sets].T,
    }
    blocks = {"ensemble": Block(results.header.runs(), arrays)}
    if 1 < ensemble.rows < replicates:
        blocks["variance"] = _variance(results, job)
    return blocks


def final_outcomes(results: ResultFile, job: Job) -> Iterator[dict[str, Array]]:
    """Each scenario's measures in its last year, as each replicate's numerator and denominator."""
    effects = _OF_ARMS if job.study.arms else ()
    for first, arm in paired_outcomes(results, [each.parameters for each in job.scenarios]):
        yearly = terms(first, arm) | {"infections": (arm.infections, np.ones_like(arm.prevalence))}
        names = "prevalence", "infections", *effects
        yield {name: np.array(yearly[name], float)[..., -1] for name in names}


def _variance(results: ResultFile, job: Job) -> Block:
    rows, outcomes = clusters(results), list(final_outcomes(results, job))
    parts = [[variance_components(ratio(*pair), rows) for pair in own.values()] for own in outcomes]
    between, within = np.moveaxis(np.array(parts), -1, 0)
    axes: Axes = {"scenario": results.scenarios, "measure": list(outcomes[0])}
    share = ratio(between, between + within)
    return Block(axes, {"between_rows": between, "within_rows": within, "share_between": share})
