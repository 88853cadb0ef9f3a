"""NumPyro's NUTS in 64 bits, compiled once for each shape of model and run a chain a thread."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from numpy.typing import ArrayLike
from numpyro.infer import NUTS
from numpyro.infer.hmc import HMCState
from numpyro.infer.util import ParamInfo

from ibm.counts import Array
from ibm.errors import InputError
from ibm.evidence.priors import Density, log_density
from ibm.evidence.settings import Sampler
from ibm.execution.executors import Executor, Watcher

# Python gets control back after this many steps, for the progress bar and Ctrl-C.
STRIDE = 50
LEAPS_A_STEP = 10
LEAP_SD = 6.0  # in the logarithm

Values: TypeAlias = dict[str, Any]  # each parameter's array, NumPy's or JAX's
Likelihood: TypeAlias = Callable[[Values, Any], jax.Array]


class Draws(NamedTuple):
    """By chain and draw."""

    values: Values
    log_density: Array  # of the posterior, on the parameters' own scales and up to a constant
    diverging: Array


class Runner(NamedTuple):
    settings: Sampler
    seed: int
    executor: Executor
    watch: Watcher

    def generator(self, *purpose: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=purpose))


class _Form(NamedTuple):
    """All that compilation depends on, apart from the shapes of the data."""

    likelihood: Likelihood
    shapes: tuple[tuple[str, tuple[int, ...]], ...]
    leaping: str | None
    warmup: int

    def named(self, flat: Any) -> Values:
        values, start = {}, 0
        for name, shape in self.shapes:
            stop = start + math.prod(shape)
            values[name] = flat[..., start:stop].reshape(flat.shape[:-1] + shape)
            start = stop
        return values


class _Given(NamedTuple):
    prior: Density  # with a vector in each field
    data: Any
    target_acceptance: float


def sample(
    likelihood: Likelihood,
    priors: Mapping[str, ArrayLike],
    data: Any,
    runner: Runner,
    stream: int = 0,
    leaping: str | None = None,
) -> Draws:
    """Draw from a posterior. Each of `priors` is a `Density`, or nested lists of them.

    Each `stream` has its own random numbers. The parameter named in `leaping` also gets long
    Metropolis moves, to reach a distant mode that NUTS would seldom cross to.
    """
    tables = {name: np.array(prior, float) for name, prior in priors.items()}
    shapes = tuple((name, table.shape[:-1]) for name, table in tables.items())
    fields = np.concatenate([table.reshape(-1, table.shape[-1]) for table in tables.values()]).T
    settings = runner.settings
    form = _Form(likelihood, shapes, leaping, settings.warmup)
    given = _Given(Density(*fields), data, settings.target_acceptance)

    chains = [
        _Chain(form, given, settings.draws, number, runner.generator(stream, number))
        for number in range(settings.chains)
    ]
    finished: dict[int, list[Array]] = {}
    runner.executor.run(chains, runner.watch, finished.update)
    by_chain = (finished[chain.number] for chain in chains)
    flat, density, diverging = map(np.stack, zip(*by_chain, strict=True))
    return Draws(form.named(flat), density, diverging)


def at_each_draw(function: Callable[[Values, Any], Values], values: Values, data: Any) -> Values:
    """Evaluate a function of one draw's values at every chain and draw."""
    with jax.enable_x64():
        return {name: np.asarray(each) for name, each in _mapped(function, values, data).items()}


@dataclass(frozen=True)
class _Chain:
    form: _Form
    given: _Given
    draws: int
    number: int
    random: np.random.Generator

    @property
    def steps(self) -> int:
        return self.form.warmup + self.draws

    def __call__(self, watch: Watcher = lambda steps: None) -> dict[int, list[Array]]:
        position = _starting_position(self.given.prior, self.random)
        key = self.random.integers(2**32, size=2, dtype=np.uint32)
        strides = []
        with jax.enable_x64():  # for this thread only, so that a user's own JAX is left as it was
            state = _start(self.form, self.given, position, key)
            if not np.isfinite(state.potential_energy):
                raise InputError(
                    "The data are impossible under these priors. Look for a parameter that was "
                    "fixed at 0 or 1, or at a rate far out of range."
                )
            for done in range(0, self.steps, STRIDE):
                state, stride = _advance(self.form, self.given, state)
                strides.append(jax.device_get(stride))
                watch(min(STRIDE, self.steps - done))
        kept = slice(self.form.warmup, self.steps)
        return {self.number: [np.concatenate(part)[kept] for part in zip(*strides, strict=True)]}


