"""Whether a run fits in the memory that this process may use."""

from collections.abc import Iterable

from ibm.errors import InputError
from ibm.execution.resources import available_memory
from ibm.parameters import Parameters
from ibm.parameters.distributions import mean_length
from ibm.parameters.partnering import Network
from ibm.parameters.values import YEAR, BySex, in_use
from ibm.ranges import OLDEST_AGE


def check_memory(scenarios: Iterable[Parameters], engines: int) -> int:
    """How many workers fit, each holding `engines` engines. Refuses the run if none does."""
    parameters = max(scenarios, key=bytes_needed)
    needed, available = engines * bytes_needed(parameters), available_memory()
    if needed > available:
        raise InputError(
            f"population.size = {parameters.population.size:,}: this run needs about "
            f"{needed / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB is available."
        )
    return int(available // needed)


def bytes_needed(parameters: Parameters) -> float:
    """At least a third more than the peaks that benchmarks/scale.py measures."""
    size, output = parameters.population.size, parameters.output
    partners = max(1, _most_partners(parameters.network))
    seats = 1 << size.bit_length()
    logs = output.log_partnerships + output.log_transmissions + output.log_tests
    log_bytes = 40 * partners * size * logs * (parameters.timeline.study_years + 1)
    return 80 * seats + 110 * partners * size + log_bytes + 20e3 * parameters.timeline.total_years


def _most_partners(network: Network) -> float:
    """A year's mean, in the busiest band."""

    def highest(table: BySex[dict[str, float]]) -> float:
        return max(value for bands in table.both() for value in bands.values())

    if not (network.steady and network.casual):
        return highest(in_use(network.partners_last_year))
    casual = highest(network.casual.rate) * max(1, network.casual.while_steady)
    kept_years = 1 + min(OLDEST_AGE, mean_length(network.casual.duration_days) / YEAR)
    return highest(network.steady.rate) + casual * kept_years
