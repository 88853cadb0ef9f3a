"""Whether a known property is its preset's, or comes of the user's changes."""

from collections.abc import Iterator
from functools import cache, cached_property
from operator import attrgetter

from ibm.parameters import Parameters, load
from ibm.parameters.cautions import as_note
from ibm.parameters.differences import differences
from ibm.parameters.lookup import parameter_of
from ibm.parameters.sources import holds
from ibm.parameters.years import by_year
from ibm.reporting.simulation.checked import Scenario
from ibm.reporting.simulation.ensemble import varied_keys
from ibm.reporting.simulation.published_model import PRESETS, Property
from ibm.results import ResultFile

FITTED_PRESETS = ("england", "australia")


def fitted_preset_notes(parameters: Parameters) -> Iterator[str]:
    """Each of these presets is known by its network."""
    for name in FITTED_PRESETS if parameters.network.model == "activity" else ():
        if parameters.network == _preset(name).network:
            yield as_note(f"{name} may overstate testing's effect", "england-australia")


class NearestPreset:
    """A file holds values and not where they came from, so its preset is the least different."""

    def __init__(self, results: ResultFile) -> None:
        self._parameters = results.parameters
        self._varied = [".".join(parameter_of(key)) for key in varied_keys(results)]

    def is_known_for(self, found: Property, scenario: Scenario) -> bool:
        if scenario.parameters.network.model != "targets" or self._name not in found.presets:
            return False
        if any(holds(key, varied) for key in found.keys for varied in self._varied):
            return False
        values = attrgetter(*found.keys)
        first, changes = by_year(scenario.burn_in)
        in_force = [first, *changes.values(), *scenario.in_study]
        return all(values(each) == values(_preset(self._name)) for each in in_force)

    @cached_property
    def _name(self) -> str:
        counts = {}
        for name in PRESETS:
            counts[name] = len(differences(_preset(name), self._parameters))
            if not counts[name]:  # which spares loading the others
                break
        return min(counts, key=counts.__getitem__)


@cache
def _preset(name: str) -> Parameters:
    return load(name)
