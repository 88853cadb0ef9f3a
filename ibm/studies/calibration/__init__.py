"""Fitting parameters to targets by Nelder-Mead."""
