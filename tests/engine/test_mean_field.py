"""With one-day partnerships between strangers, the simulator is a mean-field model.

The formulas are those of Lewis et al. and of Althaus et al., with turnover: people start
uninfected, and leave after a fixed time. Independent replicates give the sampling error.
"""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import expm

import ibm

from helpers import MEAN_FIELD, Z, replicate_of, size

pytestmark = pytest.mark.statistical

STAY, SETTLING, YEARS = 30, 15, 28
REPLICATES = 24
LAG = 8  # years, after which a person's infection no longer depends on the partners they had
FIRST = LAG + 1  # years since debut, so that the year before the lag was a whole one
CLEARANCE = 0.7  # a year
OTHER = {"male": "female", "female": "male"}
FROM = {"male": 0.5, "female": 0.25}  # transmission, by the infector's sex


def followed(changes, births):
    """For each sex, a row for each replicate, person and year, with earlier years' new partners.

    The births a year must be even, so that the sexes alternate.
    """
    overrides = MEAN_FIELD | size(STAY * births, 1, SETTLING, YEARS) | changes
    overrides |= {
        "population": {"entry_age": 16, "debut_age": 16, "exit_age": 16 + STAY},
        "infection.asymptomatic_days.mean": 365 / CLEARANCE,
        "infection.transmission_per_day.male_to_female": FROM["male"],
        "infection.transmission_per_day.female_to_male": FROM["female"],
    }
    parameters, adults, parts = ibm.load("britain", overrides), (STAY - FIRST) * births, []
    for number in range(REPLICATES):
        replicate = replicate_of(parameters, number=number)
        years = [replicate.run_to(365 * (SETTLING + year)).respondents() for year in range(YEARS)]
        for year in range(LAG, YEARS):
            # Respondents come eldest first, so each year moves a person up by that year's births.
            now, *past = (
                {
                    name: column[ago * births :][:adults]
                    for name, column in years[year - ago].items()
                }
                for ago in range(LAG + 1)
            )
            columns = {name: now[name] for name in ("infected", "new_partners")}
            columns["long_ago"] = past[-1]["new_partners"]
            columns["since"] = sum(each["new_partners"] for each in past)
            parts.append(pd.DataFrame(columns | {"replicate": np.int8(number)}))
    people = pd.concat(parts, ignore_index=True)
    return {"male": people[::2], "female": people[1::2]}


def assert_near(people, groups, expected, widest, column="infected"):
    """The first groups' means, within a sampling error of at most `widest` of each."""
    width = len(expected) + 1  # the last column gathers all later groups
    cells = width * people["replicate"].to_numpy(int) + np.minimum(groups, width - 1).astype(int)
    sums, sizes = (
        np.bincount(cells, weights, REPLICATES * width).reshape(REPLICATES, width)[:, :-1]
        for weights in (people[column], None)
    )
    means = sums.sum(axis=0) / sizes.sum(axis=0)
    error = stats.sem(sums - means * sizes) / sizes.mean(axis=0)
    band = stats.t(REPLICATES - 1).isf(stats.norm.sf(Z)) * error / expected
    assert (abs(means / expected - 1) <= band).all(), (means, expected, band)
    assert band.max() <= widest


@pytest.fixture(scope="module")
def gamma():
    """For each sex: the people, rates spread over their distribution, and the formula's force of
    infection for each partner and prevalence at each rate."""
    shapes = {"male": 0.5, "female": 0.3}
    people = followed({"network.casual.rate": 1, "network.gamma_activity.shape": shapes}, 700)
    ranks = (np.arange(20_000) + 0.5) / 20_000
    rates = {sex: stats.gamma(shape, scale=1 / shape).ppf(ranks) for sex, shape in shapes.items()}

    def infected(force, first_year):
        """The equilibrium, less the approach to it after debut."""
        speed = force + CLEARANCE
        lag = (np.exp(-speed * first_year) - np.exp(-speed * STAY)) / speed / (STAY - first_year)
        return force / speed * (1 - lag)

    force = dict.fromkeys(rates, 0.1)
    for _ in range(200):
        on_offer = {s: np.average(infected(force[s] * r, 0), weights=r) for s, r in rates.items()}
        force = {sex: FROM[other] * on_offer[other] for sex, other in OTHER.items()}
    return {s: (people[s], r, force[s], infected(force[s] * r, FIRST)) for s, r in rates.items()}


