"""Lets one equation serve both NumPy and JAX."""

from typing import Any

import numpy as np

Numeric = Any
"""A number, a NumPy array or a JAX array."""


def numpy_or_jax(*arguments: Numeric) -> Any:
    """The module `jax.numpy` if any argument is a JAX array, and otherwise `numpy`."""
    modules = (a.__array_namespace__() for a in arguments if hasattr(a, "__array_namespace__"))
    return next((module for module in modules if module is not np), np)


def expit(x: Numeric) -> Numeric:
    """1 / (1 + e^(−x)), by each library's own function, which cannot overflow."""
    if numpy_or_jax(x) is np:
        from scipy import special

        return special.expit(x)
    from jax import nn

    return nn.sigmoid(x)
