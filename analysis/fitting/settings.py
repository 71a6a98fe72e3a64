"""How a user fixes, bounds or gives a prior to a parameter."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..contract import Settings


class Estimated(Settings):
    """A parameter that is estimated. A plain number in its place fixes it."""

    start: float | None = Field(default=None, description="Where the search starts.")
    lower: float | None = Field(default=None, description="Lower bound.")
    upper: float | None = Field(default=None, description="Upper bound.")
    prior: Literal["normal", "lognormal", "beta", "log_uniform"] | None = Field(
        default=None,
        description="A density for the parameter itself; `beta` spans `lower` to `upper`.",
    )
    mean: float | None = Field(default=None, description="The prior's mean.")
    sd: float | None = Field(default=None, gt=0, description="The prior's standard deviation.")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        low = -float("inf") if self.lower is None else self.lower
        high = float("inf") if self.upper is None else self.upper
        if low >= high:
            raise ValueError("lower must be below upper; to fix a parameter, give just a number")
        if self.start is not None and not low <= self.start <= high:
            raise ValueError("start must lie between lower and upper")
        if self.prior in (None, "log_uniform"):
            if self.mean is not None or self.sd is not None:
                raise ValueError('mean and sd go with prior = "normal", "lognormal" or "beta"')
            return self
        if self.mean is None or self.sd is None:
            raise ValueError("a prior needs its mean and sd")
        if self.prior == "lognormal" and self.mean <= 0:
            raise ValueError("a lognormal prior needs a mean above 0")
        if self.prior == "beta":
            if self.lower is None or self.upper is None:
                raise ValueError("a beta prior needs lower and upper")
            if self.sd**2 >= (self.mean - low) * (high - self.mean):
                raise ValueError(
                    "no beta distribution between lower and upper has that mean and sd"
                )
        return self


ParameterSettings = dict[str, float | Estimated]
