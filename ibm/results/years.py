"""The years of tables' rows, by the study and by the calendar, and a user's choice of them."""

from collections.abc import Iterable, Sequence, Set
from math import inf
from numbers import Real
from typing import Any, TypeAlias

from ibm.errors import InputError, shown
from ibm.parameters.timeline import MAX_YEARS, Timeline

Years: TypeAlias = int | Iterable[int] | None


def calendar_year(year: Any, start_year: Any) -> Any:
    """The one whose 365 days a row covers. Either may be an array."""
    return start_year + year - 1


def shown_year(year: int, timeline: Timeline) -> int:
    """A row's year as readers are told it: by the calendar, if the run has one."""
    return year if timeline.start_year is None else int(calendar_year(year, timeline.start_year))


def chosen_years(
    asked: Any, known: Sequence[int], table: str, start_years: Set[int | None]
) -> list[int]:
    """One year, the first and the last of a span, or any other number of years.

    A span may reach beyond the `known` years, which are in order, if it has any of them.
    `start_years` are those of the scenarios that are asked for.
    """
    start = next(iter(start_years)) if len(start_years) == 1 else None

    def refusal(problem: str) -> InputError:
        dates = [calendar_year(year, start) for year in known] if start else []
        return InputError(
            f"years = {shown(asked)}: {problem}. The table {table} covers years {known[0]} to "
            f"{known[-1]}, where 0 is the start of the study"
            + (f", or {dates[0]} to {dates[-1]}." if dates else ".")
        )

    given = asked.tolist() if hasattr(asked, "tolist") else asked
    if isinstance(given, range):  # of which so many cannot all be known
        given = given[: len(known) + 1]
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    is_span = len(items) == 2 and not isinstance(given, range | Set)
    if not items or not all(_is_whole(item, is_span) for item in items):
        raise refusal("must be a whole year, (first, last), or a list of whole years")
    # Without a calendar, a span such as (0, 9999) just reaches beyond the run.
    named = items[:1] if is_span and start_years == {None} else items
    if not start and (date := next((n for n in named if MAX_YEARS < n < inf), None)):
        needs = "one timeline.start_year: choose a scenario" if any(start_years) else None
        raise refusal(
            f"{date:.0f} is a calendar year, which needs {needs or 'timeline.start_year'}"
        )
    years = [n - calendar_year(0, start) if start and n > MAX_YEARS else n for n in items]
    if not is_span:
        if absent := [item for item, year in zip(items, years, strict=True) if year not in known]:
            raise refusal(f"there is no year {min(absent):.0f}")
        return [year for year in known if year in years]
    first, last = years
    if first > last:
        raise refusal("must give the first year before the last")
    if chosen := [year for year in known if first <= year <= last]:
        return chosen
    raise refusal("there are no such years")


def _is_whole(year: Any, may_be_infinite: bool) -> bool:
    if isinstance(year, bool) or not isinstance(year, Real):
        return False
    return may_be_infinite if abs(year) == inf else year % 1 == 0
