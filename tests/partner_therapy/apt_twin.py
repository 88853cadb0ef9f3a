"""The partner-therapy model in plain NumPy, with all 24 states, solved by SciPy's LSODA.

It follows the equations in docs/partner-therapy.md, and shares no code with the kernel.
"""

from itertools import product

import numpy as np
from scipy.integrate import odeint

SEXES, LEVELS = ("female", "male"), ("low", "high")
OTHER = slice(None, None, -1)


def share_of_tolerance(values, expected):
    """Each error over what is allowed: 1e-4 relative plus 1e-7 absolute."""
    values, expected = np.asarray(values, float), np.asarray(expected, float)
    return abs(values - expected) / (1e-4 * abs(expected) + 1e-7)


class Twin:
    """Axes: i is the sex, j and k levels of activity, x the index case's kind, z a stage."""

    def __init__(self, inputs, rtol=1e-8, atol=1e-18):
        def by_sex(name):
            return np.array([[inputs[f"{name}_{sex}"]] for sex in SEXES])

        self.inputs, self.tolerances = dict(inputs), {"rtol": rtol, "atol": atol}
        self.rates = list(map(by_sex, ["f", "sigma", "gamma", "tau", "phi", "nu", "omega"]))
        f, sigma, gamma, tau, _, nu, _ = self.rates
        self.n = np.array([1 - inputs["p_high"], inputs["p_high"]])
        self.c = c = np.array([inputs["c_low"], inputs["c_high"]])
        epsilon = inputs["epsilon"]
        self.rho = epsilon * np.eye(2) + (1 - epsilon) * c * self.n / (c @ self.n)
        b = np.array([[inputs[f"b_from_{sex}_{level}"] for level in LEVELS] for sex in SEXES])
        self.beta = np.sqrt(b[:, :, None] * b[:, None, :])

        loss = np.hstack([sigma, gamma, sigma + nu, gamma + nu]) + tau  # iz
        duration = 1 / loss[:, :2]  # ix
        self.q = np.exp(-duration[:, :, None] * c)  # ixj
        self.infector_left = np.exp(-duration[:, :, None] * loss[OTHER, None, :])  # ixz
        self.others_left = np.exp(-loss[OTHER, None, :] / c[:, None])  # ijz
        self.g = np.hstack([f, 1 - f, 0 * f, 0 * f])[OTHER]  # iz

    def changed(self, **changes):
        """Each change is a function of one sex's value."""
        new = {
            f"{name}_{sex}": change(self.inputs[f"{name}_{sex}"])
            for (name, change), sex in product(changes.items(), SEXES)
        }
        return Twin(self.inputs | new, **self.tolerances)

    def notification(self, state):
        """The force of infection (ij), F (ixj) and W (ixjzk)."""
        _, sigma, _, tau, phi, _, _ = self.rates
        partners = state[1:5, OTHER] / self.n  # zik
        sources = np.einsum("ijk,jk,zik->ijzk", self.beta[OTHER], self.rho, partners)
        total = sources.sum(axis=(2, 3), keepdims=True)
        infector = np.divide(sources, total, out=np.zeros_like(sources), where=total > 0)
        infectee = np.einsum("iz,ijk,ik->ijzk", self.g, self.beta, state[0, OTHER] / self.n)
        others = self.rho[:, None, :] * (infectee + partners.transpose(1, 0, 2)[:, None])
        w = np.einsum("ixj,ijzk,ixz->ixjzk", self.q, infector, self.infector_left)
        w += np.einsum("ixj,ijzk,ijz->ixjzk", 1 - self.q, others, self.others_left)
        flows = np.stack([phi * (sigma + tau) * state[1], phi * tau * state[2]], axis=1)
        return self.c * total[:, :, 0, 0], flows, w

    def slope(self, flat, _time):
        f, sigma, gamma, tau, _, nu, omega = self.rates
        s, i_s, i_a, p_s, p_a, r = state = flat.reshape(6, 2, 2)
        force, flows, w = self.notification(state)
        k_s, k_a = np.einsum("ixj,ixjzk->zik", flows, w)[:2, OTHER]
        mu = self.inputs["mu"]
        treated = sigma * (i_s + p_s) + tau * (i_s + i_a + p_s + p_a) + nu * (p_s + p_a)
        return np.ravel(
            [
                mu * self.n - (force + mu) * s + treated + omega * r,
                f * force * s - k_s - (sigma + tau + mu) * i_s,
                (1 - f) * force * s - k_a - (gamma + tau + mu) * i_a,
                k_s - (nu + sigma + tau + mu) * p_s,
                k_a - (nu + gamma + tau + mu) * p_a,
                gamma * (i_a + p_a) - (omega + mu) * r,
            ]
        )

    def run(self, years, state=None):
        if state is None:
            state = np.multiply.outer([0.97, 0, 0.03, 0, 0, 0], [self.n, self.n])
        path = odeint(self.slope, state.ravel(), [0, years], mxstep=10**5, **self.tolerances)
        return path[-1].reshape(6, 2, 2)

    def prevalence(self, state):
        infected = state[1:5].sum(axis=0)
        return np.column_stack([infected.sum(axis=1), infected / self.n])

    def settle(self):
        """Prevalence without control, and with it."""
        without = self.changed(tau=lambda _: 0, phi=lambda _: 0).run(100)
        return np.array([self.prevalence(without), self.prevalence(self.run(100, without))])

    def outputs(self):
        """In the order of the columns of `ibm apt solve`."""
        settled, present = self.settle(), self.run(100)
        _, flows, w = self.notification(present)
        futures = [
            self.changed(phi=lambda phi: min(1, phi + 0.25)),
            self.changed(nu=lambda nu: 365 / max(0.01, 365 / nu - 3)),
            self,
        ]
        reductions = [1 - self.prevalence(each.run(5, present)) / settled[1] for each in futures]
        parts = settled, w.sum(axis=(3, 4)), reductions, flows, w
        return np.concatenate([np.ravel(part) for part in parts])
