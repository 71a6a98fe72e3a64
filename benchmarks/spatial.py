"""Speed of the spatial model at the paper's size: 271 cells, 68 seasons, 6 fleets, 13 tag groups.

The baseline is the same model, by the same algorithms and to the same tolerances, in vectorised
NumPy. Both give every term of the likelihood, and must agree. Times are the medians of CPU times
taken in turn.
"""

import json
import os
import time
from collections.abc import Callable
from functools import partial

# Idle BLAS threads spin, which would count against NumPy's CPU time.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import jax
import numpy as np

from tamure.analysis.spatial.model.likelihood import COMPILER_OPTIONS
from tamure.analysis.spatial.model.movement import move
from tamure.analysis.spatial.model.population import Stock
from tamure.analysis.spatial.problem import build_problem
from tamure.examples.spatial_snapper import plain_model
from tamure.examples.spatial_snapper.fishery import TRUTH
from tamure.examples.spatial_snapper.simulate import example_settings, simulate, true_vector

ROUNDS = 25
MIN_SPEEDUP, MAX_GRADIENT_RATIO, MAX_SCALING = 5, 6, 12
STEPS = 40


def medians_ms(jobs: dict[str, Callable[[], object]]) -> dict[str, float]:
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(ROUNDS + 1):
        for name, job in jobs.items():
            start = time.process_time()
            jax.block_until_ready(job())
            times[name].append(1000 * (time.process_time() - start))
    # The first round compiles.
    return {name: float(np.median(each[1:])) for name, each in times.items()}


@partial(jax.jit, static_argnums=4, compiler_options=COMPILER_OPTIONS)
def seasons(
    fish: jax.Array, pull: jax.Array, diffusion: jax.Array, neighbour: jax.Array, juveniles: int
) -> jax.Array:
    return jax.lax.fori_loop(
        0, STEPS, lambda _, n: move(n, pull, diffusion, neighbour, juveniles), fish
    )


def movement_job(stock: Stock, fish: np.ndarray, copies: int) -> Callable[[], object]:
    """Spring movement on `copies` of the coast, joined end to end: cells keep their size."""
    cells = len(fish)
    neighbour = np.hstack([stock.neighbour + copy * cells for copy in range(copies)])
    for end in range(cells, copies * cells, cells):
        # The last cell is on the northern edge, and the first on the southern.
        neighbour[3, end - 1], neighbour[2, end] = end, end - 1
    spring = stock.spawning_season
    pull = [
        TRUTH[f"{stage}_advection"]
        * multiplier
        * plain_model.preference(TRUTH, stock.habitat, when)[0, spring]
        for stage, when, multiplier in (
            ("juvenile", "juvenile", 1),
            ("adult", "spawning", TRUTH["spawning_multiplier"]),
        )
    ]
    diffusion = np.array([TRUTH["juvenile_diffusion"], TRUTH["adult_diffusion"]])
    arrays = (np.tile(fish, (copies, 1)), np.tile(pull, copies), diffusion, neighbour)
    return partial(seasons, *jax.device_put(arrays), stock.juveniles)


def main() -> None:
    simulation = simulate()
    problem = build_problem(example_settings(), **simulation.frames())
    model, objective = problem.model, problem.objective()
    x = true_vector(problem.parameters)[:, None]
    ours, theirs = objective.components(x), plain_model.likelihood(TRUTH, model)
    disagreement = max(abs(ours[name][0] - nll) for name, nll in theirs.items())
    fish = simulation.history.numbers[0]
    ms = medians_ms(
        {
            "numpy": partial(plain_model.likelihood, TRUTH, model),
            "likelihood": partial(objective.components, x),
            "gradient": partial(objective, x),
            "move": movement_job(model.stock, fish, 1),
            "move_tenfold": movement_job(model.stock, fish, 10),
        }
    )
    speedup, gradient_ratio = ms["numpy"] / ms["likelihood"], ms["gradient"] / ms["likelihood"]
    scaling = ms["move_tenfold"] / ms["move"]
    fast = (
        speedup >= MIN_SPEEDUP and gradient_ratio <= MAX_GRADIENT_RATIO and scaling <= MAX_SCALING
    )
    figures = {f"{name}_ms": ms[name] for name in ("numpy", "likelihood", "gradient")}
    figures |= {f"{name}_step_ms": ms[name] / STEPS for name in ("move", "move_tenfold")}
    figures |= {
        "speedup": speedup,
        "gradient_ratio": gradient_ratio,
        "tenfold_cells_ratio": scaling,
    }
    figures["largest_nll_difference"] = disagreement
    rounded = {name: float(f"{value:.3g}") for name, value in figures.items()}
    print(json.dumps(rounded | {"met": bool(fast and disagreement < 1e-3)}))


if __name__ == "__main__":
    main()
