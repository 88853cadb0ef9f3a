"""The `sensitivity` table: how much of each outcome's variance is due to each key."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ibm.counts import Array, Axes, Block
from ibm.parameters.toml import toml_value
from ibm.results import ResultFile
from ibm.results.layout import ABSENT
from ibm.results.measures import INDICES, ratio
from ibm.studies.ensemble_record import final_outcomes
from ibm.studies.job import Job
from ibm.studies.sobol import LEVELS, sobol
from ibm.studies.study import Study


class Sample(NamedTuple):
    """Runs that differ only in the keys that are sampled, and by chance."""

    group: str
    inputs: Array  # by run and key
    outputs: dict[str, Array]  # by measure


def sampled_keys(study: Study) -> list[str]:
    """Those that vary independently, if there are several. A table's columns may be correlated."""
    ensemble = study.ensemble
    keys = list(study.sweep.ranges or ({} if ensemble.table else ensemble.distributions))
    return keys if len(keys) > 1 else []


def sensitivity(results: ResultFile, job: Job) -> Block:
    study, keys = job.study, sampled_keys(job.study)
    varied = study.sweep if study.sweep.ranges else study.ensemble
    quantiles = np.array([varied.quantiles(key, LEVELS) for key in keys], float).T
    samples = list((_of_sweep if study.sweep.ranges else _of_ensemble)(results, job, keys))
    groups, measures = [sample.group for sample in samples], list(samples[0].outputs)
    axes: Axes = {"group": groups, "measure": measures, "parameter": keys}
    shape = [len(labels) for labels in axes.values()]
    columns = [column for own in INDICES.values() for column in own]
    arrays: dict[str, Array] = {"runs": np.full(shape, ABSENT, np.int32)}
    arrays |= {column: np.full(shape, np.nan) for column in (*columns, "r_squared")}
    for group, sample in enumerate(samples):
        for measure, outputs in enumerate(sample.outputs.values()):
            if len(np.unique(outputs[np.isfinite(outputs)])) > 1:  # unlike the first arm's effects
                *estimates, r_squared, runs = sobol(quantiles, sample.inputs, outputs, study.seed)
                by_column = np.stack(estimates, axis=1).reshape(len(columns), -1)
                for array, own in zip(arrays.values(), [runs, *by_column, r_squared], strict=True):
                    array[group, measure] = own
    return Block(axes, arrays)


def _of_ensemble(results: ResultFile, job: Job, keys: list[str]) -> Iterator[Sample]:
    """Each scenario's replicates."""
    study = job.study
    members = (study.ensemble.member(study.seed, n) for n in range(study.replicates))
    inputs = np.array([[member.values[key] for key in keys] for member in members], float)
    for name, outcomes in zip(results.scenarios, final_outcomes(results, job), strict=True):
        yield Sample(name, inputs, {measure: ratio(*pair) for measure, pair in outcomes.items()})


def _of_sweep(results: ResultFile, job: Job, keys: list[str]) -> Iterator[Sample]:
    """The points' means, for each arm at each combination of the keys that are not sampled."""
    inputs: dict[str, list[list[float]]] = defaultdict(list)
    outputs: dict[str, dict[str, list[Array]]] = defaultdict(lambda: defaultdict(list))
    for record, outcomes in zip(
        results.header.scenarios, final_outcomes(results, job), strict=True
    ):
        fixed = (f"{k} = {toml_value(v)}" for k, v in record.swept.items() if k not in keys)
        group = ": ".join(filter(None, [", ".join(fixed), record.arm])) or "base"
        inputs[group].append([record.swept[key] for key in keys])
        for measure, pair in outcomes.items():
            outputs[group][measure].append(ratio(*pair.mean(axis=1, keepdims=True)))
    for group, points in inputs.items():
        means = {measure: np.concatenate(each) for measure, each in outputs[group].items()}
        yield Sample(group, np.array(points, float), means)
