"""The partner-therapy model of Althaus et al. (2020), and its calibration by rejection."""

FOLDER = "params/apt"

KINDS = ("apt calibrate",)
SHIPPED = [(FOLDER, "*.toml"), (FOLDER, "*.csv")]
SECTIONS = {"priors", "bounds", "projections", "method"}
