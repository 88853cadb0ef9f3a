"""What differs between two sets of parameters, as overrides that turn one into the other."""

import json
from collections.abc import Iterator
from typing import Any

from ibm.parameters.changing import FROM_YEAR
from ibm.parameters.schema import Parameters
from ibm.parameters.shapes import Shape

Tree = dict[str, Any]
Differences = Iterator[tuple[str, Any]]


def differences(old: Parameters, new: Parameters) -> dict[str, Any]:
    """The keys that differ, each with its whole new value."""
    if old is new:
        return {}
    before, after = old.model_dump(mode="json"), new.model_dump(mode="json")
    found = dict(_in_section(Shape(Parameters), before, after, ""))
    was, now = before.get(FROM_YEAR, {}), after.get(FROM_YEAR, {})
    if was and before["programmes"].keys() - after["programmes"].keys():
        found[FROM_YEAR], was = False, {}  # since dropping a programme alters them too
    for label in was | now:
        if not _same(was.get(label), now.get(label)):
            found[f"{FROM_YEAR}.{label}"] = now.get(label, False)
    return found


def _in_section(shape: Shape, before: Tree, after: Tree, prefix: str) -> Differences:
    for name, field in shape.fields.items():
        # An alternative that was dropped goes without saying, and so does a new one's default.
        was = before.get(name, _default(field.default))
        if name not in after or _same(was, after[name]):
            continue
        if (inner := Shape.of(field)).is_named:
            yield from _in_programmes(inner.inner, before[name], after[name], f"{name}.")
        elif inner.fields:
            yield from _in_section(inner, before.get(name, {}), after[name], f"{prefix}{name}.")
        else:
            yield prefix + name, after[name]


def _in_programmes(shape: Shape, before: Tree, after: Tree, prefix: str) -> Differences:
    yield from ((prefix + name, False) for name in before if name not in after)
    for name, now in after.items():
        was = before.get(name, {})
        for key, field in shape.fields.items():
            if field.default is None and key in was and key not in now:
                yield f"{prefix}{name}.{key}", False
        if was.get("action") != now["action"]:  # which does not inherit it
            was = {key: value for key, value in was.items() if key != "efficacy"}
        yield from _in_section(shape, was, now, f"{prefix}{name}.")


def _default(value: object) -> object:
    return value if isinstance(value, dict | str | float | bool) else None


def _same(one: object, other: object) -> bool:
    return json.dumps(one) == json.dumps(other)  # as text, because Python takes false for 0
