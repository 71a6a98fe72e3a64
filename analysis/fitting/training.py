"""Training an emulator in rounds: sample it, run the model at those points, and fit it again.

Half the points are from the emulator's density flattened, so that it also learns the ground beyond
its own tails. Each round's points test the emulator before they teach it.
"""

import io
import logging
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from numpyro.infer.util import ParamInfo

from ..checkpoints import Checkpoints
from ..parallel import spread
from . import nuts
from .emulator import COMPILER_OPTIONS, Emulator, Evidence, emulate, refit, standard_normal
from .objective import Objective
from .sampler_settings import SamplerSettings
from .whitening import Whitening

# Each round draws as many points from the density raised to each of these powers.
POWERS = (1.0, 1.0, 1.0, 0.8, 0.65, 0.5)
POINTS_PER_AXIS, MIN_POINTS = 1.5, 20
MIN_ROUNDS, MAX_ROUNDS = 4, 10
GOOD_ACCEPTANCE = 0.8
_EXPLORING = SamplerSettings.model_validate({"warmup": 60, "max_tree_depth": 7})
_THINNING = 3

_log = logging.getLogger(__name__)


def train(
    objective: Objective, whitening: Whitening, seed: int, store: Checkpoints, name: str
) -> tuple[Emulator, int]:
    """The emulator, and the gradients spent on it. Those are saved, and not asked for twice."""
    rng, size = np.random.default_rng(seed), len(whitening.centre)
    emulator, count = standard_normal(size, rng), max(round(POINTS_PER_AXIS * size), MIN_POINTS)
    evidence, rounds, acceptance = _ask(objective, whitening, np.zeros((1, size))), 0, 0.0
    while rounds < (MIN_ROUNDS if acceptance >= GOOD_ACCEPTANCE else MAX_ROUNDS):
        keys = rng.integers(2**32, size=(len(POWERS), 2), dtype=np.uint32)
        label = f"{name}-training-{rounds}"
        if saved := store.load(label):
            latest = Evidence(*np.load(io.BytesIO(saved)).values())
        else:
            points = [
                np.asarray(_explore(count, emulator, *own))
                for own in zip(POWERS, keys, strict=True)
            ]
            latest = _joined(spread(partial(_ask, objective, whitening), points))
            content = io.BytesIO()
            np.savez(content, *latest)
            store.save(label, content.getvalue())
        unflattened = np.repeat(POWERS, count) == 1
        acceptance = _acceptance(
            (latest.value - np.asarray(emulate(emulator, latest.z)))[unflattened]
        )
        evidence, rounds = _joined([evidence, latest]), rounds + 1
        _log.info(
            "Training the emulator, round %d: the model accepts %.0f%% of its draws",
            *(rounds, 100 * acceptance),
        )
        emulator = refit(emulator, evidence)
    return emulator, len(evidence.z)


@partial(jax.jit, static_argnums=0, compiler_options=COMPILER_OPTIONS)
def _explore(count: int, emulator: Emulator, power: Array, key: Array) -> Array:
    def potential(z: Array) -> Array:
        return power * emulator(z)

    centre = jnp.zeros(len(emulator.offset))
    first = ParamInfo(centre, *jax.value_and_grad(potential)(centre))
    path = lax.scan(
        lambda state, _: (nuts.transition(_EXPLORING, potential, state), state.z),
        nuts.first_state(_EXPLORING, first, key),
        length=_EXPLORING.warmup + count * _THINNING,
    )[1]
    return path[_EXPLORING.warmup :: _THINNING]


def _ask(objective: Objective, whitening: Whitening, z: np.ndarray) -> Evidence:
    return Evidence(z, *whitening.potential(objective, z))


def _joined(parts: list[Evidence]) -> Evidence:
    return Evidence(*(np.concatenate(found) for found in zip(*parts, strict=True)))


def _acceptance(error: np.ndarray) -> float:
    """Of independent proposals, from the model's value less the emulator's at some of them."""
    error = np.nan_to_num(error, nan=np.inf)
    weight = np.exp(error.min() - error)
    return float(np.minimum.outer(weight, weight).mean() / weight.mean())