@cache
def _compiler_options() -> dict[str, bool]:
    """Compiling takes longer than sampling. XLA's older code generator, if there, halves it."""
    options = {"xla_cpu_use_fusion_emitters": False}
    try:
        jax.jit(lambda: None, compiler_options=options).lower().compile()
    except jax.errors.JaxRuntimeError:
        return {}
    return options


def _compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    return jax.jit(function, static_argnums=0, compiler_options=_compiler_options())


def _starting_position(prior: Density, random: np.random.Generator) -> Array:
    """Within a few units of the lower bound. Midway up a wide prior, chances underflow to 0."""
    width = np.where(np.isfinite(prior.high), prior.high - prior.low, 1)
    return np.asarray(random.uniform(-2, 2, width.shape) - np.log(np.maximum(width, 1)))


def _constrained(prior: Density, position: jax.Array) -> tuple[Any, jax.Array]:
    """Values within the prior's bounds, and the logarithm of the Jacobian up to a constant.

    Without the constant, equal bounds need no special case: they fix the value.
    """
    bounded = jnp.isfinite(prior.high)
    log_total = jnp.where(bounded, jax.nn.softplus(position), 0)
    width = jnp.where(bounded, prior.high - prior.low, 1)
    return prior.low + width * jnp.exp(position - log_total), jnp.sum(position - 2 * log_total)


@partial(jax.jit, static_argnums=0)
def _potential(form: _Form, given: _Given, position: jax.Array) -> jax.Array:
    flat, log_jacobian = _constrained(given.prior, position)
    log_prior = log_density(given.prior, flat).sum()
    return -(form.likelihood(form.named(flat), given.data) + log_jacobian + jnp.asarray(log_prior))


def _kernel(form: _Form, given: _Given) -> NUTS:
    # A dense mass matrix absorbs the strong correlation between infection and clearance.
    return NUTS(
        potential_fn=partial(_potential, form, given),
        dense_mass=True,
        target_accept_prob=given.target_acceptance,
    )


@_compiled
def _start(form: _Form, given: _Given, position: Array, key: Array) -> HMCState:
    # The true gradient would improve only the first step of warm-up, and takes seconds to compile.
    start = ParamInfo(position, _potential(form, given, position), jnp.zeros_like(position))
    return _kernel(form, given).init(key, form.warmup, start)


@_compiled
def _advance(form: _Form, given: _Given, state: HMCState) -> tuple[HMCState, Any]:
    kernel = _kernel(form, given)
    kernel.init(state.rng_key, form.warmup, state.z)  # only to set the kernel up

    def step(state: HMCState, _: None) -> tuple[HMCState, Any]:
        state = kernel.sample(state, (), {})
        if form.leaping:
            state = _leap(form, given, state, form.leaping)
        flat, log_jacobian = _constrained(given.prior, state.z)
        return state, (flat, -state.potential_energy - log_jacobian, state.diverging)

    return jax.lax.scan(step, state, length=STRIDE)


def _leap(form: _Form, given: _Given, state: HMCState, name: str) -> HMCState:
    energy_at = jax.value_and_grad(partial(_potential, form, given))
    place = form.named(np.arange(state.z.size))[name]

    def attempt(state: HMCState, chances: jax.Array) -> tuple[HMCState, None]:
        position = state.z.at[place].add(LEAP_SD * jax.scipy.special.ndtri(chances[0]))
        energy, gradient = energy_at(position)
        moved = state._replace(z=position, potential_energy=energy, z_grad=gradient)
        accepted = jnp.log(chances[1]) < state.potential_energy - energy
        return jax.tree.map(partial(jnp.where, accepted), moved, state), None

    key, own = jax.random.split(state.rng_key)
    chances = jax.random.uniform(own, (LEAPS_A_STEP, 2))
    return jax.lax.scan(attempt, state._replace(rng_key=key), chances)[0]


@_compiled
def _mapped(function: Callable[[Values, Any], Values], values: Values, data: Any) -> Any:
    return jax.lax.map(partial(jax.lax.map, lambda draw: function(draw, data)), values)
