"""Moves that the sampler finds on an emulator, and the model accepts or refuses.

A move from z to z′ is accepted with the chance exp(excess(z) − excess(z′)), where the excess is the
model's negative log density less the emulator's. That leaves the model's posterior as it is,
however poor the emulator (Christen & Fox 2005).
"""

from functools import partial

import jax
import numpy as np
from jax import Array, lax
from numpyro.infer.hmc import HMCState

from . import nuts
from .emulator import COMPILER_OPTIONS, Emulator, emulate
from .objective import Objective
from .sampler_settings import SamplerSettings
from .whitening import Whitening

# They are nearly free, and after this many a proposal hardly remembers where it began.
TRANSITIONS = 4


def judged(
    settings: SamplerSettings,
    emulator: Emulator,
    objective: Objective,
    whitening: Whitening,
    here: HMCState,
    rng: np.random.Generator,
) -> HMCState:
    """Costs one run of the model. A state's energy is the model's; its gradient is stale."""
    there = jax.device_get(_propose(settings, emulator, here))
    x, log_jacobian = whitening.vector(there.z)
    energy = sum(term[0] for term in objective.components(x[:, None]).values()) - log_jacobian
    rise = energy - here.potential_energy
    foreseen = there.potential_energy - np.asarray(emulate(emulator, here.z))
    if rise - foreseen < rng.exponential():
        return there._replace(potential_energy=energy)
    return there._replace(z=here.z, potential_energy=here.potential_energy)


@partial(jax.jit, static_argnums=0, compiler_options=COMPILER_OPTIONS)
def _propose(settings: SamplerSettings, emulator: Emulator, state: HMCState) -> HMCState:
    def step(state: HMCState, _: None) -> tuple[HMCState, Array]:
        state = nuts.transition(settings, emulator, state)
        return state, state.diverging

    energy, gradient = jax.value_and_grad(emulator)(state.z)
    state = state._replace(potential_energy=energy, z_grad=gradient)
    state, diverging = lax.scan(step, state, length=TRANSITIONS)
    return state._replace(diverging=diverging.any())
