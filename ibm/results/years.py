"""The years that a user asks a table for."""

from collections.abc import Iterable, Sequence, Set
from numbers import Real
from typing import Any, TypeAlias

from ibm.errors import InputError, shown

Years: TypeAlias = int | Iterable[int] | None


def chosen_years(asked: Any, known: Sequence[int], table: str) -> list[int]:
    """One year, the first and the last of a span, or any other number of years.

    A span may reach beyond the `known` years, which are in order, if it has any of them.
    """

    def refusal(problem: str) -> InputError:
        return InputError(
            f"years = {shown(asked)}: {problem}. The table {table} covers years {known[0]} to "
            f"{known[-1]}, where 0 is the start of the study."
        )

    given = asked.tolist() if hasattr(asked, "tolist") else asked
    items = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    is_span = len(items) == 2 and not isinstance(given, range | Set)
    if not items or not all(_is_whole(item, is_span) for item in items):
        raise refusal("must be a whole year, (first, last), or a list of whole years")
    if not is_span:
        if absent := set(items).difference(known):
            raise refusal(f"there is no year {min(absent):.0f}")
        return [year for year in known if year in items]
    first, last = items
    if first > last:
        raise refusal("must give the first year before the last")
    if chosen := [year for year in known if first <= year <= last]:
        return chosen
    raise refusal("there are no such years")


def _is_whole(year: Any, may_be_infinite: bool) -> bool:
    if isinstance(year, bool) or not isinstance(year, Real):
        return False
    return may_be_infinite if abs(year) == float("inf") else year % 1 == 0
