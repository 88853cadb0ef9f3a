"""No id that Python gives can reach memory that is not that person's."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ibm
from ibm._core import BOUNDS_CHECKED

from helpers import ACTIVITY, check, published, size

IDS = st.lists(st.integers(-5, 150) | st.integers(-(2**31), 2**31 - 1), max_size=4)
STEPS = st.tuples(st.integers(0, 400), st.sampled_from(["test", "treat", "protect", "ask"]), IDS)


@settings(max_examples=60 if BOUNDS_CHECKED else 10)  # `make test` runs both
@given(st.sampled_from([{}, ACTIVITY]), st.lists(STEPS, max_size=6))
def test_any_ids_are_acted_on_or_refused(network, steps):
    short_lives = {"population.exit_age": 19, "infection.at_debut": 0.5}
    simulation = ibm.Simulation(published(size(60, 1, 1, 7) | network | short_lives)).run_to(-365)
    engine = simulation._replicate.epidemic.interventions
    for days, verb, ids in steps:
        here = set(simulation.run_to(simulation.day + days).people.id)
        raw = np.array(ids, np.int32).tobytes()
        public, private = {
            "test": (simulation.test, lambda ids: engine.test(ids, 0)),
            "treat": (simulation.treat, lambda ids: engine.treat(ids, 0)),
            "protect": (
                lambda ids: simulation.protect(ids, 1, 9),
                lambda i: engine.protect(i, 0, 1, 9),
            ),
            "ask": (
                lambda ids: simulation.partners_of(ids, 365),
                lambda i: engine.partners_of(i, 365),
            ),
        }[verb]
        public([each for each in ids if each in here])
        assert len(simulation.people.to_frame()) == 60
        if not here.issuperset(ids):
            with pytest.raises(ibm.InputError):
                public(ids)
            with pytest.raises(IndexError):
                private(raw)
    check(simulation._replicate)
