"""Fitting parameters to targets as a posterior distribution, by waves of emulation."""
