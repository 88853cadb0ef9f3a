"""Disease, costs and QALYs for each arm of a result file, and which arm is worth its cost."""

FOLDER = "params/economics"
DEFAULT_PRESET = "us-2019"

KINDS = ("evaluate",)
SHIPPED = [(FOLDER, "*.toml")]
SECTIONS = {"analysis", "costs", "symptoms", "pid", "epididymitis"}
