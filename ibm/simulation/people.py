"""Everyone in a running simulation, as arrays."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from ibm._core import Epidemic, Stage
from ibm.counts import Array
from ibm.errors import InputError, did_you_mean
from ibm.parameters.values import SEXES

if TYPE_CHECKING:
    import pandas as pd

_STAGES = {
    "infected": Stage.EXPOSED | Stage.ASYMPTOMATIC | Stage.SYMPTOMATIC,
    "symptomatic": Stage.SYMPTOMATIC,
    "immune": Stage.IMMUNE,
}
_FLAGS = ("ever_partnered", "core", "protected")
_COUNTS = ("age", "partners", "new_partners", "current_partners", "days_since_test")
COLUMNS = ("id", "sex", *_COUNTS, *_STAGES, *_FLAGS)


class People:
    """Read-only arrays, each made when it is first asked for, with an entry for each person.

    Attributes:
        id: a number that is never used again.
        sex: "male" or "female".
        age: in whole years.
        partners, new_partners: in the last 365 days.
        current_partners: today.
        days_since_test: of any kind, or 365,000 for the never-tested.
        infected, symptomatic, immune: today. The exposed count as infected.
        ever_partnered, core, protected: true or false.
    """

    def __init__(self, epidemic: Epidemic, day: Callable[[], int]) -> None:
        self._epidemic, self._day, self._made_on = epidemic, day, day()

    def __len__(self) -> int:
        return len(self._epidemic.interventions.present)

    def __dir__(self) -> list[str]:
        return [*COLUMNS, "to_frame"]

    def __getattr__(self, name: str) -> Array:
        if name not in COLUMNS:
            raise AttributeError(f"people have no column {name!r}. {did_you_mean(name, COLUMNS)}")
        if self._day() != self._made_on:
            raise InputError(
                f"people.{name}: these are the people of day {self._made_on}, and the simulation "
                "has moved on. Ask for `simulation.people` again."
            )
        column = self._column(name)
        column.flags.writeable = False
        setattr(self, name, column)
        return column

    def to_frame(self) -> "pd.DataFrame":
        """Every column."""
        import pandas as pd

        return pd.DataFrame({name: getattr(self, name) for name in COLUMNS})

    def _column(self, name: str) -> Array:
        if name == "id":
            present = self._epidemic.interventions.present
            return np.arange(present.start, present.stop)
        if name == "sex":
            return np.take(SEXES, self.id & 1)
        if name in _STAGES:
            return np.asarray(self._of_engine("stage") & int(_STAGES[name]) != 0)
        return self._of_engine(name) != 0 if name in _FLAGS else self._of_engine(name)

    def _of_engine(self, name: str) -> Array:
        return np.frombuffer(self._epidemic.interventions.column(name), np.int32)
