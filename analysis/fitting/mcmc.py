"""NumPyro's No-U-Turn sampler, for any fitted model.

A parameter with no prior is uniform between its bounds on the search scale. Random effects are
sampled with the rest. Only reverse-mode gradients are taken, one point at a time.
"""

import io
import logging
import time
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import polars as pl
from jax import Array
from numpyro.infer.hmc import HMCState, hmc
from numpyro.infer.util import ParamInfo

from ..checkpoints import Checkpoints, checkpoints
from ..parallel import spread
from . import mixing
from .fit import Fit
from .objective import Objective, Traceable
from .parameters import Parameters
from .sampler_settings import SamplerSettings
from .straightening import Straightening, straighten
from .whitening import Whitening, whiten

MAX_R_HAT = 1.05
MIN_EFFECTIVE_SIZE = 100
MAX_DIVERGENT_SHARE = 0.01
# With fewer, the limits of a 95% interval are rough.
AMPLE_EFFECTIVE_SIZE = 400
# A shorter warm-up knows the scales less well than the Hessian does.
MIN_WARMUP_TO_RESCALE = 300
ITERATIONS_PER_CHECKPOINT = 25
SECONDS_PER_LOG = 15

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Posterior:
    """Chains after their warm-up. They are a result only if `failure` is None."""

    parameters: Parameters
    sampled: np.ndarray
    """Positions of the parameters that vary."""
    chains: np.ndarray
    """(chain, draw, parameter), on the search scale."""
    divergences: int
    cut_short: int
    """Iterations that stopped at the greatest tree depth."""
    gradients: int
    """With those of the warm-up."""

    @property
    def x(self) -> np.ndarray:
        """(parameter, draw), chain after chain."""
        return self.chains.reshape(-1, self.chains.shape[2]).T

    @cached_property
    def r_hat(self) -> np.ndarray:
        return mixing.r_hat(self.chains[..., self.sampled])

    @cached_property
    def effective_size(self) -> np.ndarray:
        return mixing.effective_size(self.chains[..., self.sampled])

    @property
    def failure(self) -> str | None:
        """Why the chains cannot be trusted, and what to do."""
        labels = np.array(self.parameters.labels)[self.sampled]
        count = self.x.shape[1]
        faults, cures = [], []
        if self.r_hat.max() > MAX_R_HAT:
            worst = self.r_hat.argmax()
            faults.append(f"R-hat of {labels[worst]} is {self.r_hat[worst]:.3g} (over {MAX_R_HAT})")
        if self.effective_size.min() < MIN_EFFECTIVE_SIZE:
            worst = self.effective_size.argmin()
            faults.append(
                f"the effective sample size of {labels[worst]} is "
                f"{self.effective_size[worst]:.0f} (under {MIN_EFFECTIVE_SIZE})"
            )
        if faults:
            cures.append("warmup and draws")
        if self.divergences > MAX_DIVERGENT_SHARE * count:
            faults.append(f"{self.divergences} of {count} iterations diverged")
            cures.append("target_acceptance")
        if not faults:
            return None
        if self.cut_short > count / 2:
            cures.append("max_tree_depth")
        return (
            f"The MCMC did not converge: {'; '.join(faults)}. Raise {', and '.join(cures)}; or "
            "give a prior to each parameter that the data hardly determine."
        )

    @property
    def warnings(self) -> list[str]:
        """The failure, or else what to bear in mind."""
        if self.failure:
            return [self.failure]
        warnings = []
        if self.divergences:
            warnings.append(
                f"{self.divergences} of {self.x.shape[1]} MCMC iterations diverged, so a tail of "
                "the posterior may be under-sampled. Raise target_acceptance."
            )
        if self.effective_size.min() < AMPLE_EFFECTIVE_SIZE:
            warnings.append(
                f"The MCMC's least effective sample size is {self.effective_size.min():.0f}, so "
                f"the limits of its intervals are rough. Raise draws to reach "
                f"{AMPLE_EFFECTIVE_SIZE}."
            )
        return warnings

    def summary(self) -> pl.DataFrame:
        """A row for each parameter, on its reported scale."""
        values = self.parameters.natural(self.x)[self.sampled].T
        labels = [self.parameters.labels[position] for position in self.sampled]
        table = summarise(labels, values.reshape(*self.chains.shape[:2], -1))
        return table.with_columns(r_hat=self.r_hat, effective_size=self.effective_size)


