"""A job: everything that decides a result file's numbers."""

from dataclasses import dataclass

from ibm.errors import InputError, shown
from ibm.parameters import Parameters
from ibm.parameters.values import Between
from ibm.results import Header

LIMITS = {
    "replicates": Between(1, 100_000, whole=True),
    "seed": Between(0, 2**53 - 1, whole=True),
    "workers": Between(1, 4096, whole=True),
}


def checked(name: str, value: object) -> int:
    try:
        return int(LIMITS[name](value))
    except ValueError as error:
        raise InputError(f"{name} = {shown(value)}: {error}.") from None


@dataclass(frozen=True)
class Job:
    name: str
    parameters: Parameters
    seed: int
    replicates: int

    def header(self) -> Header:
        return Header("run", self.name, self.seed, self.replicates, self.parameters.to_toml())
