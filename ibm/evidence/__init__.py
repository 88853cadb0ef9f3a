"""The two Bayesian survey models.

`settings`, `priors`, `surveys`, `cells` and `steady_state` need no JAX, so input is checked, and
results are reported, without the `fit` extra. `running` imports the rest when it samples.
"""

KINDS = ("fit transmission", "fit screening")
SHIPPED = [("params/surveys", "*.csv")]
SECTIONS: set[str] = set()  # its settings come only from --set
