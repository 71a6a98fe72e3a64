"""What a model must give to be fitted, and how a small model in NumPy gives it.

A model in JAX gives it through `objective.Objective`.
"""

from collections.abc import Callable, Sequence
from typing import Protocol

import numpy as np

from ..arrays import Array
from .parameters import Parameter, Parameters

ValueAndGradient = Callable[[Array], tuple[float, Array]]
"""The negative log-likelihood of one vector of parameters, and its gradient."""


class Likelihood(Protocol):
    parameters: Parameters
    replicates: int
    """How many sets of data it holds."""

    def __call__(
        self, x: np.ndarray, columns: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """The negative log-likelihood at each column of `x`, and its gradient.

        `columns` says which set of data each column meets.
        """
        ...


class NumpyLikelihood:
    """For a model of one set of data that is fitted in less time than JAX takes to import."""

    def __init__(self, function: ValueAndGradient, parameters: Sequence[Parameter]) -> None:
        if any(p.log or p.prior for p in parameters):
            raise ValueError("a model in NumPy applies its own logarithms and priors")
        self.function = function
        self.parameters = Parameters.from_blocks({"all": parameters})
        self.replicates = 1

    def __call__(
        self, x: np.ndarray, columns: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        # The search steps back from a value that is not finite.
        with np.errstate(all="ignore"):
            values, gradients = zip(*map(self.function, x.T), strict=True)
        return np.array(values), np.array(gradients).T


def with_differences(nll: Callable[[Array], Array]) -> ValueAndGradient:
    """Give a gradient to a likelihood that takes one set of parameters per row."""

    def value_and_gradient(values: Array) -> tuple[float, Array]:
        steps = 1e-6 * np.maximum(np.abs(values), 0.1)
        results = nll(np.vstack([values, values + np.diag(steps), values - np.diag(steps)]))
        up, down = results[1:].reshape(2, -1)
        return float(results[0]), (up - down) / (2 * steps)

    return value_and_gradient
