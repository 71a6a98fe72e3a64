"""The share of each age that a fleet or survey can catch."""

import numpy as np
from jax import Array

from ...fitting.arrays import Data, part, static, take
from ...fitting.objective import Values
from ...population.selectivity import double_normal, logistic


@part
class Curve:
    given: Data
    """(year, age, 1): the whole curve if it is data; otherwise 1 at the ages that can be caught."""
    name: str = static()
    form: str = static()
    ages: tuple[int, ...] = static()
    block_of_year: tuple[int, ...] = static()
    slot_of_age: tuple[int, ...] = static()
    """For `by_age`: which of a block's parameters each age takes."""

    def at_age(self, values: Values) -> Array:
        """(year, age, replicate)"""
        age = np.array(self.ages, float)[:, None]

        def parameter(name: str) -> Array:
            return values[f"{name}.{self.name}"][:, None, :]

        if self.form == "logistic":
            blocks = logistic(age, parameter("a50"), parameter("a50_to_95"))
        elif self.form == "double_normal":
            widths = parameter("left_width"), parameter("right_width")
            blocks = double_normal(age, parameter("peak_age"), *widths)
        elif self.form == "by_age":
            flat = values[f"selectivity.{self.name}"]
            slots = flat.reshape(max(self.block_of_year) + 1, -1, flat.shape[-1])
            blocks = slots[:, np.array(self.slot_of_age)]
        else:
            return self.given
        return self.given * take(blocks, self.block_of_year)