@pytest.mark.parametrize("sex", OTHER)
def test_prevalence_follows_gamma_activity(gamma, sex):
    people, rates, _, infected = gamma[sex]
    assert_near(people, np.zeros(len(people)), [infected.mean()], widest=0.04)
    expected = [np.average(infected, weights=stats.poisson.pmf(count, rates)) for count in range(8)]
    assert_near(people, people["long_ago"], expected, widest=0.07)


@pytest.mark.parametrize("sex", OTHER)
def test_last_years_partners_are_exposures_as_well_as_signs_of_activity(gamma, sex):
    # Someone is infected if a partner has transmitted since the last chance of clearance.
    people, rates, force, infected = gamma[sex]
    ago = (np.arange(1000) + 0.5) / 1000
    expected = []
    for count in range(8):
        before = np.average(infected, weights=stats.poisson.pmf(count, rates))
        within = np.mean(CLEARANCE * np.exp(-CLEARANCE * ago) * (1 - (1 - force * ago) ** count))
        earlier = np.exp(-CLEARANCE) * (1 - (1 - force) ** count * (1 - before))
        expected.append(within + earlier)
    assert_near(people, people["new_partners"], expected, widest=0.07)


def test_prevalence_follows_two_classes_with_assortative_mixing():
    shares, rates, assortativity = np.array([0.85, 0.15]), np.array([0.6, 7.0]), 0.4
    symptomatic, seeking, waning = {"male": 0.3, "female": 0.1}, 365 / 28, 1
    people = followed(
        {
            "network.casual": {"rate": float(shares @ rates), "assortativity": assortativity},
            "network.class_activity": {"shares": shares.tolist(), "levels": rates.tolist()},
            "infection.symptomatic": symptomatic,
            "infection.symptomatic_days": 365_000,
            "infection.acquired_immunity_years": {"distribution": "exponential", "mean": waning},
            "care.symptoms.delay_days": {"distribution": "exponential", "mean": 365 / seeking},
            "care.partners.probability": 0,
        },
        births=300,
    )

    def infected(force, symptoms, first_year):
        flows = np.zeros((5, 5))  # susceptible, symptomatic, asymptomatic, immune; time infected
        flows[0, 1:3] = force * symptoms, force * (1 - symptoms)
        flows[1, 0], flows[2, 3], flows[3, 0] = seeking, CLEARANCE, 1 / waning
        flows -= np.diag(flows.sum(axis=1))
        flows[1:3, 4] = 1
        return (expm(flows * STAY) - expm(flows * first_year))[0, 4] / (STAY - first_year)

    mixing = assortativity * np.eye(2) + (1 - assortativity) * shares * rates / (shares @ rates)
    prevalence = dict.fromkeys(OTHER, np.full(2, 0.1))
    for _ in range(50):
        forces = {
            s: rates * FROM[other] * (mixing @ prevalence[other]) for s, other in OTHER.items()
        }
        prevalence = {s: [infected(force, symptomatic[s], 0) for force in forces[s]] for s in OTHER}

    for sex in OTHER:
        is_core = people[sex]["since"] > 2.5 * LAG
        everyone = np.zeros(len(is_core))
        assert_near(people[sex].assign(core=is_core), everyone, shares[1:], 0.06, column="core")
        expected = [infected(force, symptomatic[sex], FIRST) for force in forces[sex]]
        assert_near(people[sex], is_core, expected, widest=0.07)


def test_prevalence_follows_partial_immunity():
    rate, susceptibility = 5, 0.5
    people = followed(
        {
            "network.casual.rate": rate,
            "network.class_activity": {"shares": [1], "levels": [1]},
            "infection.susceptibility_after_clearance": susceptibility,
        },
        births=60,
    )

    def infected(force, first_year):
        flows = np.zeros((4, 4))  # never infected, infected, cleared; time infected
        flows[0, 1], flows[1, 2], flows[2, 1] = force, CLEARANCE, force * susceptibility
        flows -= np.diag(flows.sum(axis=1))
        flows[1, 3] = 1
        return (expm(flows * STAY) - expm(flows * first_year))[0, 3] / (STAY - first_year)

    force = dict.fromkeys(OTHER, 0.1)
    for _ in range(200):
        force = {s: rate * FROM[other] * infected(force[other], 0) for s, other in OTHER.items()}
    for sex, group in people.items():
        assert_near(group, np.zeros(len(group)), [infected(force[sex], FIRST)], widest=0.07)
