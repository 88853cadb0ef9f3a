"""From parameters and a seed to one replicate's counts."""

from ibm.simulation.forking import fixed_by_year_0, fork_days, shared_until
from ibm.simulation.memory import check_memory
from ibm.simulation.replicate import Replicate
from ibm.simulation.settings import random_bits
from ibm.simulation.tallies import network_bands

__all__ = [
    "Replicate",
    "check_memory",
    "fixed_by_year_0",
    "fork_days",
    "network_bands",
    "random_bits",
    "shared_until",
]
