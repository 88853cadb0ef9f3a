"""A finished fit, and the groups of the result file that hold it."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from scipy.special import ndtri
from scipy.stats import rankdata

from ibm.counts import SEX_LABELS, Array, Axes, Block
from ibm.evidence.sampler import Draws
from ibm.evidence.tidy import column_name
from ibm.results import add_blocks
from ibm.results.measures import INTERVAL, interval
from ibm.results.writing import opened


class Variable(NamedTuple):
    axes: tuple[str, ...]  # after chain and draw
    values: Array


class Fit(NamedTuple):
    labels: dict[str, list[str]]  # of the axes sex and stratum
    variables: dict[str, Variable]
    runs: dict[str, Draws]  # for each sex that was sampled by itself, or for `all`
    checks: dict[str, Block]

    def scalars(self) -> Iterator[tuple[str, str, str, Array]]:
        """Each quantity's name, sex and stratum, and its values by chain and draw."""
        for name, (axes, values) in self.variables.items():
            groups = product(*(self.labels[axis] for axis in axes))
            for group, place in zip(groups, np.ndindex(values.shape[2:]), strict=True):
                of = dict(zip(axes, group, strict=True))
                yield name, of.get("sex", "all"), of.get("stratum", "all"), values[:, :, *place]


def write_fit(path: Path, fit: Fit, survey: Block) -> None:
    density = sum(run.log_density for run in fit.runs.values())
    diverging = np.any([run.diverging for run in fit.runs.values()], axis=0)
    chains, draws = diverging.shape
    axes: Axes = {"chain": list(range(chains)), "draw": list(range(draws))}

    columns = {column_name(name, sex, stratum): each for name, sex, stratum, each in fit.scalars()}
    for sex, run in fit.runs.items():
        columns[column_name("log_density", sex)] = run.log_density
    columns["diverging"] = diverging.astype(np.int8)
    blocks = {"summary": _summary(fit), "survey": survey, "draws": Block(axes, columns)}
    statistics = {"lp": np.asarray(density), "diverging": columns["diverging"]}
    for_arviz = {"posterior": Block(axes | fit.labels, {}), "sample_stats": Block(axes, statistics)}
    add_blocks(path, blocks | fit.checks | for_arviz)

    # A block's arrays all have the same axes, and these do not.
    with opened(path, "r+") as file:
        file["sample_stats/diverging"].attrs["dtype"] = "bool"  # as xarray marks one
        group = file["posterior"]
        for name, (own_axes, values) in fit.variables.items():
            dataset = group.create_dataset(name, data=values, compression="gzip", shuffle=True)
            for dimension, axis in zip(dataset.dims, (*axes, *own_axes), strict=True):
                dimension.attach_scale(group[axis])


def mixing(values: Array) -> dict[str, float]:
    """Bulk effective sample size and R-hat, on ranks (Vehtari et al. 2021), by chain and draw."""
    if values.min() == values.max():  # it was fixed
        return {"ess": np.nan, "r_hat": np.nan}
    bulk, tails = _normal_scores(values), _normal_scores(np.abs(values - np.median(values)))
    half = values.shape[1] // 2
    with np.errstate(divide="ignore", invalid="ignore"):  # for chains that never moved
        size = float(effective_sample_size(np.concatenate([bulk[:, :half], bulk[:, -half:]])))
        r_hat = np.fmax(split_gelman_rubin(bulk), split_gelman_rubin(tails))
    # Draws that alternate can make the estimate huge or negative. This is Stan's ceiling.
    ceiling = values.size * np.log10(values.size)
    return {"ess": ceiling if size < 0 else min(size, ceiling), "r_hat": float(r_hat)}


def _normal_scores(values: Array) -> Array:
    ranks = rankdata(values).reshape(values.shape)
    return np.asarray(ndtri((ranks - 3 / 8) / (values.size + 1 / 4)))


def _summary(fit: Fit) -> Block:
    names = list(fit.variables)
    strata = list(dict.fromkeys([*fit.labels.get("stratum", []), "all"]))
    shape = len(names), len(SEX_LABELS), len(strata)
    arrays = {column: np.full(shape, np.nan) for column in (*INTERVAL, "ess", "r_hat")}
    for name, sex, stratum, values in fit.scalars():
        cell = names.index(name), SEX_LABELS.index(sex), strata.index(stratum)
        for column, value in {**interval(values.ravel()), **mixing(values)}.items():
            arrays[column][cell] = value
    return Block({"parameter": names, "sex": SEX_LABELS, "stratum": strata}, arrays)
