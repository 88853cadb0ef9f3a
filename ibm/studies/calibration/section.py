"""A study's [calibrate] section, as it is written."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters.schema import MAX_YEARS
from ibm.parameters.sources import nest
from ibm.parameters.toml import flatten
from ibm.parameters.values import Between
from ibm.studies.overrides import Overrides
from ibm.studies.sweep import BOUND
from ibm.studies.targets import Target, read_targets

_COUNTS = {
    "evaluations": Between(1, 100_000, whole=True),
    "average_years": Between(1, MAX_YEARS, whole=True),
}
OBJECTIVES = ("replicates", "mean")  # whose squared errors are summed. The first is the appendix's
_LIMITS = ("low", "high", "start", "step")


@dataclass(frozen=True)
class Calibration:
    targets: list[Target] = field(default_factory=list)
    fit: dict[str, dict[str, float]] = field(default_factory=dict)  # by key: low, high, ...
    evaluations: int = 500
    average_years: int = 1
    objective: str = OBJECTIVES[0]
    check: Overrides = field(default_factory=Overrides)  # which may also set `replicates`

    def changed(self, key: str, value: Any, origin: str, folder: Path) -> "Calibration":
        """With one entry set. A whole `fit` table replaces the inherited one."""
        name, _, rest = key.partition(".")
        where = f"{origin}: calibrate.{name}"
        table = {rest: value} if rest else value
        if name == "targets":
            return replace(self, targets=read_targets(table, where, folder))
        if name in _COUNTS:
            return replace(self, **{name: _COUNTS[name].check(table, where)})
        if name == "objective":
            if not (isinstance(table, str) and table in OBJECTIVES):
                choices = " or ".join(f'"{each}"' for each in OBJECTIVES)
                raise InputError(f"{where} = {shown(table)}: must be {choices}.")
            return replace(self, objective=table)
        if name not in ("fit", "check"):
            hint = did_you_mean(name, ["targets", "fit", "check", "objective", *_COUNTS])
            raise InputError(f"{where}: there is no such key. {hint}")
        if name == "check":
            return replace(self, check=self.check.then(table, where, folder))
        if not isinstance(table, Mapping):
            raise InputError(f"{where} = {shown(value)}: must be a table.")
        return replace(self, fit=_changed_limits(self.fit if rest else {}, table, where))

    def as_table(self) -> dict[str, Any]:
        table = vars(self) | {"targets": [target.as_row() for target in self.targets]}
        table["check"] = self.check.as_written()
        if self.objective == OBJECTIVES[0]:  # as in the files of 0.2, which must still resume
            del table["objective"]
        return {name: value for name, value in table.items() if value}


def _changed_limits(
    old: dict[str, dict[str, float]], table: Mapping[str, Any], where: str
) -> dict[str, dict[str, float]]:
    fit = {key: dict(limits) for key, limits in old.items()}
    for dotted, value in flatten(nest(table, where)).items():
        key, _, limit = dotted.rpartition(".")
        if value is False and dotted in fit:
            del fit[dotted]
        elif key and limit in _LIMITS:
            fit.setdefault(key, {})[limit] = BOUND.check(value, f"{where}.{dotted}")
        else:
            raise InputError(
                f"{where}.{dotted} = {shown(value)}: each key to fit takes a table with `low` and "
                "`high`, and perhaps `start` and `step`."
            )
    return fit
