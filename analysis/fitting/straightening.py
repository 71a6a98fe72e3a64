"""A whitening that also follows the posterior's curved ridges, funnels and one-sided walls.

Any of those holds every step of the sampler to its own small size. The whitened axes are put in
order from the widest to the narrowest, and each is changed only by itself and those before it, so
the map is one to one whatever its coefficients. Poor ones cost speed, never correctness.

    y_k = stretch_k · z_k + skew_k · (√(1 + z_k²) − 1)
    v_k = y_k · exp(tanh(Σ funnel_ki t_i)) + Σ ridge_kij t_i t_j        over i, j < k

Funnels and ridges are from third derivatives at the centre, which mislead far from it. So t is y
held to a few standard errors, and only the narrower half of the axes, the most normal, are moved.
"""

from itertools import combinations
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .fit import Fit
from .whitening import Whitening

# Standard errors from the centre at which the third derivatives, and then the two sides, are felt.
PROBE, SIDE = 1.2, 2.0
# Ridges are sought along only this many of the widest axes, as each pair costs two gradients.
MAX_RIDGE_AXES = 18
REACH = 3.5


class Straightening(NamedTuple):
    whitening: Whitening
    stretch: Any
    skew: Any
    funnel: Any
    ridge: Any

    def bent(self, y: Any, xp: Any = np) -> tuple[Any, Any]:
        """v, and the logarithm of the Jacobian."""
        held = REACH * xp.tanh(y / REACH)
        log_scale = xp.tanh(held @ self.funnel.T)
        shift = (xp.tensordot(held, self.ridge, (-1, 2)) * held[..., None, :]).sum(-1)
        return y * xp.exp(log_scale) + shift, log_scale.sum(-1)

    def vector(self, z: Any, xp: Any = np) -> tuple[Any, Any]:
        """As `Whitening.vector`."""
        curve = xp.sqrt(1 + z**2)
        v, by_bending = self.bent(self.stretch * z + self.skew * (curve - 1), xp)
        x, by_bounding = self.whitening.vector(v, xp)
        return x, by_bounding + by_bending + xp.log(self.stretch + self.skew * z / curve).sum(-1)

    @property
    def centre(self) -> Any:
        return self.whitening.centre

    def slope_in_z(self, z: np.ndarray, gradient: np.ndarray) -> np.ndarray:
        """As `Whitening.slope_in_z`."""
        return np.asarray(_slope_in_z(z, gradient, self))


@jax.jit
@jax.grad
def _slope_in_z(z: Any, gradient: Any, straightening: Straightening) -> Any:
    x, log_jacobian = straightening.vector(z, jnp)
    return x @ gradient - log_jacobian


def straighten(whitening: Whitening, fit: Fit) -> Straightening:
    """At the cost of about 450 gradients for 30 parameters."""
    axes, widths, _ = np.linalg.svd(whitening.root)
    whitening = whitening._replace(root=axes * widths)
    size, free = len(widths), whitening.places.any(1)

    def probe(v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x, log_jacobian = whitening.vector(v)
        value, gradient = fit.objective(x.T)
        u = whitening.centre + v @ whitening.root.T
        return value - log_jacobian, whitening.slope(u, gradient[free].T) @ whitening.root

    def third(ways: np.ndarray) -> np.ndarray:
        """The third derivatives taken twice along each way."""
        slopes = probe(PROBE * ways)[1] + probe(-PROBE * ways)[1] - 2 * slope
        return np.clip(np.nan_to_num(slopes / PROBE**2), -10, 10)

    unit, order = np.eye(size), np.arange(size)
    height, slope = probe(0 * unit[:1])
    twice, ridge = third(unit), np.zeros((size, size, size))
    ridge[:, order, order] = -twice.T / 2
    for i, j in combinations(range(min(size - 1, MAX_RIDGE_AXES)), 2):
        both = third((unit[i] + unit[j])[None])[0] - twice[i] - twice[j]
        ridge[:, i, j] = ridge[:, j, i] = -both / 4
    moved_by = (order[:, None] > order) & (order[:, None] >= size // 2)
    ridge *= moved_by[:, :, None] & moved_by[:, None, :]
    bending = Straightening(whitening, 1.0, 0.0, -twice / 2 * moved_by, ridge)

    v, log_jacobian = bending.bent(SIDE * np.vstack([-unit, unit]))
    rise = np.nan_to_num(probe(v)[0] - log_jacobian - height, nan=np.inf)
    # How far out a normal variable would be, at the same height.
    below, above = np.sqrt(2 * np.clip(rise, 0.9, 18)).reshape(2, -1)
    low, high = np.hypot(1, below) - 1, np.hypot(1, above) - 1
    determinant = (below * high + above * low) / SIDE
    stretch, skew = (low + high) / determinant, (below - above) / determinant
    return bending._replace(stretch=stretch, skew=np.clip(skew, -0.6 * stretch, 0.6 * stretch))
