"""The command that shows parameters."""

import os
from pathlib import Path
from typing import Any

from ibm.errors import InputError
from ibm.files import PathLike
from ibm.parameters import DEFAULT_PRESET, Parameters, Settings, Source, as_settings
from ibm.parameters.sources import UNNAMED, locate, read_toml, shipped

# Each heading of the list, with the folders and patterns of its files.
_SHIPPED = {
    "Presets, for `ibm run` and `ibm survey`": [("params", "*.toml")],
    "Studies": [("runs", "*.toml")],
    "Targets, for studies": [("params", "*.csv")],
    "For `ibm fit`": [("params/surveys", "*.csv")],
    "For `ibm apt`": [("params/apt", "*.toml"), ("params/apt", "*.csv")],
}
_ONLY_IN_PARTNER_THERAPY = {"priors", "bounds", "projections", "method"}


def params(source: "Source | None" = None, overrides: "Settings | None" = None) -> str:
    """List everything that is shipped, or give one thing in full.

    Parameters and studies come as TOML that loads again, and tables as CSV. `source` may also be a
    result file, for what made it.
    """
    overrides = as_settings(overrides)
    if source is None:
        return _study(DEFAULT_PRESET, overrides) if overrides else "\n".join(map(_listed, _SHIPPED))
    if isinstance(source, Parameters):
        return _study(source, overrides)
    if not isinstance(source, str | os.PathLike):
        values = as_settings(source, UNNAMED)
    elif Path(source).suffix in (".h5", ".hdf5"):
        return _of_results(source, overrides)
    else:
        names = {name: path for heading in _SHIPPED for name, path in _files(heading).items()}
        path, origin = locate(source, names)
        if origin in names and path.suffix == ".csv":
            return _unchanged(path.read_text("utf-8"), origin, overrides)
        values = read_toml(path, origin)

    sections = {key.partition(".")[0] for key in values}
    if sections & _ONLY_IN_PARTNER_THERAPY or str(values.get("base")) in shipped("params/apt"):
        from ibm.partner_therapy import resolved_toml

        return resolved_toml(source, overrides)
    return _study(source, overrides)


def _files(heading: str) -> dict[str, Path]:
    return {name: path for place in _SHIPPED[heading] for name, path in shipped(*place).items()}


def _listed(heading: str) -> str:
    """With the comment on each file's first line."""
    lines = [
        f"  {name:<30}{path.read_text('utf-8').splitlines()[0].lstrip('# ')}\n"
        for name, path in _files(heading).items()
    ]
    return "".join([f"{heading}\n", *lines])


def _of_results(file: PathLike, overrides: dict[str, Any]) -> str:
    from ibm.api.results import open

    results = open(file)
    header = results._file.header
    if not results.scenarios:
        return _unchanged(header.parameters, f"{file}, of `ibm {results.kind}`,", overrides)
    return _study(results.parameters, header.design() | overrides)


def _unchanged(text: str, what: str, overrides: dict[str, Any]) -> str:
    if overrides:
        raise InputError(f"{what} can only be shown as it is, without --set.")
    return text


def _study(source: Source, overrides: dict[str, Any]) -> str:
    from ibm.studies.job import kind_of, make_job
    from ibm.studies.study import load_study

    study = load_study(source, overrides)
    make_job(kind_of(study), study)  # which checks every arm and point
    counts = f"replicates = {study.replicates}\nseed = {study.seed}\n"
    are_defaults = (study.replicates, study.seed) == (1, 1)
    parts = ["" if are_defaults else counts, study.parameters.to_toml(), study.design()]
    return "\n".join(filter(None, parts))
