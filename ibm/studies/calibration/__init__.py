"""Fitting parameters to targets: by Nelder-Mead, or as a posterior."""
