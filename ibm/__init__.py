"""An individual-based simulator of chlamydia in a changing sexual network."""

import sys as _sys
from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from ibm import kinds as _kinds

if _sys.platform == "win32":
    raise ImportError(
        "ibm does not run on Windows itself. Use it inside WSL, the Windows Subsystem for Linux: "
        "run `wsl --install`, and install ibm there."
    )

if TYPE_CHECKING:
    from ibm.api.jobs import calibrate, replay, run, sweep
    from ibm.api.parameters import params
    from ibm.api.results import Results, export, open, report
    from ibm.api.simulation import Simulation
    from ibm.api.surveys import Survey, survey
    from ibm.economics.api import evaluate
    from ibm.errors import ClusterError, InputError, ModelWarning
    from ibm.evidence import api as fit
    from ibm.parameters import Parameters, load
    from ibm.partner_therapy import api as apt
    from ibm.simulation.interventions import intervention
    from ibm.trial_power.api import power

__all__ = [
    "ClusterError",
    "InputError",
    "ModelWarning",
    "Parameters",
    "Results",
    "Simulation",
    "Survey",
    "apt",
    "calibrate",
    "evaluate",
    "export",
    "fit",
    "intervention",
    "load",
    "open",
    "params",
    "power",
    "replay",
    "report",
    "run",
    "survey",
    "sweep",
]

# Each name is imported on first use, so that `ibm --help` loads none of the heavy libraries.
_HOMES = {
    "errors": ("ClusterError", "InputError", "ModelWarning"),
    "parameters": ("Parameters", "load"),
    "api.parameters": ("params",),
    "api.results": ("Results", "export", "open", "report"),
    "api.simulation": ("Simulation",),
    "simulation.interventions": ("intervention",),
    "api.surveys": ("Survey", "survey"),
    "api.jobs": ("calibrate", "replay", "run", "sweep"),
}


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return _import_module("importlib.metadata").version("chlamydia-ibm")
        if name in _kinds.COMPANIONS:
            api = _kinds.module_of(name, "api")
            return getattr(api, name, api)  # the module, for a command that has subcommands
        for module, names in _HOMES.items():
            if name in names:
                return getattr(_import_module(f"ibm.{module}"), name)
        raise AttributeError(f"module 'ibm' has no attribute {name!r}")
