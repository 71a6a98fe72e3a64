"""Schooling by age: how far landings differ in the ages of their fish of one length."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from ..arrays import Array, Indices
from .clusters import ClusterSample
from .key import AgeLengthKey
from .scatter import Contrasts, Scatter


def schooling(
    lengths: ClusterSample, keys: Sequence[AgeLengthKey], otoliths: Sequence[pl.DataFrame]
) -> tuple[Scatter, Scatter]:
    """The variance between landings in age at length, and its covariance with their lengths.

    A landing rich in one year class shows that in its lengths and in its otoliths alike.
    """
    spread = np.vstack([key.spread for key in keys])
    n = np.concatenate([key.n_otoliths for key in keys])
    pairs = zip(keys, lengths.shares, strict=True)
    weight = np.concatenate([key.otolith_weights(shares) for key, shares in pairs])
    names, counts, residuals = _by_landing(keys, otoliths, weight)
    # Otoliths of no known landing are taken to come from landings like the known ones.
    per_landing = 1 / lengths.n_landings if lengths.n_landings else 0
    unseen = Scatter.unseen(keys[0].ages, ((weight * n) @ spread) ** 2, per_landing)
    if not names:
        return unseen, unseen

    position = {name: k for k, name in enumerate(lengths.landing_ids)}
    landing = np.array([position.get(name, -1) for name in names])
    sizes, measured = counts @ weight, landing >= 0
    both = sizes * measured * lengths.contrasts.sizes[landing]
    of_ages = replace(unseen, concentration=sizes @ sizes / sizes.sum())
    of_both = replace(unseen, concentration=both.sum() / sizes.sum())

    contrasts = Contrasts.of(sizes, np.where(measured, lengths.landing_stratum[landing] + 1, 0))
    deviations = contrasts.deviations(residuals / sizes[:, None])
    # The key is made of these otoliths, so each residual lacks its own landing's part of the key.
    per_size, n = counts / sizes[:, None], np.maximum(n, 1e-12)
    leverage = contrasts.deviations(np.eye(len(names)) - (per_size * weight / n) @ counts.T)
    chance = (
        contrasts.variances(per_size / sizes[:, None]) - contrasts.deviations(per_size) ** 2 / n
    )
    chance *= weight**2
    shared = {"chance": chance.sum(axis=1), "freedom": contrasts.freedom}
    of_ages = Scatter.from_moments(
        of_ages,
        excess=deviations**2 - chance @ spread,
        gain=(leverage**2).sum(axis=1),
        squared_shares=sizes**2,
        **shared,
    )
    if lengths.is_simple:
        return of_ages, of_both
    overlap = lengths.contrasts.deviations(np.eye(len(position)))[np.ix_(landing, landing)]
    return of_ages, Scatter.from_moments(
        of_both,
        excess=deviations
        * lengths.deviations(np.stack([key.proportions for key in keys]))[landing],
        gain=(leverage * overlap) @ measured * measured,
        squared_shares=both,
        **shared,
    )


def _by_landing(
    keys: Sequence[AgeLengthKey], otoliths: Sequence[pl.DataFrame], weight: Array
) -> tuple[list[str], Array, Array]:
    """The landings in the keys, their otoliths by class, and their weighted residuals by age."""
    named = [frame.drop_nulls("sample_id") for frame in otoliths]
    names = sorted({name for frame in named for name in frame["sample_id"].unique()})
    number = {name: k for k, name in enumerate(names)}
    counts = np.zeros((len(names), len(weight)))
    at_age = np.zeros((len(names), len(keys[0].ages)))
    for part, (key, frame) in enumerate(zip(keys, named, strict=True)):
        unit: Indices = np.array([number[name] for name in frame["sample_id"].to_list()], np.intp)
        class_, age, count = key.cells_of(frame)
        class_ = class_ + part * len(key.classes_cm)
        np.add.at(counts, (unit, class_), count)
        np.add.at(at_age, (unit, age), weight[class_] * count)
    residuals = at_age - (counts * weight) @ np.vstack([key.proportions for key in keys])
    used = counts @ weight > 0
    return np.array(names)[used].tolist(), counts[used], residuals[used]
