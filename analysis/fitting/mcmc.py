"""Chains of the No-U-Turn sampler, for any fitted model. They save as they go, and resume.

A parameter with no prior is uniform between its bounds on the search scale. Random effects are
sampled with the rest. Only reverse-mode gradients are taken, one point at a time.
"""

import io
import logging
import time
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpyro.infer.hmc import HMCState
from numpyro.infer.util import ParamInfo

from ..checkpoints import Checkpoints, checkpoints
from ..parallel import spread
from . import nuts
from .emulator import Emulator
from .fit import Fit
from .objective import Objective, Traceable
from .posterior import Posterior
from .proposals import judged
from .sampler_settings import SamplerSettings
from .training import train
from .whitening import Whitening, whiten

# Chains would never find ground that the emulator wrongly holds unlikely, and would seem to have
# converged without it. So every so often the sampler runs on the model itself.
ITERATIONS_PER_EXACT = 50
ITERATIONS_PER_CHECKPOINT = 25
SECONDS_PER_LOG = 15

_log = logging.getLogger(__name__)


class _Chain(NamedTuple):
    objective: Objective
    whitening: Whitening
    emulator: Emulator | None
    settings: SamplerSettings
    seed: int
    number: int
    store: Checkpoints
    name: str


def sample(
    fit: Fit, settings: SamplerSettings, *, seed: int, name: str = "mcmc", emulate: bool = False
) -> Posterior:
    """Draw from the posterior. A run that was stopped resumes, under `name`, to the same draws.

    `emulate` is for a costly model with a few dozen parameters.
    """
    whitening, store = whiten(fit), checkpoints()
    emulator, spent = train(fit.objective, whitening, seed, store, name) if emulate else (None, 0)
    chains = [
        _Chain(fit.objective, whitening, emulator, settings, seed, number, store, name)
        for number in range(settings.chains)
    ]
    records = np.array(spread(_run_chain, chains))
    exact, steps, diverged = np.moveaxis(records[..., :3], -1, 0)
    z, kept = records[..., 3:], np.s_[:, settings.warmup :]
    moved = np.abs(np.diff(z, axis=1, prepend=0)).max(2) > 0
    return Posterior(
        parameters=fit.objective.parameters,
        sampled=np.flatnonzero(whitening.places.any(1)),
        chains=whitening.vector(z[kept])[0],
        divergences=int(diverged[kept].sum()),
        cut_short=int((steps[kept] >= 2**settings.max_tree_depth - 1).sum()),
        gradients=spent + int((steps * exact).sum()),
        accepted=float(moved[kept][exact[kept] == 0].mean()) if emulator else None,
    )


def _run_chain(chain: _Chain) -> np.ndarray:
    """A row for each iteration: whether it was exact, its steps, whether it diverged, and its z."""
    settings, name = chain.settings, f"{chain.name}-chain-{chain.number}"
    state, records = _first_state(chain), []
    if saved := chain.store.load(name):
        done, *leaves = np.load(io.BytesIO(saved)).values()
        state, records = jax.tree.unflatten(jax.tree.structure(state), leaves), list(done)
        _log.info("Chain %d resumes at iteration %d", chain.number + 1, len(records))
    total, logged = settings.warmup + settings.draws, time.monotonic()
    while len(records) < total:
        state, exact = _advance(chain, state, len(records))
        records.append(np.hstack([exact, state.num_steps, state.diverging, state.z]))
        last = len(records) == total
        if last or len(records) % ITERATIONS_PER_CHECKPOINT == 0:
            content = io.BytesIO()
            np.savez(content, np.array(records), *jax.tree.leaves(state))
            chain.store.save(name, content.getvalue())
        if last or time.monotonic() - logged > SECONDS_PER_LOG:
            logged = time.monotonic()
            _log.info(
                "MCMC chain %d of %d: iteration %d of %d (%d are warm-up)",
                *(chain.number + 1, settings.chains, len(records), total, settings.warmup),
            )
    return np.array(records)


def _advance(chain: _Chain, state: HMCState, iteration: int) -> tuple[HMCState, bool]:
    """The next state, and whether the sampler ran on the model itself."""
    settings, objective, whitening = chain.settings, chain.objective, chain.whitening
    if chain.emulator:
        # While the step size is being tuned it may be tiny, which only the emulator can afford.
        if state.i < settings.warmup or iteration % ITERATIONS_PER_EXACT:
            rng = np.random.default_rng([chain.seed, chain.number, iteration])
            return judged(settings, chain.emulator, objective, whitening, state, rng), False
        value, gradient = whitening.potential(objective, np.asarray(state.z)[None])
        state = state._replace(potential_energy=value[0], z_grad=gradient[0])
    iterate = objective.compiled(_iterate, static=1)
    return jax.device_get(iterate(settings, objective.traceable, whitening, state)), True


def _first_state(chain: _Chain) -> HMCState:
    """A random start, drawn toward the centre if the model makes little sense there."""
    rng = np.random.default_rng([chain.seed, chain.number])

    def at(z: np.ndarray) -> ParamInfo:
        value, gradient = chain.whitening.potential(chain.objective, z[None])
        return ParamInfo(z, value[0], gradient[0])

    # An emulator knows nothing of a wild start.
    z = (0.5 if chain.emulator else 1.5) * rng.standard_normal(len(chain.whitening.centre))
    highest = at(0 * z).potential_energy + 3 * len(z) + 20
    start = at(z)
    for _ in range(20):
        if start.potential_energy < highest and np.isfinite(start.z_grad).all():
            break
        start = at(start.z / 2)
    key = rng.integers(2**32, size=2, dtype=np.uint32)
    return jax.device_get(nuts.first_state(chain.settings, start, key))


def _iterate(
    settings: SamplerSettings, objective: Traceable, whitening: Whitening, state: HMCState
) -> HMCState:
    def potential(z: Array) -> Array:
        x, log_jacobian = whitening.vector(z, jnp)
        return objective(x) - log_jacobian

    return nuts.transition(settings, potential, state)
