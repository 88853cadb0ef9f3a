"""Print the CPU seconds that STIsim takes for one year of chlamydia, on one thread.

    python stisim_year.py PEOPLE STEPS_A_YEAR

Runs in an environment of its own, which `make bench` sets up. Importing, compiling and
setting up are not timed.
"""

import os
import sys
import time

os.environ |= {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
os.environ |= {"MPLBACKEND": "Agg", "STARSIM_INSTALL_FONTS": "0"}

import starsim
import stisim

# STIsim's default of 80 acts a year, less the half act that it loses by rounding down each month.
ACTS_A_MONTH = 80 / 12 - 0.5


def for_shorter_steps(steps_a_month: float) -> tuple[dict, dict]:
    """Network and infection settings that keep the monthly model's meaning.

    STIsim 1.7.1 counts a partnership's months as steps, and rounds a step's acts down, which at
    a daily step leaves most couples with none.
    """
    network = {
        "acts": starsim.constant(1),
        "p_pair_form": starsim.bernoulli(p=1 - 0.5 ** (1 / steps_a_month)),
    }
    for kind in ("stable_dur_pars", "casual_dur_pars"):
        network[kind] = {}
        for age, risk_groups in stisim.MFPars()[kind].items():
            network[kind][age] = [
                [starsim.months(length.months * steps_a_month) for length in group]
                for group in risk_groups
            ]
    escape = (1 - stisim.CTPars().beta_m2f) ** (ACTS_A_MONTH / steps_a_month)
    return network, {"beta_m2f": 1 - escape}


def seconds_for_a_year(people: int, steps: int) -> float:
    network, infection = for_shorter_steps(steps / 12) if steps > 12 else ({}, {})
    step = starsim.years(1 / steps)
    simulation = stisim.Sim(
        n_agents=people,
        start=2000,
        stop=2001,
        sim_pars={"dt": step, "rand_seed": 1, "verbose": 0},
        networks=[stisim.StructuredSexual(**network)],
        diseases=stisim.Chlamydia(dt=step, **infection),
    ).init()
    started = time.process_time()
    simulation.run()
    seconds = time.process_time() - started
    steps_run = len(simulation.results.ct.prevalence)  # both ends of the year
    assert steps_run == steps + 1, "the infection did not follow the step"
    return seconds * steps / steps_run


if __name__ == "__main__":
    seconds_for_a_year(6000, 12)  # compiles its Numba kernels
    print(seconds_for_a_year(*map(int, sys.argv[1:])))
