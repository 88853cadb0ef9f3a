"""Prints the lowest version of each library that pyproject.toml allows, as pip's constraints."""

import re
import tomllib
from pathlib import Path

PYPROJECT = Path(__file__).parents[1] / "pyproject.toml"


def minimum_versions():
    declared = tomllib.loads(PYPROJECT.read_text("utf-8"))
    project, extras = declared["project"], declared["project"]["optional-dependencies"]
    requirements = [*declared["build-system"]["requires"], *project["dependencies"]]
    for requirement in [*requirements, *extras["cluster"], *extras["fit"]]:
        floor = re.match(r"([\w.-]+)>=([\d.]+)", requirement)
        assert floor, f"{requirement} declares no minimum version"
        yield f"{floor[1]}=={floor[2]}"


if __name__ == "__main__":
    print(*minimum_versions(), sep="\n")
