"""Finding and reading parameter files, and turning them into layers of overrides."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from ibm.errors import InputError, did_you_mean, shown
from ibm.files import PathLike, decode, read_bytes

DEFAULT_PRESET = "accept"
# For a file without `base`. Not the default, so that it keeps its meaning when that changes.
IMPLICIT_BASE = "accept-published"
LIMIT_MB = 1
MOST_BASES = 100
DEEPEST_KEY = 12
# What a study file holds besides parameters.
STUDY_KEYS = ("replicates", "seed", "arms", "select", "sweep", "calibrate")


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


def read_layers(source: PathLike, named: Mapping[str, Path] | None = None) -> list[Layer]:
    """The layers of a file or a preset, from its furthest `base` to itself.

    The presets are the simulator's, unless others are `named`.
    """
    layers: list[Layer] = []
    seen: dict[Path, str] = {}
    folder, asker = Path(), ""
    while True:
        path, origin = locate(source, named or presets(), folder, asker)
        if path.resolve() in seen:
            cycle = " -> ".join([*seen.values(), origin])
            raise InputError(f"The `base` files form a cycle: {cycle}.")
        if len(seen) > MOST_BASES:
            raise InputError(f"{asker}goes past the limit of {MOST_BASES} `base` files in a chain.")
        seen[path.resolve()] = origin
        values = read_toml(path, origin)
        if not values:
            raise InputError(f"{origin}: sets nothing. It needs at least a `base`.")
        base = values.pop("base", None)
        folder, asker = path.parent, f"{origin}: base = {shown(base)}: "
        study = {key: values.pop(key) for key in list(values) if is_study_key(key)}
        *own, last = as_layers(values, origin, folder)
        layers[:0] = [*own, replace(last, study=study)]
        if base is None:
            return layers
        if not (isinstance(base, str) and base.strip()):
            raise InputError(f"{asker}must be a preset's name or a path, in quotes.")
        source = base


def is_study_key(key: object) -> bool:
    return str(key).partition(".")[0] in STUDY_KEYS


def as_layers(overrides: Mapping[str, Any], origin: str, folder: Path = Path()) -> list[Layer]:
    """Nest dotted keys. A key that reaches into, or over, an earlier one starts a new layer."""
    layers = [Layer(origin, folder, {})]
    for key, value in overrides.items():
        nested = nest({key: value}, origin)
        if _clash(layers[-1].values, nested):
            layers.append(Layer(origin, folder, {}))
        _graft(layers[-1].values, nested)
    return layers


def holds(outer: str, inner: str) -> bool:
    """Whether one dotted key is the other, or reaches inside it."""
    return f"{inner}.".startswith(f"{outer}.")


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
    source: PathLike, known: Mapping[str, Path], folder: Path = Path(), asker: str = ""
) -> tuple[Path, str]:
    """A shipped name wins over a file of that name, so that it means the same anywhere."""
    if isinstance(source, str) and source in known:
        return known[source], source
    try:
        path = folder / Path(source).expanduser()
        if path.exists():
            return path, str(path)
    except (OSError, RuntimeError):
        path = folder / source
    hint = "" if path.suffix else f" {did_you_mean(str(source), known)}"
    raise InputError(f"{asker}{path}: there is no such file or preset.{hint}")


def read_toml(path: Path, origin: str) -> dict[str, Any]:
    return parse_toml(decode(read_bytes(path, LIMIT_MB), path), origin)


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{origin}: is not valid TOML: {error}.") from None


def nest(value: Any, origin: str, depth: int = 0) -> Any:
    """A copy in plain Python types, with every dotted key unfolded."""
    if depth > DEEPEST_KEY:
        raise InputError(f"{origin}: has a key or a list nested deeper than any parameter.")
    if hasattr(value, "model_dump"):
        value = value.model_dump()
    elif hasattr(value, "tolist"):  # from NumPy or pandas
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [nest(item, origin, depth + 1) for item in value]
    if not isinstance(value, Mapping):
        return value
    nested: dict[str, Any] = {}
    for key, item in value.items():
        head, dot, rest = str(key).partition(".")
        branch = {head.strip(): nest({rest: item} if dot else item, origin, depth + 1)}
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
