"""Chains of draws, and whether they can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from . import mixing
from .parameters import Parameters

MAX_R_HAT = 1.05
MIN_EFFECTIVE_SIZE = 100
MAX_DIVERGENT_SHARE = 0.01
# With fewer, the limits of a 95% interval are rough.
AMPLE_EFFECTIVE_SIZE = 400


@dataclass(frozen=True)
class Posterior:
    """Chains after their warm-up. They are a result only if `failure` is None."""

    parameters: Parameters
    sampled: np.ndarray
    """Positions of the parameters that vary."""
    chains: np.ndarray
    """(chain, draw, parameter), on the search scale."""
    divergences: int
    cut_short: int
    """Iterations that stopped at the greatest tree depth."""
    gradients: int
    """Of the model, with those of the warm-up or of the emulator's training."""
    accepted: float | None = None
    """The share of the emulator's proposals that the model accepted, if there was one."""

    @property
    def x(self) -> np.ndarray:
        """(parameter, draw), chain after chain."""
        return self.chains.reshape(-1, self.chains.shape[2]).T

    @cached_property
    def r_hat(self) -> np.ndarray:
        return mixing.r_hat(self.chains[..., self.sampled])

    @cached_property
    def effective_size(self) -> np.ndarray:
        return mixing.effective_size(self.chains[..., self.sampled])

    @property
    def failure(self) -> str | None:
        """Why the chains cannot be trusted, and what to do."""
        labels = np.array(self.parameters.labels)[self.sampled]
        count = self.x.shape[1]
        faults, cures = [], []
        if self.r_hat.max() > MAX_R_HAT:
            worst = self.r_hat.argmax()
            faults.append(f"R-hat of {labels[worst]} is {self.r_hat[worst]:.3g} (over {MAX_R_HAT})")
        if self.effective_size.min() < MIN_EFFECTIVE_SIZE:
            worst = self.effective_size.argmin()
            faults.append(
                f"the effective sample size of {labels[worst]} is "
                f"{self.effective_size[worst]:.0f} (under {MIN_EFFECTIVE_SIZE})"
            )
        if faults:
            cures.append("warmup and draws")
        if self.divergences > MAX_DIVERGENT_SHARE * count:
            faults.append(f"{self.divergences} of {count} iterations diverged")
            cures.append("target_acceptance")
        if not faults:
            return None
        if self.cut_short > count / 2:
            cures.append("max_tree_depth")
        exactly = "" if self.accepted is None else "set emulator = false; or "
        return (
            f"The MCMC did not converge: {'; '.join(faults)}. Raise {', and '.join(cures)}; or "
            f"{exactly}give a prior to each parameter that the data hardly determine."
        )

    @property
    def warnings(self) -> list[str]:
        """The failure, or else what to bear in mind."""
        if self.failure:
            return [self.failure]
        warnings = []
        if self.divergences:
            warnings.append(
                f"{self.divergences} of {self.x.shape[1]} MCMC iterations diverged, so a tail of "
                "the posterior may be under-sampled. Raise target_acceptance."
            )
        if self.effective_size.min() < AMPLE_EFFECTIVE_SIZE:
            warnings.append(
                f"The MCMC's least effective sample size is {self.effective_size.min():.0f}, so "
                f"the limits of its intervals are rough. Raise draws to reach "
                f"{AMPLE_EFFECTIVE_SIZE}."
            )
        return warnings

    def summary(self) -> pl.DataFrame:
        """A row for each parameter, on its reported scale."""
        values = self.parameters.natural(self.x)[self.sampled].T
        labels = [self.parameters.labels[position] for position in self.sampled]
        table = summarise(labels, values.reshape(*self.chains.shape[:2], -1))
        return table.with_columns(r_hat=self.r_hat, effective_size=self.effective_size)


def summarise(labels: list[str], draws: np.ndarray) -> pl.DataFrame:
    """Of any quantities, whose draws are (chain, draw, quantity)."""
    lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=(0, 1))
    return pl.DataFrame(
        {
            "parameter": labels,
            "median": median,
            "sd": draws.std((0, 1), ddof=1),
            "lower": lower,
            "upper": upper,
            "r_hat": mixing.r_hat(draws),
            "effective_size": mixing.effective_size(draws),
        }
    )
