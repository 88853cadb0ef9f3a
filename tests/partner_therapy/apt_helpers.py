"""What the partner-therapy model's tests share."""

import pandas as pd

from ibm.partner_therapy.loading import PAPER, load
from ibm.partner_therapy.priors import draw_batch
from ibm.partner_therapy.sets import INPUTS

from helpers import FIXTURES

# Our own parameter sets, with what the R program of Althaus et al. gives at a tolerance of 1e-10.
CASES_FILE = FIXTURES / "partner-therapy-cases.csv"
CASES = pd.read_csv(CASES_FILE)
OUTPUTS = list(CASES.loc[:, "prev_nocontrol_female_all":])
TYPICAL = CASES.loc[0, list(INPUTS)].to_dict()

# Valid, but so stiff in its notification that the integrator runs out of steps.
UNSOLVABLE = TYPICAL | {
    **{"p_high": 0.36, "c_low": 0.58, "c_high": 500, "epsilon": 0.32, "mu": 0.63},
    **{"f_female": 1, "f_male": 0.063, "sigma_female": 890, "sigma_male": 830},
    **{"tau_male": 900, "phi_male": 0.76, "nu_female": 18_000, "nu_male": 0},
    **{"b_from_female_high": 0.72, "b_from_male_high": 0.64},
}


def prior_draws(overrides=None, batch=0):
    return pd.DataFrame(draw_batch(*load(PAPER, overrides), batch), columns=list(INPUTS))
