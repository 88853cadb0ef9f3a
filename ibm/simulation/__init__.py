"""From parameters and seeds to each replicate's counts."""

from ibm.simulation.history import History
from ibm.simulation.memory import check_memory
from ibm.simulation.replicate import Replicate
from ibm.simulation.schedule import Schedule, network_key
from ibm.simulation.seeds import Seeds, random_bits
from ibm.simulation.sharing import run_together

__all__ = [
    "History",
    "Replicate",
    "Schedule",
    "Seeds",
    "check_memory",
    "network_key",
    "random_bits",
    "run_together",
]
