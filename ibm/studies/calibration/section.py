"""A study's [calibrate] section, as it is written."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters.sources import nest
from ibm.parameters.timeline import MAX_YEARS
from ibm.parameters.toml import flatten
from ibm.parameters.values import Between
from ibm.studies.overrides import Overrides
from ibm.studies.priors import ENDS, MOMENTS, WORDS
from ibm.studies.sweep import BOUND
from ibm.studies.targets import DISCREPANCY, Target, read_targets

_NUMBERS = {
    "evaluations": Between(1, 100_000, whole=True),
    "average_years": Between(1, MAX_YEARS, whole=True),
    "runs": Between(100, 20_000, whole=True),
    "waves": Between(1, 20, whole=True),
    "discrepancy": DISCREPANCY,
}
OBJECTIVES = ("replicates", "mean")  # whose squared errors are summed. The first is the appendix's
_CHOICES = {"objective": OBJECTIVES, "method": ("nelder-mead", "posterior")}
_TABLES = ("targets", "held_back")
_OF_A_PRIOR = (*WORDS, *MOMENTS)
_OF_A_POSTERIOR = ("runs", "waves", "discrepancy", "held_back")


@dataclass(frozen=True)
class Calibration:
    targets: list[Target] = field(default_factory=list)
    fit: dict[str, dict[str, Any]] = field(default_factory=dict)  # by key: low, high, ...
    evaluations: int = 500
    average_years: int = 1
    objective: str = OBJECTIVES[0]
    check: Overrides = field(default_factory=Overrides)  # which may also set `replicates`
    method: str = "nelder-mead"
    runs: int = 1000
    waves: int = 5
    discrepancy: float = 0
    held_back: list[Target] = field(default_factory=list)

    @property
    def is_posterior(self) -> bool:
        return self.method == "posterior"

    def refuse_unused(self, where: str) -> None:
        """Nelder-Mead would pass over what only a posterior uses."""
        unused = [name for name in _OF_A_POSTERIOR if vars(self)[name] != vars(Calibration())[name]]
        unused += [f"fit.{k}.{n}" for k, own in self.fit.items() for n in own if n in _OF_A_PRIOR]
        if unused and not self.is_posterior:
            raise InputError(f'{where}.{unused[0]}: needs calibrate.method = "posterior".')

    def changed(self, key: str, value: Any, origin: str, folder: Path) -> "Calibration":
        """With one entry set. A whole `fit` table replaces the inherited one."""
        name, _, rest = key.partition(".")
        where = f"{origin}: calibrate.{name}"
        table = {rest: value} if rest else value
        if name in _TABLES:
            is_dropped = name == "held_back" and table is False
            targets: Any = [] if is_dropped else read_targets(table, where, folder)
            return replace(self, **{name: targets})
        if name in _NUMBERS:
            return replace(self, **{name: _NUMBERS[name].check(table, where)})
        if name in _CHOICES:
            if not (isinstance(table, str) and table in _CHOICES[name]):
                choices = " or ".join(f'"{each}"' for each in _CHOICES[name])
                raise InputError(f"{where} = {shown(table)}: must be {choices}.")
            return replace(self, **dict[str, Any]({name: table}))
        if name not in ("fit", "check"):
            hint = did_you_mean(name, [*_TABLES, "fit", "check", *_CHOICES, *_NUMBERS])
            raise InputError(f"{where}: there is no such key. {hint}")
        if name == "check":
            return replace(self, check=self.check.then(table, where, folder))
        if not isinstance(table, Mapping):
            raise InputError(f"{where} = {shown(value)}: must be a table.")
        return replace(self, fit=_changed_limits(self.fit if rest else {}, table, where))

    def as_table(self) -> dict[str, Any]:
        table = vars(self) | {name: [t.as_row() for t in vars(self)[name]] for name in _TABLES}
        table["check"] = self.check.as_written()
        if self.objective == OBJECTIVES[0]:  # as in the files of 0.2, which must still resume
            del table["objective"]
        unused = ("objective", "evaluations") if self.is_posterior else ("method", *_OF_A_POSTERIOR)
        return {name: value for name, value in table.items() if value and name not in unused}


def _changed_limits(
    old: dict[str, dict[str, Any]], table: Mapping[str, Any], where: str
) -> dict[str, dict[str, Any]]:
    fit = {key: dict(limits) for key, limits in old.items()}
    for dotted, value in flatten(nest(table, where)).items():
        key, _, limit = dotted.rpartition(".")
        if value is False and dotted in fit:
            del fit[dotted]
        elif key and limit in WORDS and isinstance(value, str):
            fit.setdefault(key, {})[limit] = value
        elif key and limit in (*ENDS, *MOMENTS, "start", "step"):
            fit.setdefault(key, {})[limit] = BOUND.check(value, f"{where}.{dotted}")
        else:
            raise InputError(
                f"{where}.{dotted} = {shown(value)}: each key to fit takes a table with `low` and "
                "`high`, and perhaps `start` and `step`. A prior may have a `scale`, or a "
                "`distribution` with its `mean` and `sd`."
            )
    return fit
