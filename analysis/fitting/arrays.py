"""What the parts of the model are made of."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar, dataclass_transform

import jax
import jax.numpy as jnp
import numpy as np

T = TypeVar("T")
Data = Any
"""A NumPy array as it is built, and a JAX array once it reaches compiled code."""


def static() -> Any:
    """A field that shapes the compiled code. The others are arguments of it."""
    return field(metadata={"static": True})


@dataclass_transform(frozen_default=True, field_specifiers=(static,))
def part(cls: type[T]) -> type[T]:
    """A frozen dataclass that JAX can pass as an argument."""
    return jax.tree_util.register_dataclass(dataclass(frozen=True)(cls))


def take(array: Data, positions: Sequence[int]) -> jax.Array:
    """Rows of an array, avoiding a gather where it can, as the gradient of one is slow."""
    first, count = positions[0], len(positions)
    if tuple(positions) == tuple(range(first, first + count)):
        return array[first : first + count]
    if set(positions) == {first}:
        return jnp.broadcast_to(array[first], (count, *array.shape[1:]))
    return array[np.array(positions)]


def join(arrays: Sequence[Data]) -> jax.Array:
    """Concatenate arrays of which some may be shared by all replicates."""
    width = max(array.shape[-1] for array in arrays)
    return jnp.concatenate([jnp.broadcast_to(a, (*a.shape[:-1], width)) for a in arrays])


def normal_nll(residual: Data, sd: Data) -> jax.Array:
    return jnp.log(sd) + 0.5 * (residual / sd) ** 2 + 0.5 * np.log(2 * np.pi)