def summarise(labels: list[str], draws: np.ndarray) -> pl.DataFrame:
    """Of any quantities, whose draws are (chain, draw, quantity)."""
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=(0, 1))
    return pl.DataFrame(
        {
            "parameter": labels,
            "median": median,
            "sd": draws.std((0, 1), ddof=1),
            "lower": lower,
            "upper": upper,
            "r_hat": mixing.r_hat(draws),
            "effective_size": mixing.effective_size(draws),
        }
    )


class _Chain(NamedTuple):
    objective: Objective
    whitening: Whitening | Straightening
    settings: SamplerSettings
    seed: int
    number: int
    store: Checkpoints
    name: str


def sample(
    fit: Fit, settings: SamplerSettings, *, seed: int, name: str = "mcmc", curved: bool = False
) -> Posterior:
    """Draw from the posterior. A run that was stopped resumes, under `name`, to the same draws.

    `curved` spends some hundreds of gradients on learning the posterior's shape first.
    """
    plain = whiten(fit)
    whitening = straighten(plain, fit) if curved else plain
    chains = [
        _Chain(fit.objective, whitening, settings, seed, number, checkpoints(), name)
        for number in range(settings.chains)
    ]
    records = np.array(spread(_run_chain, chains))
    kept = records[:, settings.warmup :]
    return Posterior(
        parameters=fit.objective.parameters,
        sampled=np.flatnonzero(plain.places.any(1)),
        chains=whitening.vector(kept[..., 2:])[0],
        divergences=int(kept[..., 1].sum()),
        cut_short=int((kept[..., 0] >= 2**settings.max_tree_depth - 1).sum()),
        gradients=int(records[..., 0].sum()),
    )


def _run_chain(chain: _Chain) -> np.ndarray:
    """A row for each iteration: its gradients, whether it diverged, and where it ended."""
    settings, name = chain.settings, f"{chain.name}-chain-{chain.number}"
    state, records = _first_state(chain), []
    if saved := chain.store.load(name):
        done, *leaves = np.load(io.BytesIO(saved)).values()
        state, records = jax.tree.unflatten(jax.tree.structure(state), leaves), list(done)
        _log.info("Chain %d resumes at iteration %d", chain.number + 1, len(records))
    objective, whitening = chain.objective.traceable, jax.device_put(chain.whitening)
    iterate = chain.objective.compiled(_iterate, static=1)
    total, logged = settings.warmup + settings.draws, time.monotonic()
    while len(records) < total:
        state = jax.device_get(iterate(settings, objective, whitening, state))
        records.append(np.hstack([state.num_steps, state.diverging, state.z]))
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


def _first_state(chain: _Chain) -> HMCState:
    """A random start, drawn toward the centre if the model makes little sense there."""
    whitening, rng = chain.whitening, np.random.default_rng([chain.seed, chain.number])

    # Through the fit's compiled gradient, as a second copy of it can take long to compile.
    def at(z: np.ndarray) -> ParamInfo:
        x, log_jacobian = whitening.vector(z)
        value, gradient = chain.objective(x[:, None])
        slope = whitening.slope_in_z(z, gradient[:, 0])
        return ParamInfo(z, value[0] - log_jacobian, slope)

    z = 1.5 * rng.standard_normal(len(whitening.centre))
    highest = at(0 * z).potential_energy + 3 * len(z) + 20
    start = at(z)
    for _ in range(20):
        if start.potential_energy < highest and np.isfinite(start.z_grad).all():
            break
        start = at(start.z / 2)
    key = rng.integers(2**32, size=2, dtype=np.uint32)
    return jax.device_get(_initial_state(chain.settings, start, key))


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


@partial(jax.jit, static_argnums=0)
def _initial_state(settings: SamplerSettings, start: ParamInfo, key: Array) -> HMCState:
    return _kernel(settings, jnp.sum, start, key)[0]


def _iterate(
    settings: SamplerSettings,
    objective: Traceable,
    whitening: Whitening | Straightening,
    state: HMCState,
) -> HMCState:
    def potential(z: Array) -> Array:
        x, log_jacobian = whitening.vector(z, jnp)
        return objective(x) - log_jacobian

    # NumPyro's kernel learns its settings by being initialised.
    here = ParamInfo(state.z, state.potential_energy, state.z_grad)
    return _kernel(settings, potential, here, state.rng_key)[1](state)
