"""Finding, loading and printing a calibration's parameters."""

from ibm.errors import InputError
from ibm.execution.options import SEED
from ibm.parameters.plain import Settings, as_settings
from ibm.parameters.sources import Document, as_layers, read_layers, shipped
from ibm.parameters.toml import to_toml
from ibm.parameters.validation import merged, validated
from ibm.partner_therapy import FOLDER
from ibm.partner_therapy.schema import Calibration, conflicts

PAPER = "althaus"


def load(source: Document, overrides: "Settings | None" = None) -> tuple[Calibration, int]:
    """The parameters and their seed. What a file leaves out is as in the paper."""
    presets, changes = shipped(FOLDER), as_settings(overrides)
    layers, seed = [*read_layers(PAPER, presets), *read_layers(source, presets)], 1
    for layer in layers:
        for name in layer.study.keys() - {"seed"}:
            raise InputError(f"{layer.origin}: {name}: is a key of the simulator's studies only.")
        seed = SEED.check(layer.study.get("seed", seed), f"{layer.origin}: seed")
    seed = SEED.check(changes.pop("seed", seed), "override: seed")
    merger = merged(Calibration, [*layers, *as_layers(changes, "override")])
    return validated(Calibration, merger, conflicts), seed


def resolved_toml(source: Document, overrides: "Settings | None" = None) -> str:
    """A preset or a file in full, as TOML that loads again."""
    calibration, seed = load(source, overrides)
    return ("" if seed == 1 else f"seed = {seed}\n\n") + to_toml(calibration)
