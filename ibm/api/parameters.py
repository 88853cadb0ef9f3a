"""The command that shows parameters."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ibm.parameters import DEFAULT_PRESET, Source, presets


def params(source: Source | None = None, overrides: Mapping[str, Any] | None = None) -> str:
    """List the presets and shipped studies, or give one in full, as TOML that loads again.

    `source` may also be a result file, for what made it.
    """
    if source is None and not overrides:
        return "".join(f"{name:<27}{about}\n" for name, about in presets().items())

    from ibm.studies.job import kind_of, make_job
    from ibm.studies.study import load_study

    if isinstance(source, str | Path) and Path(source).suffix in (".h5", ".hdf5"):
        from ibm.api.results import open

        results = open(source)
        source, overrides = (
            results.parameters,
            {**results._file.header.design(), **(overrides or {})},
        )
    study = load_study(source or DEFAULT_PRESET, overrides)
    make_job(kind_of(study), study)  # which checks every arm and point
    counts = f"replicates = {study.replicates}\nseed = {study.seed}\n"
    parts = [counts * ((study.replicates, study.seed) != (1, 1)), study.parameters.to_toml()]
    return "\n".join(filter(None, [*parts, study.design()]))
