"""The size of a job, in one line."""

from ibm.reporting.simulation.scope import Scope
from ibm.reporting.text import counted


def headline(scope: Scope) -> str:
    results, parameters = scope.results, scope.parameters
    points = results.header.points()
    counts = {
        "point": len(points) if scope.swept_keys else 0,
        "arm": len(points[0]) if points[0][0].arm else 0,
        "replicate": results.replicates,
    }
    sizes = {
        "population": f"{parameters.population.size:,} people",
        "timeline": counted(parameters.timeline.total_years, "year"),
    }
    swept = {key.partition(".")[0] for key in scope.swept_keys}
    parts = [text for section, text in sizes.items() if section not in swept]
    parts += [counted(count, noun) for noun, count in counts.items() if count]
    return ", ".join([*parts, *seeds(results.seed, results.network_seed)])


def seeds(seed: int, network_seed: int | None) -> list[str]:
    of_network = [] if network_seed in (None, seed) else [f"network seed {network_seed}"]
    return [f"seed {seed}", *of_network]
