"""Overrides that a study holds for later: an arm's, or those of a calibration's check."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ibm.errors import InputError, shown
from ibm.parameters import Parameters
from ibm.parameters.band_tables import with_tables_read
from ibm.parameters.shapes import Shape
from ibm.parameters.sources import Layer, as_layers


@dataclass(frozen=True)
class Overrides:
    """Steps that apply in turn. Their tables have been read, so they depend on no file."""

    steps: tuple[dict[str, Any], ...] = ()

    def then(self, more: Any, origin: str, folder: Path = Path()) -> "Overrides":
        """Add a table of overrides, or a list of them."""
        tables = more if isinstance(more, list) else [more]
        if not all(isinstance(table, Mapping) for table in tables):
            raise InputError(f"{origin} = {shown(more)}: must be a table of overrides.")
        layers = (layer for table in tables for layer in as_layers(table, origin, folder))
        steps = (with_tables_read(Shape(Parameters), layer.values, layer) for layer in layers)
        return Overrides((*self.steps, *filter(None, steps)))

    def layers(self, origin: str) -> list[Layer]:
        return [Layer(origin, Path(), step) for step in self.steps]

    def as_written(self) -> dict[str, Any] | list[dict[str, Any]]:
        return list(self.steps) if len(self.steps) > 1 else next(iter(self.steps), {})
