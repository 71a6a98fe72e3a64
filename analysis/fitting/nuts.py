"""NumPyro's No-U-Turn kernel, as two plain functions of a state that can be saved."""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from numpyro.infer.hmc import HMCState, hmc
from numpyro.infer.util import ParamInfo

from .sampler_settings import SamplerSettings

# A shorter warm-up knows the scales less well than the Hessian does.
MIN_WARMUP_TO_RESCALE = 300


@partial(jax.jit, static_argnums=0)
def first_state(settings: SamplerSettings, start: ParamInfo, key: Array) -> HMCState:
    return _kernel(settings, jnp.sum, start, key)[0]


def transition(
    settings: SamplerSettings, potential: Callable[[Array], Array], state: HMCState
) -> HMCState:
    # NumPyro's kernel learns its settings by being initialised.
    here = ParamInfo(state.z, state.potential_energy, state.z_grad)
    return _kernel(settings, potential, here, state.rng_key)[1](state)


def _kernel(
    settings: SamplerSettings, potential: Any, start: ParamInfo, key: Array
) -> tuple[HMCState, Any]:
    initialise, iterate = hmc(potential, algo="NUTS")
    state = initialise(
        start,
        settings.warmup,
        step_size=0.3,
        adapt_mass_matrix=settings.warmup >= MIN_WARMUP_TO_RESCALE,
        target_accept_prob=settings.target_acceptance,
        trajectory_length=None,  # pyright: ignore[reportArgumentType]
        max_tree_depth=settings.max_tree_depth,
        rng_key=key,
    )
    return state, iterate
