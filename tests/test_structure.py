"""Imports point one way, and the public names stay."""

import ast
import graphlib
import re
import tomllib
from pathlib import Path

import pytest

import ibm
from ibm.kinds import COMPANIONS

from helpers import ROOT

# What each part may import besides itself.
BASICS = {"errors", "files", "ranges", "counts", "kinds"}
SHARED = BASICS | {"tables", "parameters", "results", "execution"}
MAY_IMPORT = {
    **{part: {"errors"} for part in BASICS},
    "tables": BASICS,
    "parameters": BASICS | {"tables"},
    "results": BASICS | {"parameters"},
    "execution": BASICS | {"parameters", "results"},
    "_engine": set(),
    "_core": {"_engine"},
    "simulation": SHARED | {"_core", "_engine"},
    "studies": SHARED | {"simulation"},
    "reporting": BASICS | {"parameters", "results"},
    "api": SHARED | {"simulation", "studies", "reporting"},
    "cli": BASICS | {"parameters", "results", "api"},
    # Nothing imports a companion model by name, and none knows the simulator.
    **{
        name.removeprefix("ibm."): SHARED | {"reporting", "api", "cli"}
        for name in COMPANIONS.values()
    },
}
PACKAGE = ROOT / "ibm"
SOURCES = [path for suffix in ("py", "pyx", "pxd", "pxi") for path in PACKAGE.rglob(f"*.{suffix}")]


def part_of(path):
    return Path(path.relative_to(PACKAGE).parts[0]).stem


def imported(path):
    """Dotted names, also of imports inside functions."""
    text = path.read_text("utf-8")
    if path.suffix != ".py":
        return set(re.findall(r"^\s*(?:from|c?import) ([\w.]+)", text, re.MULTILINE))
    names = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            names |= {prefix + alias.name for alias in node.names}
    return names


def test_every_part_has_its_place_and_the_places_form_no_cycle():
    assert {part_of(path) for path in SOURCES} - {"__init__", "__main__"} == set(MAY_IMPORT)
    order = graphlib.TopologicalSorter({part: may - {part} for part, may in MAY_IMPORT.items()})
    assert set(order.static_order()) == set(MAY_IMPORT)


def test_every_package_ships():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = {".".join(path.relative_to(ROOT).parent.parts) for path in PACKAGE.rglob("__init__.py")}
    assert found <= set(listed)


@pytest.mark.parametrize("part", sorted(MAY_IMPORT))
def test_a_part_imports_only_those_below_it(part):
    for path in (path for path in SOURCES if part_of(path) == part):
        parts = {name.split(".")[1] for name in imported(path) if name.startswith("ibm.")}
        assert parts & set(MAY_IMPORT) <= MAY_IMPORT[part] | {part}, path


def test_the_engine_knows_no_files_tables_or_validation():
    for path in (path for path in SOURCES if part_of(path) in ("_core", "_engine")):
        libraries = {name.partition(".")[0] for name in imported(path)}
        assert not libraries & {"pathlib", "h5py", "pandas", "pydantic"}, path


def test_every_public_name_is_documented():
    assert all(getattr(ibm, name).__doc__ for name in ibm.__all__)
