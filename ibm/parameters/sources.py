"""Finding and reading parameter files, and turning them into layers of overrides."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path
from typing import Any, TypeAlias

from ibm import tables
from ibm.errors import InputError, did_you_mean, shown
from ibm.files import (
    UNKNOWN_CHARACTER,
    UNKNOWN_ENCODING,
    PathLike,
    as_path,
    decode,
    printable,
    read_bytes,
)
from ibm.parameters.plain import Settings, as_settings, check_depth, is_settings, plain

DEFAULT_PRESET = "accept"
# For a file without `base`. Not the default, so that it keeps its meaning when that changes.
IMPLICIT_BASE = "accept-published"
LIMIT_MB = 1  # not counting rows of tables, such as the ensemble that `ibm params` prints
_LIMITS = f"{LIMIT_MB} MB, or {tables.LIMIT_MB} MB with tables that have a line for each row"
_ROW = re.compile(r"^[ \t]*\[.*\],\n", re.MULTILINE)
MAX_BASES = 100
# What a study file holds besides parameters.
STUDY_KEYS = (
    *("replicates", "seed", "network_seed"),
    *("arms", "select", "sweep", "calibrate", "ensemble"),
)
UNNAMED = "parameters"  # what a source that is no file is called

# A shipped name, a file, or what a file would hold.
Document: TypeAlias = "PathLike | Settings"


@dataclass(frozen=True)
class Layer:
    """Settings that apply together, on top of those before."""

    origin: str  # for messages
    folder: Path  # where its relative paths start
    values: dict[str, Any]
    study: dict[str, Any] = field(default_factory=dict)  # as written


def shipped(folder: str, pattern: str = "*.toml") -> dict[str, Path]:
    """Shipped files by name. A wheel has them inside the package, a checkout beside it."""
    package = Path(__file__).parents[1]
    places = (package / f"_{folder}", package.parent / folder)
    return {path.stem: path for path in sorted(next(filter(Path.is_dir, places)).glob(pattern))}


def presets() -> dict[str, Path]:
    """The simulator's presets and shipped studies."""
    return shipped("params") | shipped("runs")


def name_of(source: object, unnamed: str = UNNAMED) -> str:
    """What a job is called after its source."""
    return printable(Path(source).stem) if isinstance(source, str | os.PathLike) else unnamed


def read_layers(source: Document, named: Mapping[str, Path] | None = None) -> list[Layer]:
    """The layers of a file, a preset or a mapping, from its furthest `base` to itself.

    The presets are the simulator's, unless others are `named`.
    """
    layers: list[Layer] = []
    seen: dict[Path, str] = {}
    folder, asker = Path(), ""
    while True:
        if is_settings(source):
            values, origin = as_settings(source, UNNAMED), UNNAMED
        else:
            path, origin = locate(source, named or presets(), folder, asker)
            if path.resolve() in seen:
                cycle = " -> ".join([*seen.values(), origin])
                raise InputError(f"The `base` files form a cycle: {cycle}.")
            if len(seen) > MAX_BASES:
                raise InputError(
                    f"{asker}goes past the limit of {MAX_BASES} `base` files in a chain."
                )
            seen[path.resolve()] = origin
            values, folder = read_toml(path, origin), path.parent
        if not values:
            raise InputError(f"{origin}: sets nothing. It needs at least a `base`.")
        base = values.pop("base", None)
        asker = f"{origin}: base = {shown(base)}: "
        study = {key: values.pop(key) for key in list(values) if is_study_key(key)}
        *own, last = as_layers(values, origin, folder)
        layers[:0] = [*own, replace(last, study=study)]
        if base is None:
            return layers
        if not (isinstance(base, str | os.PathLike) and str(base).strip()):
            raise InputError(f"{asker}must be a preset's name or a path, in quotes.")
        source = base


def is_study_key(key: object) -> bool:
    return str(key).partition(".")[0] in STUDY_KEYS


