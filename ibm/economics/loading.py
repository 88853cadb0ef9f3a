"""Finding, loading and printing an economics file."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from ibm.economics import DEFAULT_PRESET, FOLDER
from ibm.economics.drawing import uncertain_values
from ibm.economics.schema import Economics
from ibm.errors import InputError, shown
from ibm.parameters.merging import Merger
from ibm.parameters.plain import Settings
from ibm.parameters.shapes import KeyPath, Shape
from ibm.parameters.sources import Document, as_layers, read_layers, shipped, value_at
from ibm.parameters.toml import to_toml
from ibm.parameters.validation import Conflict, validated


class _Merger(Merger):
    """Programmes merge by name, and `false` drops one."""

    def _merge(self, shape: Shape, old: Any, new: Any, path: KeyPath) -> Any:
        if not shape.is_named:
            return super()._merge(shape, old, new, path)
        if not isinstance(new, dict):
            self._refuse(path, "takes a section for each programme, under its name.", new)
        merged = dict(old or {})
        for name, costs in new.items():
            inherited = merged.pop(name, None)
            if costs is not False:
                merged[name] = self._merge(shape.inner, inherited, costs, (*path, name))
        return merged


def load(
    source: Document,
    overrides: "Settings | None" = None,
    conflicts: Callable[[Economics], Iterable[Conflict]] = lambda valid: (),
) -> Economics:
    """What a file leaves out is as in the default preset."""
    presets, merger = shipped(FOLDER), _Merger(Shape(Economics))
    defaults = read_layers(DEFAULT_PRESET, presets)
    for layer in [*defaults, *read_layers(source, presets), *as_layers(overrides, "override")]:
        for name in layer.study:
            hint = " Did you mean analysis.seed?" if name == "seed" else ""
            raise InputError(
                f"{layer.origin}: {name}: is a key of studies, not of economics.{hint}"
            )
        merger.apply(layer)
    currency = value_at(defaults[-1].values, "analysis.currency")
    return validated(
        Economics, merger, lambda valid: [*_left_in(currency, valid, merger), *conflicts(valid)]
    )


def resolved_toml(source: Document, overrides: "Settings | None" = None) -> str:
    """A preset or a file in full, as TOML that loads again."""
    return to_toml(load(source, overrides))


def _left_in(currency: str, economics: Economics, merger: Merger) -> Iterator[Conflict]:
    """Another currency must not inherit the preset's prices."""
    if economics.analysis.currency == currency:
        return
    prices = [
        name
        for name, value in uncertain_values(economics).items()
        if value != 0 and (name.startswith("costs.") or name.endswith(".cost"))
    ]
    keys = (tuple(name.split(".")) for name in ("analysis.threshold", *prices))
    if left := [".".join(key) for key in keys if merger.origin_of(key) == DEFAULT_PRESET]:
        yield Conflict(
            ("analysis.currency",),
            f"analysis.currency = {shown(economics.analysis.currency)}: but these are still in "
            f"{currency}, from {DEFAULT_PRESET}, and must be set too: {', '.join(left)}.",
        )
