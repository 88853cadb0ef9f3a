"""Whether a run fits in the memory that this process may use."""

from collections.abc import Iterable

from ibm.errors import InputError
from ibm.execution.resources import available_memory
from ibm.parameters import Parameters
from ibm.parameters.distributions import mean_length
from ibm.parameters.partnering import Network
from ibm.parameters.programmes import Programme
from ibm.parameters.values import YEAR, BySex, in_use
from ibm.ranges import OLDEST_AGE
from ibm.simulation.schedule import Schedule


def check_memory(scenarios: Iterable[Parameters], epidemics: int = 1, networks: int = 1) -> int:
    """How many workers fit, each holding this much. Refuses the run if none does."""

    def bytes_needed(each: Parameters) -> float:
        return networks * network_bytes(each) + epidemics * epidemic_bytes(each)

    years = (year for scenario in scenarios for year in Schedule.of(scenario).all)
    parameters = max(years, key=bytes_needed)
    needed, available = bytes_needed(parameters), available_memory()
    if needed > available:
        raise InputError(
            f"population.size = {parameters.population.size:,}: this run needs about "
            f"{needed / 1e9:.1f} GB of memory, and {available / 1e9:.1f} GB is available."
        )
    return int(available // needed)


# Together these are at least a third more than the peaks that benchmarks/scale.py measures.


def network_bytes(parameters: Parameters) -> float:
    per_partner = 120 + _log_bytes(parameters, parameters.output.log_partnerships)
    size = parameters.population.size
    return 25 * _ring_size(parameters) + per_partner * _most_partners(parameters.network) * size


def epidemic_bytes(parameters: Parameters) -> float:
    output, size = parameters.output, parameters.population.size
    sources = 1 + len(parameters.programmes)
    tests = 1 + sum(map(_most_tests, parameters.programmes.values())) if output.log_tests else 0
    logs = _log_bytes(parameters, output.log_transmissions + tests) * size
    state = (20 + 30 * sources) * _ring_size(parameters)
    return state + logs + 20e3 * parameters.timeline.total_years


def history_bytes(parameters: Parameters) -> float:
    """Of a network's record, if every year with infection is kept."""
    years = parameters.timeline.infection_years + parameters.timeline.study_years + 1
    return years * parameters.population.size * (4 + 10 * _most_partners(parameters.network))


def _ring_size(parameters: Parameters) -> int:
    population = parameters.population
    entrants = population.size // (population.exit_age - population.entry_age)
    return 1 << (population.size + entrants).bit_length()


def _log_bytes(parameters: Parameters, events_a_year: float) -> float:
    return 40 * events_a_year * (parameters.timeline.study_years + 1)


def _most_tests(programme: Programme) -> float:
    """A person a year. One that follows an event counts as yearly."""
    offers = _highest(programme.rate) if programme.rate else 1 / (programme.every_years or 1)
    return offers * programme.uptake if programme.action == "test" else 0


def _highest(table: BySex[dict[str, float]]) -> float:
    return max(value for bands in table.both() for value in bands.values())


def _most_partners(network: Network) -> float:
    """A year's mean, in the busiest band."""
    if not (network.steady and network.casual):
        return max(1, _highest(in_use(network.partners_last_year)))
    casual = _highest(network.casual.rate) * max(1, network.casual.while_steady)
    kept_years = 1 + min(OLDEST_AGE, mean_length(network.casual.duration_days) / YEAR)
    return max(1, _highest(network.steady.rate) + casual * kept_years)
