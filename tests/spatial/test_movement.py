"""Movement against a dense matrix exponential, over the whole range of its priors."""

import jax
import numpy as np
import pytest
from scipy.linalg import expm
from scipy.special import exprel
from scipy.stats import poisson

from tamure.analysis.spatial.inputs.frames import tidy
from tamure.analysis.spatial.inputs.grid import Grid
from tamure.analysis.spatial.model import movement
from tamure.examples.spatial_snapper import plain_model
from tamure.examples.spatial_snapper.coast import make_cells

CELLS = 60
NEIGHBOUR = Grid.of(
    tidy({"cells": make_cells(np.random.default_rng(1), CELLS, 3)})["cells"]
).neighbours
move = jax.jit(movement.move, static_argnums=4)
# Diffusion is bounded to 0.01–3, advection to 10 and its spawning multiplier to 4.
CORNERS = [(0.01, 0), (3, 0), (0.01, 40), (3, 40)]
DRAWN = np.exp(np.random.default_rng(2).uniform(np.log([0.01, 0.02]), np.log([3, 40]), (26, 2)))


def generator(potential, diffusion):
    dense = np.zeros((CELLS, CELLS))
    for here in range(CELLS):
        for there in set(NEIGHBOUR[:, here]) - {here}:
            dense[there, here] = diffusion / exprel(potential[here] - potential[there])
    return dense - np.diag(dense.sum(0))


@pytest.mark.parametrize(("diffusion", "advection"), [*CORNERS, *DRAWN.round(3).tolist()])
def test_it_conserves_fish_stays_positive_and_is_the_matrix_exponential(diffusion, advection):
    # Preferences of 0 beside 1 are the steepest that can be.
    preference = np.random.default_rng(3).uniform(-0.3, 1.3, (2, CELLS)).clip(0, 1)
    potential, diffusions = advection * preference, np.array([0.3, diffusion], float)
    moved = np.asarray(move(np.eye(CELLS), potential, diffusions, NEIGHBOUR, 20))

    exact = [expm(generator(*own)) for own in zip(potential, diffusions, strict=True)]
    assert moved.min() >= 0
    np.testing.assert_allclose(moved.sum(0), 1, rtol=1e-11)
    assert np.abs(moved - np.c_[exact[0][:, :20], exact[1][:, 20:]]).sum(0).max() < 1e-6
    rates = plain_model.rates_between(potential[1], diffusion, NEIGHBOUR)
    assert np.abs(plain_model.move(np.eye(CELLS), rates, NEIGHBOUR) - exact[1]).sum(0).max() < 1e-6


def test_fish_left_alone_settle_to_the_exponential_of_the_potential():
    potential = np.random.default_rng(4).uniform(0, 3, (1, CELLS))
    fish = np.asarray(move(np.ones((CELLS, 1)), potential, np.array([5000.0]), NEIGHBOUR, 0))[:, 0]
    np.testing.assert_allclose(
        fish / CELLS, np.exp(potential[0]) / np.exp(potential).sum(), rtol=1e-4
    )


def test_the_longest_stage_fits_in_its_terms():
    assert poisson.sf(movement.MAX_TERMS - 1, movement.MAX_JUMPS) < movement.TAIL


@jax.jit
def gradients(fish, potential, diffusion, weights):
    def total(*given):
        return (weights * movement.move(*given, NEIGHBOUR, 2)).sum()

    return jax.grad(total, (0, 1, 2))(fish, potential, diffusion)


@pytest.mark.parametrize(("diffusion", "advection"), [(0.5, 0), (0.5, 0.03), (0.5, 3), (3, 20)])
def test_the_adjoint_matches_differences_of_the_matrix_exponential(diffusion, advection):
    rng = np.random.default_rng(5)
    point = (rng.random((CELLS, 5)), advection * rng.random((2, CELLS)), np.array([0.2, diffusion]))
    weights = rng.normal(size=(CELLS, 5))

    def exact(fish, potential, diffusion):
        young, old = (expm(generator(*own)) for own in zip(potential, diffusion, strict=True))
        return (weights * np.c_[young @ fish[:, :2], old @ fish[:, 2:]]).sum()

    for which, gradient in enumerate(gradients(*point, weights)):
        way = rng.normal(size=gradient.shape)
        ahead, behind = (
            exact(*(x + step * way if i == which else x for i, x in enumerate(point)))
            for step in (1e-5, -1e-5)
        )
        assert float((gradient * way).sum()) == pytest.approx(
            float(ahead - behind) / 2e-5, rel=1e-5
        )
