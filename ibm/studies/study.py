"""Study files: parameters, and the replicates, seed, arms, selection and sweep around them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import tomlkit

from ibm.errors import InputError, did_you_mean, shown
from ibm.parameters import Parameters, Source
from ibm.parameters.loading import layers_of, resolve
from ibm.parameters.sources import Layer, as_layers, is_study_key
from ibm.parameters.toml import flatten
from ibm.parameters.values import Between
from ibm.studies.sweep import Sweep
from ibm.studies.targets import Target, read_targets

_LIMITS = {
    "replicates": Between(1, 100_000, whole=True),
    "seed": Between(0, 2**53 - 1, whole=True),
    "workers": Between(1, 100_000, whole=True),
    "select.keep": Between(1, 100_000, whole=True),
}
LONGEST_ARM_NAME = 100
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def checked(name: str, value: object, origin: str = "") -> int:
    try:
        return int(_LIMITS[name](value))
    except ValueError as error:
        raise InputError(f"{origin}{origin and ': '}{name} = {shown(value)}: {error}.") from None


@dataclass
class Study:
    name: str
    layers: list[Layer]
    replicates: int = 1
    seed: int = 1
    # Each arm's overrides, which apply in order as --set flags do.
    arms: dict[str, dict[str, Any]] = field(default_factory=dict)
    sweep: Sweep = field(default_factory=Sweep)
    targets: list[Target] = field(default_factory=list)
    # How many to keep, and of how many replicates that was said.
    _keep: tuple[int, int | None] | None = None

    @cached_property
    def parameters(self) -> Parameters:
        return resolve(self.layers)

    @property
    def keep(self) -> int:
        """The number to select, in proportion to the replicates. 0 without a selection."""
        if self._keep is None:
            return 0
        keep, of = self._keep
        return max(1, int(keep * self.replicates / (of or self.replicates) + 0.5))

    def design(self) -> str:
        """The sections that are not parameters, as TOML."""
        select = {"keep": self.keep, "targets": [target.as_row() for target in self.targets]}
        sections = {"arms": self.arms, "select": self.keep and select, "sweep": self.sweep.axes}
        return tomlkit.dumps({name: section for name, section in sections.items() if section})

    def apply(self, settings: Mapping[str, Any], origin: str, folder: Path) -> None:
        """Take on one file's study keys, or those among the overrides."""
        for key, value in settings.items():
            section, _, rest = key.partition(".")
            if section in ("replicates", "seed"):
                setattr(self, section, checked(section, {rest: value} if rest else value, origin))
            elif not rest and value is not False and not isinstance(value, Mapping):
                raise InputError(f"{origin}: {key} = {shown(value)}: must be a table, or false.")
            elif section == "arms":
                self._change_arms(rest, _anchored(value, folder), origin)
            elif section == "sweep":
                self.sweep = self.sweep.changed(rest, _anchored(value, folder), origin)
            else:
                self._change_selection({rest: value} if rest else value, origin, folder)
        if self._keep and self._keep[1] is None:
            self._keep = self._keep[0], self.replicates
            if self.keep > self.replicates:
                raise InputError(
                    f"{origin}: select.keep = {self.keep}: is more than replicates = "
                    f"{self.replicates}."
                )

    def find_arm(self, dotted: str) -> tuple[str, str]:
        """Split `NAME.KEY`, where an existing arm's name may itself hold a dot."""
        names = [name for name in self.arms if f"{dotted}.".startswith(f"{name}.")]
        name = max(names, key=len, default=dotted.partition(".")[0])
        return name, dotted[len(name) + 1 :]

    def _change_arms(self, dotted: str, value: Any, origin: str) -> None:
        if dotted:
            name, key = self.find_arm(dotted)
            value = {name: {key: value} if key else value}
        for name, overrides in (
            dict.fromkeys(self.arms, False) if value is False else value
        ).items():
            where = f"{origin}: the arm {shown(name)}"
            if not (isinstance(name, str) and name.strip() and name.isprintable()):
                raise InputError(f"{where}: needs a name of printable characters.")
            if len(name) > LONGEST_ARM_NAME:
                raise InputError(f"{where}: needs a name of at most {LONGEST_ARM_NAME} characters.")
            if overrides is False and name in self.arms:
                del self.arms[name]
            elif isinstance(overrides, Mapping):
                self.arms[name] = with_overrides(self.arms.get(name, {}), overrides, where)
            else:
                raise InputError(f"{where}: must be a table of overrides, or false to drop an arm.")

    def _change_selection(self, settings: Any, origin: str, folder: Path) -> None:
        if settings is False:
            self._keep, self.targets = None, []
            return
        for key, value in settings.items():
            if key == "keep":
                self._keep = checked("select.keep", value, origin), None
            elif key == "targets":
                self.targets = read_targets(value, f"{origin}: select.targets", folder)
            else:
                hint = did_you_mean(str(key), ["keep", "targets"])
                raise InputError(f"{origin}: select.{key}: there is no such key. {hint}")


def load_study(source: Source, overrides: Mapping[str, Any] | None = None) -> Study:
    """Any parameter file is a study of one replicate."""
    overrides = overrides or {}
    own = {key: value for key, value in overrides.items() if is_study_key(key)}
    rest = {key: value for key, value in overrides.items() if key not in own}
    files, extra = layers_of(source), as_layers(rest, "override")
    study = Study(
        "parameters" if isinstance(source, Parameters) else Path(source).stem, files + extra
    )
    for layer in files:
        study.apply(layer.study, layer.origin, layer.folder)
    study.apply(own, "override", Path())

    if bool(study.keep) != bool(study.targets):
        raise InputError(f"{study.name}: [select] needs both `keep` and `targets`.")
    for key in (key for layer in extra for key in flatten(layer.values)):
        if swept := study.sweep.covering(key):
            raise InputError(
                f"override: {key}: would have no effect, because the sweep sets {swept}. "
                f"To change its values, set sweep.{swept}."
            )
    return study


def with_overrides(old: dict[str, Any], new: Mapping[str, Any], origin: str) -> dict[str, Any]:
    """One ordered set of overrides in which the new ones apply last."""
    merged = dict(old)
    for layer in as_layers(new, origin):
        for key, value in flatten(layer.values).items():
            merged = {k: v for k, v in merged.items() if not f"{k}.".startswith(f"{key}.")}
            merged[key] = value
    return merged


def _anchored(value: Any, folder: Path) -> Any:
    """With each table's path made to start from the folder of the file that names it."""
    if isinstance(value, Mapping):
        return {key: _anchored(item, folder) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_anchored(item, folder) for item in value]
    if isinstance(value, str | os.PathLike) and str(value).lower().endswith(_TABLE_SUFFIXES):
        return str(value) if str(value).startswith("~") else str(folder / value)
    return value
