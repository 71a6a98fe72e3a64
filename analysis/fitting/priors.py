"""A prior. Its density is in `prior_density`, so that naming one does not import JAX."""

from typing import NamedTuple


class Prior(NamedTuple):
    family: str
    mean: float
    sd: float
    lower: float
    upper: float
