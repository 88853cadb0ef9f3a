"""When a key may change. Any may, between the years of a run, unless the schema marks it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ibm.parameters.values import Section


@dataclass(frozen=True)
class Fixed:
    """Marks a key or a section that holds for a whole run."""

    reason: str

    def forbids(self, old: Any, new: Any) -> bool:
        return bool(old != new)

    def why(self, old: Any) -> str:
        return self.reason


class _FixedBands(Fixed):
    def forbids(self, old: Any, new: Any) -> bool:
        return bool(old and new) and [*map(list, old.both())] != [*map(list, new.both())]

    def why(self, old: Any) -> str:
        men, women = map(", ".join, old.both())
        return f"{self.reason} {men}" + ("" if men == women else f" for men and {women} for women")


class _FixedIfUnused(Fixed):
    def forbids(self, old: Any, new: Any) -> bool:
        return old is None and new is not None


LIFELONG = Fixed("people keep it for life")
SAME_BANDS = _FixedBands("its values may change, but it must keep the bands")
FROM_THE_START = _FixedIfUnused("couples take their value when they form, and these have none")


def forbidden_changes(old: Section, new: Section) -> Iterator[tuple[str, str]]:
    """The keys that differ and must not, each with the reason."""
    for name, field in type(old).model_fields.items():
        before, after = getattr(old, name), getattr(new, name)
        marks = [mark for mark in field.metadata if isinstance(mark, Fixed)]
        if before == after:
            continue
        if marks and marks[0].forbids(before, after):
            is_section = field.description is None and before and after
            inner = (
                [key for key, value in after if getattr(before, key) != value] if is_section else []
            )
            yield ".".join([name, *inner[:1]]), marks[0].why(before)
        elif name == "programmes":
            for label in (label for label in before if label in after):
                inside = forbidden_changes(before[label], after[label])
                yield from ((f"{name}.{label}.{key}", why) for key, why in inside)
        elif isinstance(before, Section) and type(before) is type(after):
            yield from ((f"{name}.{key}", why) for key, why in forbidden_changes(before, after))
