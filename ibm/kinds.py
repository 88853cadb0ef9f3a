"""The kinds of job, and where each one's code is. Nothing is imported until it is needed.

A companion model is a package that is named in `COMPANIONS`, and has these modules:

    __init__   KINDS, of its result files; SHIPPED, the files that `ibm params` lists; and
               SECTIONS, by which `ibm params` knows a file for `loading.resolved_toml`
    api        the function with the command's name, or else those of its subcommands
    cli        app, its commands. Like `__init__`, it imports nothing heavy
    tidy       TABLES, a tidier for each table
    reporting.contents   REPORTS, what each kind of result shows

One that has no KINDS needs only the first three. A package must not have its command's name.
"""

from importlib import import_module
from types import ModuleType

COMPANIONS = {  # by command
    "fit": "ibm.evidence",
    "apt": "ibm.partner_therapy",
    "evaluate": "ibm.economics",
    "power": "ibm.trial_power",
}
SIMULATOR_KINDS = ("run", "replay", "sweep", "calibrate")
_SIMULATOR_MODULES = {
    "tidy": "ibm.results.tidy",
    "reporting.contents": "ibm.reporting.simulation.contents",
}


def companions() -> dict[str, ModuleType]:
    """Each command's package."""
    return {command: import_module(package) for command, package in COMPANIONS.items()}


def all_kinds() -> list[str]:
    """The commands that write result files."""
    return [*SIMULATOR_KINDS, *(kind for each in companions().values() for kind in each.KINDS)]


def module_of(kind: str, name: str) -> ModuleType:
    """One of the modules of the model that a kind of job, or a command, belongs to."""
    if kind in SIMULATOR_KINDS:
        return import_module(_SIMULATOR_MODULES[name])
    return import_module(f"{COMPANIONS[kind.split()[0]]}.{name}")
