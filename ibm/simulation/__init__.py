"""From parameters and a seed to one replicate's counts."""

from ibm.simulation.memory import check_memory
from ibm.simulation.replicate import Replicate, Watcher

__all__ = ["Replicate", "Watcher", "check_memory"]
