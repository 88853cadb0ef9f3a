"""Keys that stand in for one another. Choosing one drops the other, and starts from defaults."""

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ibm.errors import InputError
from ibm.parameters.sources import (
    IMPLICIT_BASE,
    Layer,
    as_layers,
    parse_toml,
    read_layers,
    value_at,
)

_PER_DAY = "infection.transmission_per_day"
_ONE_CHANCE, _CHANCE_BY_TYPE = "care.partners.probability", "care.partners.probability_by_type"
_ACTS = ("behaviour.acts_per_week", "behaviour.acts_by_duration")
_CONDOMS = ("behaviour.condom_use", "behaviour.condom_use_by_duration")
_ACTIVITY = ("network.gamma_activity", "network.class_activity")
# In each pair, the first is in use unless the second is chosen.
RIVALS = (
    ("infection.transmission", _PER_DAY),
    _ACTS,
    _CONDOMS,
    _ACTIVITY,
    (_ONE_CHANCE, _CHANCE_BY_TYPE),
)
NETWORK_KEYS = {
    "targets": (
        "network.partners_last_year",
        "network.never_partnered",
        "network.age_preference",
        "network.concurrency",
        "network.duration_years",
    ),
    "activity": ("network.age_gap_years", "network.steady", "network.casual", *_ACTIVITY),
}
KEYS = tuple(dict.fromkeys(key for keys in (*NETWORK_KEYS.values(), *RIVALS) for key in keys))


def keys_in_use(inherited: dict[str, Any], place: Sequence[Layer]) -> set[str]:
    """Those of `KEYS` that apply after the layers of one place, such as a file."""
    given, origin = _given(place), place[0].origin
    model = given.get("network.model", value_at(inherited, "network.model"))
    if not (isinstance(model, str) and model in NETWORK_KEYS):
        names = " or ".join(f'"{name}"' for name in NETWORK_KEYS)
        raise InputError(f"{origin}: network.model = {model!r:.70}: must be {names}.")

    unused = {}  # with the reason
    for pair in RIVALS:
        wanted = {_rival(k) if _switches_off(k, given[k]) else k for k in pair if k in given}
        if len(wanted) > 1:
            raise InputError(f"{origin}: {' and '.join(pair)} are alternatives. Set one of them.")
        chosen = wanted.pop() if wanted else pair[value_at(inherited, pair[1]) is not None]
        unused[_rival(chosen)] = f"{chosen} is in use"
    if _PER_DAY not in unused:
        reason = f"{_PER_DAY} takes the place of acts and condoms. Set infection.transmission"
        unused |= dict.fromkeys(_ACTS + _CONDOMS, f"{reason} to have them")
    for other in NETWORK_KEYS.keys() - {model}:
        reason = f'it belongs to the {other} network, and network.model is "{model}"'
        unused |= dict.fromkeys(NETWORK_KEYS[other], reason)

    for key, reason in unused.items():
        if key in given and not _switches_off(key, given[key]):
            raise InputError(f"{origin}: {key}: would have no effect, because {reason}.")
    return set(KEYS) - unused.keys()


def choose(inherited: dict[str, Any], place: Sequence[Layer]) -> Iterator[Layer]:
    """Drop from `inherited` what a place replaces, and give the layers to apply for it."""
    if inherited and not _given(place):  # it chooses nothing
        yield from place
        return
    in_use = keys_in_use(inherited, place)
    starts = {key: default for key, default in defaults().items() if key in in_use}
    if _CHANCE_BY_TYPE in starts and (chance := value_at(inherited, _ONE_CHANCE)) is not None:
        starts[_CHANCE_BY_TYPE] = chance
    for key in set(KEYS) - in_use:
        _drop(inherited, key)
    if inherited:  # the first place sets every key itself
        new = {key: start for key, start in starts.items() if value_at(inherited, key) is None}
        yield from as_layers(new, f"{place[0].origin} (a default)") if new else ()
    for layer in place:
        switches = [key for key in KEYS if _is_switch(key, value_at(layer.values, key))]
        values = copy.deepcopy(layer.values) if switches else layer.values
        for key in switches:
            _drop(values, key)
        yield replace(layer, values=values)


@cache
def defaults() -> dict[str, Any]:
    """Where each alternative starts."""
    own = Path(__file__).with_suffix(".toml")
    trees = read_layers(IMPLICIT_BASE)[0].values, parse_toml(own.read_text("utf-8"), own.name)
    return {k: value for tree in trees for k in KEYS if (value := value_at(tree, k)) is not None}


def _given(place: Sequence[Layer]) -> dict[str, Any]:
    return {
        key: value
        for layer in place
        for key in ("network.model", *KEYS)
        if (value := value_at(layer.values, key)) is not None
    }


def _rival(key: str) -> str:
    return next(other for pair in RIVALS if key in pair for other in pair if other != key)


def _is_switch(key: str, value: object) -> bool:
    """`true` chooses an alternative, and `false` its rival. A plain chance takes neither."""
    return isinstance(value, bool) and key != _ONE_CHANCE and any(key in pair for pair in RIVALS)


def _switches_off(key: str, value: object) -> bool:
    return _is_switch(key, value) and not value


def _drop(tree: dict[str, Any], key: str) -> None:
    section, _, name = key.rpartition(".")
    (value_at(tree, section) or {}).pop(name, None)
