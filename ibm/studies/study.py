"""Study files: parameters, and the replicates, seed and design around them."""

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any

import tomlkit

from ibm.errors import InputError, did_you_mean, shown, warn_of
from ibm.execution.options import SEED
from ibm.parameters import Parameters, Settings, Source, as_settings
from ibm.parameters.loading import layers_of, resolve
from ibm.parameters.plain import plain
from ibm.parameters.series import at_first_points, find_series
from ibm.parameters.shapes import Shape
from ibm.parameters.sources import Layer, as_layers, holds, is_study_key, name_of, overlap
from ibm.parameters.toml import flatten
from ibm.parameters.values import Between
from ibm.results.findings import listed
from ibm.simulation import Seeds
from ibm.studies.calibration.section import Calibration
from ibm.studies.ensemble import Ensemble
from ibm.studies.overrides import Overrides
from ibm.studies.parameter_sets import TABLE_SUFFIXES
from ibm.studies.sweep import Sweep
from ibm.studies.targets import Target, read_targets
from ibm.tables import is_pandas_series

_LIMITS = {
    "replicates": Between(1, 100_000, whole=True),
    "seed": SEED,
    "network_seed": SEED,
    "select.keep": Between(1, 100_000, whole=True),
}
CALIBRATION_REPLICATES = 32  # as in the appendix
POSTERIOR_REPLICATES = 8  # the networks that its runs share
LONGEST_ARM_NAME = 100
_VARYING = ("sweep", "calibrate", "ensemble")


def checked(name: str, value: object, origin: str = "") -> int:
    return int(_LIMITS[name].check(value, f"{origin}: {name}" if origin else name))


@dataclass
class Study:
    name: str
    layers: list[Layer]
    _replicates: int | None = None
    seed: int = 1
    _network_seed: int | None = None
    arms: dict[str, Overrides] = field(default_factory=dict)
    sweep: Sweep = field(default_factory=Sweep)
    ensemble: Ensemble = field(default_factory=Ensemble)
    targets: list[Target] = field(default_factory=list)
    calibration: Calibration | None = None
    warnings: tuple[str, ...] = ()  # raised as it was read
    # How many to keep, and of how many replicates that was said.
    _keep: tuple[int, int | None] | None = None

    @cached_property
    def parameters(self) -> Parameters:
        return resolve(self.layers)

    @property
    def replicates(self) -> int:
        if self.calibration and self.calibration.is_posterior:
            return self._replicates or POSTERIOR_REPLICATES
        default = CALIBRATION_REPLICATES if self.calibration else self.ensemble.rows
        return self._replicates or default or 1

    def own_layers(self) -> list[Layer]:
        """From the file that says what varies, or else the overrides."""
        varying = (
            layer.origin
            for layer in reversed(self.layers)
            if any(holds(section, key) for key in layer.study for section in _VARYING)
        )
        return self.layers_from(next(varying, "override"))

    def layers_from(self, origin: str) -> list[Layer]:
        """A file that sets every key has no choice in the matter, so it is left out."""
        return self.layers[max(1, [layer.origin for layer in self.layers].index(origin)) :]

    @property
    def network_seed(self) -> int:
        return self.seed if self._network_seed is None else self._network_seed

    def seeds(self, replicate: int) -> Seeds:
        return Seeds(self.network_seed, self.seed, replicate)

    def on_fresh_seeds(self, replicates: int) -> "Study":
        return replace(
            self, _replicates=replicates, seed=self.seed + 1, _network_seed=self.network_seed + 1
        )

    def runs(self) -> str:
        """The replicates and the seeds that were set, as TOML."""
        runs = {
            "replicates": self.replicates,
            "seed": self.seed,
            "network_seed": self._network_seed,
        }
        return "".join(f"{key} = {value}\n" for key, value in runs.items() if value is not None)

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
        sections: dict[str, Any] = {
            "arms": {name: overrides.as_written() for name, overrides in self.arms.items()},
            "select": self.keep and select,
        }
        sections["calibrate"] = self.calibration and self.calibration.as_table()
        text = tomlkit.dumps({name: section for name, section in sections.items() if section})
        return "\n".join(filter(None, [text, self.sweep.to_toml(), self.ensemble.to_toml()]))

    def apply(self, settings: Mapping[str, Any], origin: str, folder: Path) -> None:
        """Take on one file's study keys, or those among the overrides."""
        for key, value in self.gathered(settings):
            section, _, rest = key.partition(".")
            if section not in ("sweep", "ensemble"):  # to which a column's row numbers mean nothing
                value = plain(value, origin)
            elif not rest and is_pandas_series(value):
                value = as_settings(value, origin)
            table = {rest: value} if rest else value
            if section == "replicates":
                self._replicates = checked(section, table, origin)
            elif section == "seed":
                self.seed = checked(section, table, origin)
            elif section == "network_seed":
                self._network_seed = checked(section, table, origin)
            elif not rest and value is not False and not isinstance(value, Mapping):
                raise InputError(
                    f"{origin}: {key} = {shown(value)}: must be a table of keys, or false."
                )
            elif section == "arms":
                self._change_arms(table, origin, folder)
            elif section == "sweep":
                self.sweep = self.sweep.changed(rest, _anchored(value, folder), origin)
            elif section == "ensemble":
                self.ensemble = self.ensemble.changed(rest, value, origin, folder)
            elif section == "select":
                self._change_selection(table, origin, folder)
            else:
                self._change_calibration(table, origin, folder)
        if self._keep and self._keep[1] is None:
            self._keep = self._keep[0], self.replicates
            if self.keep > self.replicates:
                raise InputError(
                    f"{origin}: select.keep = {self.keep}: is more than replicates = "
                    f"{self.replicates}."
                )

    def gathered(self, settings: Mapping[str, Any]) -> list[tuple[str, Any]]:
        """With the dotted keys of one arm, or of the check, as one table of overrides."""
        # An existing arm's name may itself hold a dot.
        owners = [*(f"arms.{name}" for name in self.arms), "calibrate.check"]
        others, tables = [], defaultdict[str, dict[str, Any]](dict)
        for key, value in settings.items():
            new_arm = ".".join(key.split(".")[:2]) if key.startswith("arms.") else key
            owner = max((each for each in owners if holds(each, key)), key=len, default=new_arm)
            if owner == key:
                others.append((key, value))
            else:
                tables[owner][key.removeprefix(f"{owner}.")] = value
        return [*others, *tables.items()]

    def _change_arms(self, arms: Any, origin: str, folder: Path) -> None:
        if arms is False:
            self.arms = {}
            return
        for name, overrides in arms.items():
            where = f"{origin}: the arm {shown(name)}"
            if not (isinstance(name, str) and name.strip() and name.isprintable()):
                raise InputError(f"{where}: needs a name of printable characters.")
            if len(name) > LONGEST_ARM_NAME:
                raise InputError(f"{where}: needs a name of at most {LONGEST_ARM_NAME} characters.")
            if overrides is False and name in self.arms:
                del self.arms[name]
            else:
                self.arms[name] = self.arms.get(name, Overrides()).then(overrides, where, folder)

    def _change_calibration(self, settings: Any, origin: str, folder: Path) -> None:
        if settings is False:
            self.calibration = None
            return
        self.calibration = self.calibration or Calibration()
        for key, value in settings.items():
            self.calibration = self.calibration.changed(key, value, origin, folder)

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


