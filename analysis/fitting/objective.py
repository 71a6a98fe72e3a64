"""A model in JAX joined to its parameters and data, and compiled."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .parameters import Block, Parameters
from .prior_density import negative_log_density
from .priors import Prior

jax.config.update("jax_enable_x64", True)

Values = dict[str, Array]
"""Each block of parameters on its reported scale, as (length, replicates)."""
ModelFunction = Callable[[Values, Any], dict[str, Array]]
# For code that runs only a few times: it compiles five times faster, and runs at half the speed.
_QUICK_TO_COMPILE = {"xla_cpu_use_fusion_emitters": False, "xla_backend_optimization_level": 0}


class _Layout(NamedTuple):
    """All that compiled code depends on, besides the shapes of the data."""

    varying: tuple[Block, ...]
    constant: tuple[Block, ...]
    priors: tuple[tuple[str, int, Prior], ...]


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Traceable:
    """The objective of one vector, as an argument that compiled code can call."""

    constants: Array
    data: Any
    model: ModelFunction = field(metadata={"static": True})
    layout: _Layout = field(metadata={"static": True})

    def __call__(self, x: Array) -> Array:
        terms = _terms(self.model, self.layout, x[:, None], self.constants, self.data)
        return jnp.sum(sum(terms.values()))


class Objective:
    """The negative log-likelihood with its penalties and priors.

    `x` is (parameters, points). `columns` says which replicate of the data each point meets. Points
    are worked `width` at a time, so that any number of them needs only one compilation.

    A block with no free parameter is a constant, and its part of `x` is not read: to vary a
    parameter, even by hand, it must be free in `parameters`.
    """

    def __init__(
        self,
        model: ModelFunction,
        parameters: Parameters,
        data: Any,
        *,
        width: int = 8,
        compiler_options: dict[str, Any] | None = None,
    ) -> None:
        self.model = model
        self.compiler_options = compiler_options
        self.parameters = parameters
        self.data = jax.device_put(data)
        self.width = width
        self.replicates = max((leaf.shape[-1] for leaf in jax.tree.leaves(self.data)), default=1)
        free = parameters.free
        varying = tuple(b for b in parameters.blocks if free[b.start : b.stop].any())
        self._layout = _Layout(
            varying,
            tuple(b for b in parameters.blocks if b not in varying),
            tuple(
                (block.key, offset, p.prior)
                for block in varying
                for offset, p in enumerate(parameters.each[block.start : block.stop])
                if p.prior and p.free
            ),
        )
        self._constants = jnp.asarray(parameters.start[:, None])

    def __call__(
        self, x: np.ndarray, columns: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The objective at each point, and its exact gradient."""
        return self._in_batches(partial(self.compiled(_value_and_gradient), self.model), x, columns)

    def components(self, x: np.ndarray, columns: np.ndarray | None = None) -> dict[str, np.ndarray]:
        """The terms that sum to the objective."""
        compiled = self.compiled(_components, _QUICK_TO_COMPILE)
        return self._in_batches(partial(compiled, self.model), x, columns)

    def report(
        self, function: ModelFunction, x: np.ndarray, columns: np.ndarray | None = None
    ) -> dict[str, np.ndarray]:
        """Any other function of the values and data, at each point."""
        compiled = self.compiled(_report, _QUICK_TO_COMPILE)
        return self._in_batches(partial(compiled, function), x, columns)

    def compiled(
        self, function: Callable[..., Any], otherwise: dict[str, Any] | None = None, static: int = 2
    ) -> Callable[..., Any]:
        """With the model's own XLA options, if it has any. The first arguments are static."""
        return _jit(function, static, tuple((self.compiler_options or otherwise or {}).items()))

    @property
    def traceable(self) -> Traceable:
        return Traceable(self._constants, self.data, self.model, self._layout)

    def _in_batches(
        self, compiled: Callable[..., Any], x: np.ndarray, columns: np.ndarray | None
    ) -> Any:
        count = x.shape[1]
        met = np.arange(count) % self.replicates if columns is None else columns
        padded = np.minimum(np.arange(count + -count % self.width), count - 1)
        batches = [
            compiled(self._layout, x[:, part], met[part], self._constants, self.data)
            for part in padded.reshape(-1, self.width)
        ]
        return jax.tree.map(lambda *parts: np.concatenate(parts, axis=-1)[..., :count], *batches)


@cache
def _jit(function: Callable[..., Any], static: int, options: tuple) -> Callable[..., Any]:
    return jax.jit(function, static_argnums=range(static), compiler_options=dict(options))


def _values(layout: _Layout, x: Array, constants: Array) -> Values:
    return {
        block.key: (jnp.exp if block.log else jnp.asarray)(source[block.start : block.stop])
        for blocks, source in ((layout.varying, x), (layout.constant, constants))
        for block in blocks
    }


def _select(data: Any, columns: Array) -> Any:
    return jax.tree.map(
        lambda leaf: leaf if leaf.shape[-1] == 1 else jnp.take(leaf, columns, -1, mode="clip"), data
    )


def _terms(
    model: ModelFunction, layout: _Layout, x: Array, constants: Array, data: Any
) -> dict[str, Array]:
    values = _values(layout, x, constants)
    terms = model(values, data)
    if layout.priors:
        densities = [negative_log_density(prior, values[key][i]) for key, i, prior in layout.priors]
        terms = terms | {"priors": jnp.stack(densities).sum(0)}
    return {name: jnp.broadcast_to(term, x.shape[1:]) for name, term in terms.items()}


def _value_and_gradient(
    model: ModelFunction, layout: _Layout, x: Array, columns: Array, constants: Array, data: Any
) -> tuple[Array, Array]:
    data = _select(data, columns)
    value, pull_back = jax.vjp(lambda x: sum(_terms(model, layout, x, constants, data).values()), x)
    # Points do not interact, so the gradient of their sum holds the gradient of each.
    return jnp.asarray(value), pull_back(jnp.ones_like(value))[0]


def _components(
    model: ModelFunction, layout: _Layout, x: Array, columns: Array, constants: Array, data: Any
) -> dict[str, Array]:
    return _terms(model, layout, x, constants, _select(data, columns))


def _report(
    function: ModelFunction, layout: _Layout, x: Array, columns: Array, constants: Array, data: Any
) -> dict[str, Array]:
    outputs = function(_values(layout, x, constants), _select(data, columns))
    return {
        name: jnp.broadcast_to(output, (*output.shape[:-1], x.shape[1]))
        for name, output in outputs.items()
    }
