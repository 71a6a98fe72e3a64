"""Each reader's bias and spread by likelihood, with true ages unknown (after Punt et al. 2008).

Reader r reads a fish of true age a as a normal variate, rounded to a whole age, with

    mean = a + bias_r + slope_r · (a − ā)        sd = sd_r · ((a + ½) / (ā + ½))^exponent

where ā is the mean reading. The likelihood of a fish sums over its true age, whose distribution is
estimated too.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.special import log_softmax, ndtr, softmax

from ...arrays import Array, Mask
from ...fitting.fit import Fit
from ...fitting.likelihood import NumpyLikelihood
from ...fitting.multistart import best_fit
from ...fitting.parameters import Parameter
from ...fitting.uncertainty import delta_method_of, wald

# The chance of any reading, however wild, so that one slip of the pen cannot set a reader's spread.
_SLIP = 1e-6
# Fish shared with two other readers that a reader needs to get a spread of their own.
_FISH_FOR_OWN_SPREAD = 20
# Weak normal penalties (mean, sd). Where readers nearly always agree, nothing else tells a small
# spread from a smaller one.
_PENALTIES = {
    "bias": (0.0, 2.0),
    "slope": (0.0, 0.5),
    "log_sd": (np.log(0.4), 1.5),
    "exponent": (0.5, 1.0),
}
# Fish added to every true age, which keeps the share of an unseen age finite.
_PSEUDO_FISH = 0.05
_SUMMARIES = ("bias_years", "bias_slope", "sd_years")


@dataclass(frozen=True)
class Design:
    """How the fitted values map to readers: each matrix is reader by free parameter."""

    bias: Array
    spread: Array
    exact: int | None
    """The reader whose ages are true."""
    mean_age: float

    def split(self, values: Array) -> list[Array]:
        """Biases, slopes, log spreads, the exponent and the logits of the true ages."""
        biases = self.bias.shape[1]
        return np.split(values, np.cumsum([biases, biases, self.spread.shape[1], 1]))

    def log_age_ratio(self, true_ages: Array) -> Array:
        return np.log((true_ages + 0.5) / (self.mean_age + 0.5))

    def moments(self, values: Array, true_ages: Array) -> tuple[Array, Array]:
        """The mean and sd before rounding, reader by true age."""
        bias, slope, log_sd, exponent, _ = self.split(values)
        drift = np.outer(self.bias @ slope, true_ages - self.mean_age)
        mean = true_ages + (self.bias @ bias)[:, None] + drift
        sd = np.exp((self.spread @ log_sd)[:, None] + exponent * self.log_age_ratio(true_ages))
        if self.exact is not None:
            sd[self.exact] = 1e-3
        return mean, sd


@dataclass(frozen=True)
class ErrorModel:
    design: Design
    fit: Fit[NumpyLikelihood]
    true_ages: Array
    slips: Mask
    """Fish whose readings are too far apart for the model to explain."""

    def matrices(self, oldest: int) -> Array:
        """P(read age | true age) by reader, from age 0. Read ages run well past the oldest."""
        mean, sd = self.design.moments(self.fit.x, np.arange(oldest + 1.0))
        return np.diff(ndtr(_edges(mean, sd, 2 * oldest + 5)), axis=-1)

    def shares_spread(self) -> list[int]:
        shared = self.design.spread.sum(axis=0) > 1
        return np.flatnonzero(self.design.spread[:, shared].any(axis=1)).tolist()

    def summaries(self) -> dict[str, list[dict[str, Any]]]:
        """Each reader's mean error, its trend with age, and spread, over the fish that were read.

        They describe the readings in whole years. The model's own parameters do not: before
        rounding, a bias of 0.3 with a small spread never changes an age.
        """
        ages, top = self.true_ages, 2 * int(self.true_ages[-1]) + 5
        errors = np.arange(top + 1) - ages[:, None]

        def summarise(values: Array) -> Array:
            share = softmax(np.append(0.0, self.design.split(values)[4]))
            chance = np.diff(ndtr(_edges(*self.design.moments(values, ages), top)), axis=-1)
            mean = (chance * errors).sum(axis=-1)
            variance = (chance * (errors - mean[..., None]) ** 2).sum(axis=-1)
            centred = ages - share @ ages
            slope = mean @ (share * centred) / (share @ centred**2)
            return np.stack([mean @ share, slope, np.sqrt(variance @ share)])

        estimates, ses = delta_method_of(summarise, self.fit.x, self.fit.covariance)
        rows = {
            name: [wald(value, se, "delta") for value, se in zip(*own, strict=True)]
            for name, *own in zip(_SUMMARIES, estimates, ses, strict=True)
        }
        for row in rows["sd_years"]:
            row["lower"] = max(row["lower"], 0.0)
        return rows


def fit_error_model(
    ages: Array, *, reference: int | None, known: bool, plus_age: int | None = None
) -> ErrorModel:
    """`ages` is fish by reader, NaN where unread. A reading of `plus_age` means that or older."""
    design = _design(ages, reference, known)
    patterns, pattern_of, counts = np.unique(
        np.nan_to_num(ages, nan=-1).astype(int), axis=0, return_inverse=True, return_counts=True
    )
    top = int(patterns.max()) + 2
    true_ages = np.arange(max(np.nanmin(ages) - 1, 0), top)
    if plus_age is not None:
        # True ages run on to where a fish is surely read as the plus group.
        top, true_ages = plus_age, np.arange(true_ages[0], int(1.5 * plus_age) + 3)
    # Pattern by (reader, read age): sums over readings become matrix products.
    was_read = (patterns[:, :, None] == np.arange(top + 1)).reshape(len(patterns), -1)
    was_read = csr_array(was_read.astype(float))

    parameters = _parameters(design, ages, true_ages, plus_age)
    kinds = [parameter.name.split()[0] for parameter in parameters]
    centre, width = np.array([_PENALTIES.get(kind, (0.0, np.inf)) for kind in kinds]).T

    def evaluate(values: Array) -> tuple[Array, Array, Array, Array, Array, Array]:
        mean, sd = design.moments(values, true_ages)
        z = _edges(mean, sd, top)
        chance = np.diff(ndtr(z), axis=-1) + _SLIP
        log_share = log_softmax(np.append(0.0, design.split(values)[4]))
        joint = was_read @ np.log(chance).transpose(0, 2, 1).reshape(-1, len(true_ages)) + log_share
        peak = joint.max(axis=1, keepdims=True)
        joint = np.exp(joint - peak)
        total = joint.sum(axis=1, keepdims=True)
        return sd, z, chance, log_share, joint / total, (peak + np.log(total))[:, 0]

    def objective(values: Array) -> tuple[float, Array]:
        sd, z, chance, log_share, posterior, log_likelihood = evaluate(values)
        fish = counts[:, None] * posterior
        expected = (was_read.T @ fish).reshape(len(sd), top + 1, -1).transpose(0, 2, 1)
        density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
        by_mean = (expected / chance * np.diff(density, axis=-1)).sum(axis=-1) / sd
        by_log_sd = (expected / chance * np.diff(z * density, axis=-1)).sum(axis=-1)
        at_age = fish.sum(axis=0) + _PSEUDO_FISH
        gradient = np.concatenate(
            [
                by_mean.sum(axis=1) @ design.bias,
                by_mean @ (true_ages - design.mean_age) @ design.bias,
                by_log_sd.sum(axis=1) @ design.spread,
                [by_log_sd.sum(axis=0) @ design.log_age_ratio(true_ages)],
                (at_age.sum() * np.exp(log_share) - at_age)[1:],
            ]
        )
        penalty = (values - centre) / width
        nll = -counts @ log_likelihood - _PSEUDO_FISH * log_share.sum() + penalty @ penalty / 2
        return float(nll), gradient + penalty / width

    fit = best_fit(NumpyLikelihood(objective, parameters))
    _, _, chance, _, posterior, _ = evaluate(fit.x)
    wild = (chance < 2 * _SLIP).transpose(1, 0, 2).reshape(len(true_ages), -1)
    slips = (wild[posterior.argmax(axis=1)] * was_read.toarray()).any(axis=1)
    return ErrorModel(design, fit, true_ages, slips[pattern_of.ravel()])


def median_matrix(matrices: Array) -> Array:
    """P(median of one reading by each reader | true age); an even split goes either way."""
    readers = len(matrices)
    # exactly[k] is the chance that k readers read each age or younger.
    exactly = np.zeros((readers + 1, *matrices.shape[1:]))
    exactly[0] = 1
    for below in matrices.cumsum(axis=-1):
        exactly = exactly * (1 - below) + np.roll(exactly, 1, axis=0) * below
    weight = (1 + np.sign(np.arange(readers + 1) - readers / 2)) / 2
    return np.diff(np.tensordot(weight, exactly, 1), axis=-1, prepend=0).clip(min=0)


def _edges(mean: Array, sd: Array, top: int) -> Array:
    """Standardised limits of read ages 0 to `top`, of which the first and last are open."""
    limits = np.concatenate([[-1e6], np.arange(top) + 0.5, [1e6]])
    return (limits - mean[..., None]) / sd[..., None]


def _design(ages: Array, reference: int | None, known: bool) -> Design:
    read = ~np.isnan(ages)
    identity = np.eye(ages.shape[1])
    if reference is None:
        # Orthonormal contrasts, so that the penalty treats all readers alike.
        bias = np.linalg.eigh(identity - 1 / len(identity))[1][:, 1:]
    else:
        bias = np.delete(identity, reference, axis=1)

    exact = reference if known else None
    # Two readers show only the sum of their variances; a third, or the truth, splits it.
    telling = read.sum(axis=1) >= 3
    erring = np.ones(len(identity), dtype=bool)
    if exact is not None:
        telling |= read[:, exact]
        erring[exact] = False
    own = erring & (read[telling].sum(axis=0) >= _FISH_FOR_OWN_SPREAD)
    spread = np.column_stack([identity[:, own], erring & ~own])
    return Design(bias, spread[:, spread.any(axis=0)], exact, float(np.nanmean(ages)))


def _parameters(
    design: Design, ages: Array, true_ages: Array, plus_age: int | None
) -> list[Parameter]:
    rough = np.rint(np.nanmedian(ages, axis=1))
    fish = (rough[:, None] == true_ages).sum(axis=0) + 0.5
    if plus_age is not None:
        fish[true_ages >= plus_age] = fish[true_ages >= plus_age].mean()
    sd = max(float(np.nanmean(np.abs(ages - rough[:, None]))) * 1.5, 0.35)
    offsets = np.nanmean(ages - np.nanmean(ages, axis=1, keepdims=True), axis=0)
    contrasts = np.column_stack([design.bias, np.ones(len(offsets))])
    biases = np.linalg.lstsq(contrasts, offsets)[0][:-1]
    unit = len(ages) ** -0.5
    return [
        *(Parameter(f"bias {n + 1}", bias, scale=unit) for n, bias in enumerate(biases)),
        *(Parameter(f"slope {n + 1}", 0.0, scale=unit / 4) for n in range(len(biases))),
        *(
            Parameter(f"log_sd {n + 1}", np.log(sd), scale=unit)
            for n in range(design.spread.shape[1])
        ),
        Parameter("exponent", 0.5, 0.0, 1.5, scale=2 * unit),
        *(
            Parameter(f"share of age {age:.0f}", np.log(count / fish[0]), scale=count**-0.5)
            for age, count in zip(true_ages[1:], fish[1:], strict=True)
        ),
    ]
