"""The model's rules in plain NumPy, as the docs give them: everyone is looked at every day.

It shares no code with the engine. Behaviour is by age, activity is gamma-distributed, lengths are
numbers or uniform or exponential, there is no onward tracing, and parameters hold for a whole run.
"""

from twin.activity import ActivityNetwork
from twin.care import Care
from twin.infection import Infection
from twin.people import SEXES, YEAR
from twin.targets import TargetsNetwork

NETWORKS = {"targets": TargetsNetwork, "activity": ActivityNetwork}

__all__ = ["NETWORKS", "SEXES", "YEAR", "Care", "Infection"]
