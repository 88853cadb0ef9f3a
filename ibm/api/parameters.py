"""The command that shows parameters."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ibm.parameters import DEFAULT_PRESET, Source, load, presets


def params(source: Source | None = None, overrides: Mapping[str, Any] | None = None) -> str:
    """List the presets, or give one parameter set in full, as TOML that loads again.

    `source` may also be a result file, for the parameters that made it.
    """
    if source is None and not overrides:
        return "".join(f"{name:<20}{about}\n" for name, about in presets().items())
    if isinstance(source, str | Path) and Path(source).suffix in (".h5", ".hdf5"):
        from ibm.api.results import open

        source = open(source).parameters
    return load(source or DEFAULT_PRESET, overrides).to_toml()
