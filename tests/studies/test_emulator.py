"""The emulator, on functions that are known."""

import numpy as np
import pytest

from ibm.studies.emulator import Emulator


def ishigami(units):
    x, y, z = (np.pi * (2 * units - 1)).T
    return np.sin(x) + 7 * np.sin(y) ** 2 + 0.1 * z**4 * np.sin(x)


def test_it_follows_a_curved_function_to_unseen_points():
    seen, unseen = np.random.default_rng(1).random((2, 256, 3))
    emulator = Emulator(seen, ishigami(seen)[:, None])
    misses = emulator.predict(unseen)[:, 0] - ishigami(unseen)
    assert np.mean(misses**2) < 0.01 * ishigami(unseen).var()
    assert emulator.r_squared[0] > 0.99


def test_each_output_has_its_own_noise_and_the_errors_measure_it():
    random, runs, noise = np.random.default_rng(2), 200, np.array([0.01, 0.3, 1])
    inputs = random.random((runs, 4))
    signal = np.column_stack([inputs[:, 0] ** 2, 3 * inputs[:, 1], np.zeros(runs)])
    emulator = Emulator(inputs, signal + noise * random.normal(size=signal.shape))
    assert emulator.errors.std(axis=0) == pytest.approx(noise, rel=4 / (2 * runs) ** 0.5)
    assert ((emulator.predict(inputs) - signal).std(axis=0) < noise / 2).all()
    assert emulator.r_squared[2] < 0.05


def test_an_output_that_never_varies_is_predicted_and_has_no_r_squared():
    inputs = np.random.default_rng(3).random((20, 2))
    emulator = Emulator(inputs, np.full((20, 1), 0.1))
    assert emulator.predict(inputs / 2) == pytest.approx(0.1)
    assert np.isnan(emulator.r_squared).all()
