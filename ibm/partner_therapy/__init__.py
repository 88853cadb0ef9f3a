"""The partner-therapy model of Althaus et al. (2020), and its calibration by rejection."""

from ibm.partner_therapy.loading import PAPER, load, resolved_toml
from ibm.partner_therapy.running import DRAWS, run_calibration
from ibm.partner_therapy.solving import solve

__all__ = ["DRAWS", "PAPER", "load", "resolved_toml", "run_calibration", "solve"]
