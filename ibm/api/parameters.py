"""The command that shows parameters."""

import os
from pathlib import Path
from typing import Any

from ibm.errors import InputError
from ibm.files import PathLike
from ibm.kinds import companions, module_of
from ibm.parameters import DEFAULT_PRESET, Parameters, Settings, Source, as_settings
from ibm.parameters.sources import UNNAMED, locate, read_toml, shipped

# Each heading of the list, with the folders and patterns of its files.
_SHIPPED = {
    "Presets, for `ibm run` and `ibm survey`": [("params", "*.toml")],
    "Studies": [("runs", "*.toml")],
    "Targets and ensembles, for studies": [("params", "*.csv")],
    **{
        f"For `ibm {command}`": package.SHIPPED
        for command, package in companions().items()
        if package.SHIPPED
    },
}


def params(source: "Source | None" = None, overrides: "Settings | None" = None) -> str:
    """List everything that is shipped, or give one thing in full.

    Parameters and studies come as TOML that loads again, and tables as CSV.

    Args:
        source: a shipped name, a file, a mapping or parameters; or a result file, for what made
            it. Without one, the list.
        overrides: values by dotted key, to change first.

    Example:
        >>> text = ibm.params("accept", {"population.size": 5000})
        >>> "size = 5000" in text.splitlines()
        True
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
    for command, package in companions().items():
        presets = (
            name for place in package.SHIPPED if "*.toml" in place for name in shipped(*place)
        )
        if sections & package.SECTIONS or str(values.get("base")) in presets:
            return str(module_of(command, "loading").resolved_toml(source, overrides))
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
    used = dict.fromkeys(each for scenario in header.scenarios for each in scenario.interventions)
    lines = ["These results also had interventions in Python, which are not in this file:", *used]
    comment = "".join(f"# {' '.join(line.split())}\n" for line in lines) + "\n" if used else ""
    return comment + _study(results.parameters, header.design() | overrides)


def _unchanged(text: str, what: str, overrides: dict[str, Any]) -> str:
    if overrides:
        raise InputError(f"{what} can only be shown as it is, without --set.")
    return text


def _study(source: Source, overrides: dict[str, Any]) -> str:
    from ibm.studies.job import kind_of, make_job
    from ibm.studies.study import Study, load_study

    study = load_study(source, overrides)
    make_job(kind_of(study), study)  # which checks every arm and point
    # Defaults go unsaid, but an ensemble has another for `replicates`.
    runs = study.runs() if study.ensemble or study.runs() != Study("", []).runs() else ""
    parts = [runs, study.parameters.to_toml(), study.design()]
    return "\n".join(filter(None, parts))
