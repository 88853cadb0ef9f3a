"""A posterior calibration's own tables."""

import numpy as np

from ibm.counts import Array, Axes, Block
from ibm.results.measures import interval
from ibm.studies.calibration.posterior.problem import PosteriorProblem
from ibm.studies.calibration.posterior.waves import Posterior, values_at
from ibm.studies.calibration.record import target_names

REPLICATIONS = 20_000  # of each target, for its predictive interval
# A target is missed if its p-value is below both. The second is shared among all the targets.
MISS_OF_ONE, MISS_OF_ANY = 0.01, 0.05


def record(problem: PosteriorProblem, posterior: Posterior) -> dict[str, Block]:
    from scipy.special import ndtri

    random, count = np.random.default_rng(problem.study.seed), len(posterior.scores)
    evenly = ndtri((np.arange(count) + 0.5) / count)
    prior = _by_key(problem, np.column_stack([random.permutation(evenly) for _ in problem.priors]))
    draws, fresh = _by_key(problem, posterior.scores), len(posterior.fresh)
    timeline = problem.study.parameters.timeline
    names, fit = target_names(problem, timeline), _fit(problem, posterior, random)

    chain: Axes = {"chain": [0], "draw": list(range(count))}
    scores = [*posterior.run_scores, posterior.scores[:fresh]]
    waves = np.repeat(np.arange(1, len(scores) + 1), list(map(len, scores)))
    runs: Axes = {"evaluation": list(range(1, len(waves) + 1))}
    blocks = {
        "calibration": _totals(problem, posterior),
        "summary": _summary(problem, posterior, draws, prior),
        "fit": Block({"target": names}, fit),
        "parameter_sets": Block(
            {"row": list(range(fresh))}, {k: v[:fresh] for k, v in draws.items()}
        ),
        "posterior": Block(chain, {key: values[None] for key, values in draws.items()}),
        "prior": Block(chain, {key: values[None] for key, values in prior.items()}),
        "evaluations": Block(runs, {"wave": waves} | _by_key(problem, np.vstack(scores))),
        "evaluation_values": Block(
            runs | {"target": names}, {"value": np.vstack([*posterior.simulated, posterior.fresh])}
        ),
    }
    if (missed := np.flatnonzero(fit["missed"] > fit["held_back"])).size:
        blocks["conflicts"] = _conflicts(names, missed, posterior.log_likelihoods)
    return blocks


def _by_key(problem: PosteriorProblem, scores: Array) -> dict[str, Array]:
    values = values_at(list(problem.priors.values()), scores)
    columns = dict(zip(problem.priors, values.T, strict=True))
    return {key: columns[key] for key in problem.start}


def _totals(problem: PosteriorProblem, posterior: Posterior) -> Block:
    totals = {
        "runs": sum(map(len, posterior.simulated)) + len(posterior.fresh) + posterior.repeats,
        "waves": len(posterior.simulated),
        "draws": len(posterior.fresh),
        "repeats": posterior.repeats,
        "at_the_edge": posterior.at_the_edge,
        "collapsed": posterior.collapsed.sum(),
        "central_row": posterior.central,
        "shared_networks": problem.study.replicates * problem.shares_networks,
    }
    return Block({"method": ["posterior"]}, {name: np.array([n]) for name, n in totals.items()})


def _summary(
    problem: PosteriorProblem,
    posterior: Posterior,
    draws: dict[str, Array],
    prior: dict[str, Array],
) -> Block:
    after, before = (np.column_stack(list(each.values())) for each in (draws, prior))
    scores = posterior.scores[:, [list(problem.priors).index(key) for key in draws]]
    columns = interval(after) | {"mean": after.mean(axis=0), "sd": after.std(axis=0)}
    columns |= interval(before, "prior_")
    columns |= {"narrowing": 1 - scores.std(axis=0), "shift": scores.mean(axis=0)}
    return Block({"parameter": list(draws)}, columns)


def _fit(
    problem: PosteriorProblem, posterior: Posterior, random: np.random.Generator
) -> dict[str, Array]:
    observations, simulated = problem.observations, np.nan_to_num(posterior.fresh)
    observed = np.array([each.value for each in observations])
    repeated = np.resize(simulated, (REPLICATIONS, len(observations)))
    replicated = np.column_stack(
        [each.replicated(own, random) for each, own in zip(observations, repeated.T, strict=True)]
    )
    tails = (replicated <= observed).mean(axis=0), (replicated >= observed).mean(axis=0)
    p_values = (2 * np.minimum(*tails)).clip(max=1)
    predictive = interval(replicated, "predictive_")
    del predictive["predictive_median"]

    fitted = len(problem.section.targets)
    errors = {
        "chance": posterior.chance,
        "expected_error": posterior.expected_error,
        "fresh_error": posterior.fresh_error,
    }
    blanks = np.full(len(observations) - fitted, np.nan)
    return {
        "observed": observed,
        "observed_low": np.array([each.interval[0] for each in observations]),
        "observed_high": np.array([each.interval[1] for each in observations]),
        **interval(simulated),
        **predictive,
        "p_value": p_values,
        "missed": (p_values < min(MISS_OF_ONE, MISS_OF_ANY / len(observed))).astype(np.int8),
        "held_back": (np.arange(len(observed)) >= fitted).astype(np.int8),
        "undefined": np.isnan(posterior.fresh).mean(axis=0),
        "noise": np.array([np.hypot(each.sd, each.discrepancy) for each in observations]),
        **{name: np.append(values, blanks) for name, values in errors.items()},
    }


def _conflicts(names: list[str], missed: Array, log_likelihoods: Array) -> Block:
    """What each other target loses in log-likelihood for each unit that a missed one gains.

    That is a slope across the posterior. With the priors' own, the slopes add up to about 1.
    """
    centred = log_likelihoods - log_likelihoods.mean(axis=0)
    own = centred[:, missed]
    slopes = -own.T @ centred / (own**2).sum(axis=0).clip(1e-12)[:, None]
    slopes[np.arange(len(missed)), missed] = 0
    axes: Axes = {"target": [names[each] for each in missed], "against": names[: centred.shape[1]]}
    return Block(axes, {"resistance": slopes})