def load_study(source: Source, overrides: "Settings | None" = None) -> Study:
    """Any parameter file is a study of one replicate."""
    overrides = as_settings(overrides)
    own = {key: value for key, value in overrides.items() if is_study_key(key)}
    rest = {key: value for key, value in overrides.items() if key not in own}
    files, extra = layers_of(source), as_layers(rest, "override")
    study = Study(name_of(source), files + extra)
    for layer in files:
        study.apply(layer.study, layer.origin, layer.folder)
    if study.calibration and study.calibration.check.steps:  # which the overrides win over
        study.apply({"calibrate.check": [layer.values for layer in extra]}, "override", Path())
    study.apply(own, "override", Path())

    if bool(study.keep) != bool(study.targets):
        raise InputError(f"{study.name}: [select] needs both `keep` and `targets`.")
    # A series counts as one key, since it needs even the points that are varied.
    for key in (key for layer in extra for key in flatten(at_first_points(layer.values))):
        _refuse_if_undone(study, key)
    if study.ensemble:
        study.ensemble.check(study.name, study.sweep.keys)
        warn_of(_replaced_by_ensemble(study), stacklevel=4)
    return study


def _replaced_by_ensemble(study: Study) -> Iterator[str]:
    """A series needs its points and a programme its keys, even those that then vary."""
    has_one = (any(holds("ensemble", key) for key in layer.study) for layer in study.layers)
    first = next(compress(study.layers, has_one), None)
    for layer in study.layers_from(first.origin if first else "override"):
        series = dict(find_series(layer.values))
        for key in flatten(at_first_points(layer.values)):
            if key in series or holds("programmes", key):
                continue
            if own := [other for other in study.ensemble.keys if overlap(key, other)]:
                yield (
                    f"{layer.origin}: {key}: [ensemble] sets {listed(own)} in its place. To keep "
                    f"it, set ensemble.{min(key, own[0], key=len)} = false."
                )


def _refuse_if_undone(study: Study, key: str) -> None:
    fit = study.calibration.fit if study.calibration else {}
    is_posterior = study.calibration and study.calibration.is_posterior
    varied = {k: "calibrate.fit" for k, limits in fit.items() if is_posterior or "start" in limits}
    varied |= dict.fromkeys(study.sweep.keys, "sweep")
    varied |= dict.fromkeys(study.ensemble.keys, "ensemble")
    shape = Shape(Parameters).at(tuple(key.split(".")))
    parts = [f"{key}.{half}" for half in shape.fields] if shape and shape.is_pair else [key]
    setters = [next((other for other in varied if holds(other, part)), "") for part in parts]
    if all(setters):
        section = varied[setters[0]]
        advice = f"set {section}.{setters[0]}"
        if section == "ensemble":
            advice = f"also set ensemble.{min(key, setters[0], key=len)} = false"
        elif setters[0] not in study.sweep.axes and section == "sweep":
            advice = "remove its column from sweep.points"
        raise InputError(
            f"override: {key}: would have no effect, because [{section}] sets it. "
            f"To change that, {advice}."
        )


def _anchored(value: Any, folder: Path) -> Any:
    """With each table's path made to start from the folder of the file that names it."""
    if isinstance(value, Mapping):
        return {key: _anchored(item, folder) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_anchored(item, folder) for item in value]
    is_path = isinstance(value, str) and value.lower().endswith(TABLE_SUFFIXES)
    if is_path or isinstance(value, os.PathLike):
        name = os.fspath(value)
        return name if name.startswith("~") else str(folder / name)
    return value