def as_layers(overrides: "Settings | None", origin: str, folder: Path = Path()) -> list[Layer]:
    """Nest dotted keys. A key that reaches into, or over, an earlier one starts a new layer."""
    layers = [Layer(origin, folder, {})]
    for key, value in as_settings(overrides, origin).items():
        nested = nest({key: value}, origin)
        if _clash(layers[-1].values, nested):
            layers.append(Layer(origin, folder, {}))
        _graft(layers[-1].values, nested)
    return layers


def holds(outer: str, inner: str) -> bool:
    """Whether one dotted key is the other, or reaches inside it."""
    return f"{inner}.".startswith(f"{outer}.")


def overlap(one: str, other: str) -> bool:
    """Whether two keys set any parameter in common."""
    return holds(one, other) or holds(other, one)


def refuse_overlaps(keys: Iterable[str], where: str, advice: str = "") -> None:
    for pair in combinations(keys, 2):
        if overlap(*pair):
            raise InputError(f"{where}: {' and '.join(pair)} set the same parameter.{advice}")


def value_at(tree: Any, key: str) -> Any:
    """What nested tables hold under a dotted key, or None."""
    for name in key.split("."):
        tree = tree.get(name) if isinstance(tree, dict) else None
    return tree


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Overrides from `KEY=VALUE` texts. A value that is not TOML is taken as text."""
    overrides: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not (key and equals and text):
            raise InputError(
                f"--set {shown(assignment)}: must be KEY=VALUE, such as population.size=50000."
            )
        key = key.replace('"', "")
        try:
            [value] = parse_toml(f"value = {text}", f"--set {key}").values()
        except ValueError:
            if text[0] in "[{":
                raise InputError(
                    f"--set {key}: {shown(text)} is not a TOML list or table, such as "
                    '[0.1, 0.2] or {distribution = "uniform", low = 1, high = 2}.'
                ) from None
            value = text
        overrides.pop(key, None)  # the last one given applies last
        overrides[key] = value
    return overrides


def locate(
    source: object, known: Mapping[str, Path], folder: Path = Path(), asker: str = ""
) -> tuple[Path, str]:
    """A shipped name wins over a file of that name, so that it means the same anywhere."""
    if isinstance(source, str) and source in known:
        return known[source], source
    path = folder / as_path(source)
    if os.path.exists(path):  # noqa: PTH110, which raises for a name that is too long
        return path, str(path)
    hint = "" if path.suffix else f" {did_you_mean(str(source), known)}"
    raise InputError(f"{asker}{path}: there is no such file or preset.{hint}")


def read_toml(path: Path, origin: str) -> dict[str, Any]:
    text = decode(read_bytes(path, tables.LIMIT_MB, _LIMITS), path)
    if len(_ROW.sub("", text)) > LIMIT_MB * 10**6:
        raise InputError(f"{path}: is larger than the limit of {_LIMITS}.")
    values = parse_toml(text, origin)
    for key, value in values.items():
        if UNKNOWN_CHARACTER in f"{key}{value}":
            raise InputError(f"{origin}: {key}: {UNKNOWN_ENCODING}.")
    return values


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{origin}: is not valid TOML: {error}.") from None


def nest(value: Any, origin: str) -> Any:
    """A copy in plain Python types, with every dotted key unfolded."""
    return _unfolded(plain(value, origin), origin, 0)


def _unfolded(value: Any, origin: str, depth: int) -> Any:
    check_depth(depth, origin)
    if isinstance(value, list):
        return [_unfolded(item, origin, depth + 1) for item in value]
    if not isinstance(value, dict):
        return value
    nested: dict[str, Any] = {}
    for key, item in value.items():
        head, dot, rest = key.partition(".")
        branch = {head.strip(): _unfolded({rest: item} if dot else item, origin, depth + 1)}
        if _clash(nested, branch):
            raise InputError(f"{origin}: sets {key} twice.")
        _graft(nested, branch)
    return nested


def _clash(tree: Any, branch: Any) -> bool:
    if not (isinstance(tree, dict) and isinstance(branch, dict)):
        return True
    return any(_clash(tree[key], branch[key]) for key in branch if key in tree)


def _graft(tree: dict[str, Any], branch: dict[str, Any]) -> None:
    for key, value in branch.items():
        if key in tree:
            _graft(tree[key], value)
        else:
            tree[key] = value
