"""A simulation at the end of a day: what Python may see of it, and do to it."""

from contextlib import suppress
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ibm._core import Epidemic
from ibm.counts import Array
from ibm.errors import InputError, shown
from ibm.parameters import Parameters
from ibm.parameters.distributions import LONGEST_DAYS
from ibm.parameters.programmes import LONGEST_NAME
from ibm.parameters.values import YEAR, Between, as_float
from ibm.simulation.people import People
from ibm.simulation.seeds import random_bits

if TYPE_CHECKING:
    from ibm.simulation.replicate import Replicate

_SHARE = Between(0, 1)
_DAYS = Between(0, LONGEST_DAYS, whole=True)
_LOOK_BACK = Between(0, YEAR, whole=True)


class RunningSimulation:
    """Tables count what it does under the source `intervention`."""

    def __init__(self, replicate: "Replicate") -> None:
        self._replicate = replicate

    @property
    def day(self) -> int:
        """Counted from year 0. The burn-in has negative days."""
        return self._replicate.today - self._replicate.study_day

    @property
    def replicate(self) -> int:
        """The replicate's number."""
        return self._replicate.seeds.replicate

    @property
    def parameters(self) -> Parameters:
        """Those in force tomorrow."""
        return self._replicate.schedule.during(self._replicate.today // YEAR)

    @property
    def state(self) -> dict[Any, Any]:
        """For whatever must be remembered from one day to another. A fork gets a deep copy."""
        return self._replicate.state

    @property
    def people(self) -> People:
        """Everyone who is here today. A column shows them as they are when it is first read."""
        return People(self._epidemic(), lambda: self.day)

    def test(self, ids: ArrayLike) -> None:
        """Test these people today. Positives get the treatment, retests and notification of `care`.

        Args:
            ids: some of `people.id`. Someone who is named twice counts once.
        """
        self._epidemic().interventions.test(self._distinct(ids), self._source())

    def treat(self, ids: ArrayLike) -> None:
        """Treat these people today, without a test, with the efficacy of `care.treatment`.

        Args:
            ids: some of `people.id`. Someone who is named twice counts once.
        """
        self._epidemic().interventions.treat(self._distinct(ids), self._source())

    def protect(self, ids: ArrayLike, efficacy: float, days: int) -> None:
        """Give these people leaky protection, in place of any that this method gave them before.

        Args:
            ids: some of `people.id`. Someone who is named twice counts once.
            efficacy: the share of their exposures that it stops.
            days: how long it lasts, from tomorrow.
        """
        dose = _SHARE.check(efficacy, "efficacy"), _DAYS.check(days, "days")
        self._epidemic().interventions.protect(self._distinct(ids), self._source(), *dose)

    def partners_of(self, ids: ArrayLike, look_back_days: int = 0) -> Array:
        """The ids of these people's partners who are still here, each once and in order.

        Args:
            ids: some of `people.id`.
            look_back_days: past partners count too, if they were together this recently.
        """
        days = _LOOK_BACK.check(look_back_days, "look_back_days")
        partners = self._epidemic().interventions.partners_of(self._distinct(ids), days)
        return np.unique(np.frombuffer(partners, np.int32)).astype(np.int64)

    def uniform(self, name: str, ids: ArrayLike) -> Array:
        """A number from 0 to 1 for each person. It is the same in every arm that asks today.

        Args:
            name: what it is for. Another name gives independent numbers.
            ids: some of `people.id`.
        """
        use = random_bits(0, 0, f"uniform {_checked_name(name)}")
        draws = self._epidemic().interventions.uniform(self._checked(ids).tobytes(), use)
        return np.frombuffer(draws).reshape(np.shape(ids)).copy()

    def record(self, name: str, value: float) -> None:
        """Add a row for today to the table `recorded`.

        Args:
            name: what the number is.
            value: one number.
        """
        if not isinstance(value, Real | np.bool_):
            raise InputError(
                f"record({shown(name)}, {shown(value)}): the value must be one number."
            )
        self._replicate.records.append(
            (self._replicate.today, _checked_name(name), as_float(value))
        )

    def _epidemic(self) -> Epidemic:
        if self._replicate.today < self._replicate.seeding_day:
            first = self._replicate.seeding_day - self._replicate.study_day
            raise InputError(
                f"It is day {self.day}, and people can be seen from day {first}, when infection "
                "is seeded. Call run_to first."
            )
        return self._replicate.run_to(self._replicate.today).epidemic

    def _source(self) -> int:
        if self._replicate.today == self._replicate.last_day:
            raise InputError(f"It is day {self.day}, the run's last, and it is too late to act.")
        return self._replicate.prepare_to_intervene()

    def _distinct(self, ids: ArrayLike) -> bytes:
        return np.unique(self._checked(ids)).tobytes()

    def _checked(self, ids: ArrayLike) -> Array:
        present = self._epidemic().interventions.present
        if not (array := _as_ids(ids).ravel()).size:
            return np.zeros(0, np.int32)
        for stranger in array[(array < present.start) | (array >= present.stop)][:1]:
            why = "has left" if 0 <= stranger < present.start else "is nobody's"
            raise InputError(
                f"On day {self.day}, the id {stranger} {why}. Today's run from {present.start} "
                f"to {present.stop - 1}."
            )
        return array.astype(np.int32)


def _as_ids(ids: ArrayLike) -> Array:
    hint = ""
    with suppress(
        ValueError, OverflowError, MemoryError
    ):  # lists of unequal lengths, or a vast range
        array = np.asarray(ids)
        if not array.size or array.dtype.kind in "iu":
            return array
        hint = " For a mask, give people.id[mask]." if array.dtype == bool else ""
    raise InputError(f"ids = {shown(ids)}: must be whole numbers from people.id.{hint}")


def _checked_name(name: object) -> str:
    if not (isinstance(name, str) and name.isprintable() and 0 < len(name) <= LONGEST_NAME):
        raise InputError(f"name = {shown(name)}: must be 1 to {LONGEST_NAME} printable characters.")
    return name
