"""Python functions that act on a simulation while it runs."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from types import CodeType, FunctionType
from typing import TYPE_CHECKING, Any

from ibm.errors import IN_INTERVENTION, InputError, shown
from ibm.parameters.distributions import LONGEST_DAYS
from ibm.parameters.values import Between

if TYPE_CHECKING:
    from ibm.simulation.running import RunningSimulation

_EVERY = Between(1, LONGEST_DAYS, whole=True)
_FIRST = Between(0, LONGEST_DAYS, whole=True)


@dataclass(frozen=True)
class Intervention:
    function: Callable[["RunningSimulation"], object]
    every_days: int
    first_day: int

    def __call__(self, simulation: "RunningSimulation") -> object:
        try:
            return self.function(simulation)
        except Exception as error:
            error.add_note(
                f"{IN_INTERVENTION}, on day {simulation.day} of replicate {simulation.replicate}."
            )
            raise

    def next_day(self, day: int) -> int:
        """The first of its days that is not before this one."""
        return max(self.first_day, day + (self.first_day - day) % self.every_days)

    def describe(self) -> str:
        """Its name, and a digest of its source and of the plain values that it was made with."""
        function = getattr(self.function, "func", self.function)
        name = getattr(function, "__name__", type(function).__name__)
        digest = hashlib.sha256("\n".join(_texts(self.function, set())).encode()).hexdigest()
        return f"{name} (every {self.every_days} days from day {self.first_day}, {digest[:16]})"


def intervention(
    *, every_days: int, first_day: int = 0
) -> Callable[[Callable[..., object]], Intervention]:
    """Make a function into an intervention, for `ibm.run`, `ibm.replay` or `ibm.sweep`.

    It is called at the end of a day with the running simulation, which is as `ibm.Simulation` but
    cannot be run, forked or finished. So that its numbers repeat, it should draw by
    `simulation.uniform`, and keep what it remembers in `simulation.state`.

    Args:
        every_days: the time between its calls.
        first_day: the day of its first call. Day 0 is the start of the study.

    Example:
        >>> @ibm.intervention(every_days=7)
        ... def offer(simulation):
        ...     people = simulation.people
        ...     eligible = people.id[people.new_partners >= 2]
        ...     simulation.test(eligible[simulation.uniform("offer", eligible) < 0.02])
        ...     simulation.record("eligible", len(eligible))
        >>> small = {"population.size": 2000, "timeline.study_years": 1}
        >>> results = ibm.run("britain", small, interventions=[offer])
        >>> results.table("recorded")["day"].tolist()[:3]
        [0, 7, 14]
    """
    days = _EVERY.check(every_days, "every_days"), _FIRST.check(first_day, "first_day")

    def decorate(function: Callable[..., object]) -> Intervention:
        if not callable(function):
            raise InputError(f"{shown(function)}: must be a function, to be an intervention.")
        return Intervention(function, *days)

    return decorate


def as_interventions(given: object, where: str) -> tuple[Intervention, ...]:
    listed: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    for each in listed:
        if not isinstance(each, Intervention):
            raise InputError(
                f"{where}: {shown(each)} is no intervention. Give a list of functions that are "
                "decorated with @ibm.intervention(every_days=...)."
            )
    return tuple(listed)


def _texts(value: Any, seen: set[int]) -> Iterator[str]:
    """Of a function, its own module's functions that it names, and their numbers and texts.

    Other values, such as lists, may change as it runs, and are left out.
    """
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        yield repr(value)
    elif isinstance(value, tuple):
        yield from (text for item in value for text in _texts(item, seen))
    elif isinstance(value, functools.partial):
        yield from _texts((value.func, value.args, *sorted(value.keywords.items())), seen)
    elif inspect.ismethod(value):
        yield from _texts((value.__func__, *getattr(value.__self__, "__dict__", {}).items()), seen)
    elif inspect.isfunction(value) and id(value) not in seen:
        seen.add(id(value))
        yield _source(value)
        named = (value.__globals__.get(name) for name in _names(value.__code__))
        own = (
            each for each in named if getattr(each, "__module__", None) in (None, value.__module__)
        )
        keywords = (value.__kwdefaults__ or {}).items()
        yield from _texts((value.__defaults__, *keywords, *_enclosed(value), *own), seen)
    elif not seen and callable(value) and inspect.ismethod(value.__call__):
        yield from _texts(value.__call__, seen)


def _enclosed(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # a variable that has yet to be assigned
            yield cell.cell_contents


def _source(function: Callable[..., object]) -> str:
    try:
        return inspect.getsource(function)
    except OSError:  # typed at a prompt
        return repr([(code.co_code, *_constants(code)) for code in _codes(function.__code__)])


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _names(code: CodeType) -> list[str]:
    return [name for each in _codes(code) for name in each.co_names]


def _constants(code: CodeType) -> list[object]:
    values = (each for each in code.co_consts if not isinstance(each, CodeType))
    plain = (sorted(map(repr, each)) if isinstance(each, frozenset) else each for each in values)
    return [*code.co_names, *plain]
