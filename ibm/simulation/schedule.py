"""Which parameters are in force in each year of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ibm.parameters import Parameters


@dataclass(frozen=True)
class Schedule:
    first: Parameters
    changes: Mapping[int, Parameters] = field(default_factory=dict)  # from these study years on

    @property
    def last(self) -> Parameters:
        return self.changes[max(self.changes)] if self.changes else self.first

    def during(self, year: int) -> Parameters:
        """In a year counted from the start of the burn-in."""
        begun = [
            start for start in self.changes if start <= year - self.first.timeline.burn_in_years
        ]
        return self.changes[max(begun)] if begun else self.first


def network_key(parameters: Parameters) -> str:
    """A text that is the same wherever the network, and what is recorded of it, is the same."""
    output = {"lorenz_ages", "log_partnerships"}
    return parameters.model_dump_json(
        include={"population": True, "timeline": True, "network": True, "output": output},
        exclude={"timeline": {"study_years"}},
    )
