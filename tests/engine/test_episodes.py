"""Time spent infected and how episodes end, against theory and the other tables."""

import numpy as np
import pytest

from helpers import ACTIVITY, NO_CARE, NO_INFECTION, Run, rows, size


def test_each_episode_spends_its_length_going_through_the_classes():
    # Ten people a year are infected at 16, for 20 + 380 days, and nobody else is.
    overrides = {"infection": {"at_debut": 1, "transmission": 0, "latent_days": 20}}
    overrides |= {"infection.asymptomatic_days": 380, "infection.symptomatic": 0}
    results = Run(size(460, 0, 2, 3) | NO_CARE | NO_INFECTION | overrides)
    table = results.table("episodes", 2, sex="all", ages="16-59")
    edges = np.minimum([*table["min_days"], 400], 400)
    assert table["days"].tolist() == (10 * np.diff(edges)).tolist()
    assert table["total_days_since"].tolist() == (10 * np.diff(edges**2) / 2).tolist()
    assert rows(table, min_days=365)["cleared"].item() == table["cleared"].sum() == 10


@pytest.mark.parametrize("network", [{}, ACTIVITY], ids=["targets", "activity"])
def test_episodes_that_begin_and_end_account_for_the_change_in_the_infected(network):
    overrides = {"infection.initial_prevalence": {"16+": 0.3}, "output.lorenz_ages": "0+"}
    results = Run(size(4600, 3, 0, 4) | network | overrides)
    ended, begun = (
        results.table(name, (1, 4), sex="all", ages="16-59").groupby("year").sum(numeric_only=True)
        for name in ("episodes", "incidence")
    )
    infected = results.table("lorenz", (0, 4)).groupby("year")["infected"].sum()
    change = begun["infections"] - ended[["cleared", "cured", "left"]].sum(axis=1)
    assert change.tolist() == infected.diff()[1:].tolist()
    assert ended["cured"].sum() == results.table("care", (1, 4), sex="all")["cures"].sum()
    assert ended["left"].sum() > 10
