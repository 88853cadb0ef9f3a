"""A calibration's own tables."""

import numpy as np

from ibm.counts import Array, Block
from ibm.parameters.timeline import Timeline
from ibm.studies.calibration.problem import Problem
from ibm.studies.calibration.search import Outcome


def target_names(problem: Problem, timeline: Timeline) -> list[str]:
    return [f"{t.measure} {t.sex} {t.ages} {t.study_year(timeline)}" for t in problem.targets]


def record(
    problem: Problem, outcome: Outcome, checked: Array, timeline: Timeline
) -> dict[str, Block]:
    """`checked` has the best point's values on fresh seeds, by replicate and target."""
    log, best, free = outcome.log, outcome.best, problem.free_parameters
    numbers = list(range(1, len(log) + 1))
    names = target_names(problem, timeline)
    observed = np.array([target.value for target in problem.targets])
    fitted = checked.mean(axis=0)
    totals = {
        "evaluations": len(log),
        "rounds": log[-1].round,
        "search_objective": best.objective,
        "check_objective": problem.objective(checked),
        "check_rmse": np.sqrt(np.mean((fitted - observed) ** 2)),
    }
    return {
        "calibration": Block(
            {"stopped_by": [outcome.stopped_by]},
            {name: np.array([value]) for name, value in totals.items()},
        ),
        "estimates": Block(
            {"parameter": list(best.values)},
            {
                "value": np.array(list(best.values.values())),
                **{
                    limit: np.array([getattr(each, limit) for each in free])
                    for limit in ("start", "low", "high")
                },
                "on_bound": np.array(
                    [each.is_on_a_bound(best.values[each.key]) for each in free], np.int8
                ),
            },
        ),
        "fit": Block(
            {"target": names},
            {
                "observed": observed,
                "fitted": fitted,
                "standard_error": checked.std(axis=0, ddof=1) / len(checked) ** 0.5,
                "in_search": best.simulated.mean(axis=0),
                "weight": np.array([target.weight for target in problem.targets]),
            },
        ),
        "evaluations": Block(
            {"evaluation": numbers},
            {
                "round": np.array([each.round for each in log]),
                "objective": np.array([each.objective for each in log]),
                **{key: np.array([each.values[key] for each in log]) for key in best.values},
            },
        ),
        "evaluation_values": Block(
            {"evaluation": numbers, "replicate": list(range(len(best.simulated))), "target": names},
            {"value": np.array([each.simulated for each in log])},
        ),
    }
