"""From files and overrides to validated parameters."""

from ibm.parameters.cautions import cautions
from ibm.parameters.loading import Source, load, load_text
from ibm.parameters.plain import Settings, as_settings
from ibm.parameters.schema import Parameters
from ibm.parameters.sources import DEFAULT_PRESET, parse_assignments

__all__ = [
    "DEFAULT_PRESET",
    "Parameters",
    "Settings",
    "Source",
    "as_settings",
    "cautions",
    "load",
    "load_text",
    "parse_assignments",
]
