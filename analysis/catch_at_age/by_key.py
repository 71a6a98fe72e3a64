"""Catch at age from length frequencies and an age-length key."""

import numpy as np
import polars as pl

from ..arrays import Array, ratio
from ..contract import AnalysisError
from ..frames import Columns
from ..sampling.composition import KeyedSample, mean_weighted_cv
from ..sampling.key import AgeLengthKey
from ..sampling.market import key_market_samples
from ..sampling.samples import Samples, generator
from ..sampling.tidy import tidy
from ..wording import label
from .estimate import PLACES, AtLength, Estimate, catch_numbers
from .settings import CatchAtAgeSettings

# Filling more of the catch than this is worth a warning, and not only a line among the findings.
MUCH_FILLED = 0.02
# The by-landing variance is noisy, so it must be this much larger, and from this many landings.
CLUSTERED_RATIO = 1.2
CLUSTERED_MIN_LANDINGS = 8


def estimate_by_key(
    settings: CatchAtAgeSettings, samples: Samples
) -> tuple[list[Estimate], dict[str, pl.DataFrame]]:
    default_key_by = [column for column in settings.by if column == "area"]
    market = key_market_samples(
        settings,
        samples,
        by=settings.by,
        key_by=default_key_by if settings.key_by is None else settings.key_by,
        survey_otoliths=settings.survey_otoliths,
    )
    by_landing = settings.resample_otoliths == "landing"
    estimates, keys = [], {}
    for (group, sample), key_groups in zip(market.compositions, market.key_groups, strict=True):
        variance, freedom, design_effect = _variance(group, sample, samples, by_landing=by_landing)
        at_age, at_length = sample.resample(
            generator(settings.seed, group), settings.bootstraps, by_landing=by_landing
        )
        classes_cm = sample.keys[0].classes_cm
        filled = (sample.lengths.shares * [key.filled for key in sample.keys]).sum(axis=0)
        _note_thin_classes(group, sample, filled, samples)
        mean_length_cm, mean_weight_kg = _mean_sizes(sample, samples)
        estimates.append(
            Estimate(
                group=group,
                ages=sample.keys[0].ages,
                has_plus_group=market.has_plus_group,
                proportions=sample.proportions,
                variance=variance,
                degrees_of_freedom=freedom,
                design_effect=design_effect,
                replicates=at_age,
                mean_length_cm=mean_length_cm,
                mean_weight_kg=mean_weight_kg,
                catch_numbers=catch_numbers(group, sample.lengths, market.strata)
                if sample.rows["kg_known"].all()
                else np.nan,
                n_otoliths=sample.n_otoliths,
                n_landings=sample.lengths.n_landings,
                at_length=AtLength(
                    classes_cm,
                    sample.lengths,
                    at_length,
                    np.sum([key.n_otoliths for key in sample.keys], axis=0),
                    filled,
                ),
            )
        )
        for key_group, key in zip(key_groups, sample.keys, strict=True):
            keys.setdefault(tuple(key_group.items()), []).append(key)
    tables = [_key_table(dict(group), shared) for group, shared in keys.items()]
    return estimates, {"age_length_key": pl.concat(tables), "catch_strata": market.strata}


def _variance(
    group: Columns, sample: KeyedSample, samples: Samples, *, by_landing: bool
) -> tuple[Array, Array, float]:
    """The variance, its degrees of freedom, and the design effect that widens the intervals."""
    if by_landing and not sample.otoliths_are_traced:
        raise AnalysisError(
            f"The otoliths of {label(group)} cannot be resampled by landing: each needs a "
            "sample_id, and they must come from two landings or more. Set "
            'resample_otoliths = "length_class".'
        )
    of_lengths, design_effect = sample.length_variance, 1.0
    if by_landing:
        variance, key_freedom = sample.variance_by_landing, sample.n_otolith_landings - 1
    else:
        variance = of_lengths + sample.key_variance
        key_freedom = sum(key.draws.sum() for key in sample.keys)
        design_effect = _design_effect(group, sample, variance, samples)
    of_lengths = np.minimum(of_lengths, variance)
    noise = of_lengths**2 / sample.lengths.degrees_of_freedom
    noise += (variance - of_lengths) ** 2 / key_freedom
    freedom = np.nan_to_num(ratio(variance**2, noise), nan=1)
    # By landing, both parts rest on the same landings.
    return variance, np.minimum(freedom, key_freedom) if by_landing else freedom, design_effect


def _design_effect(group: Columns, sample: KeyedSample, variance: Array, samples: Samples) -> float:
    """How much the variance by landing exceeds the usual one, over all ages together."""
    enough = sample.otoliths_are_traced and sample.n_otolith_landings >= CLUSTERED_MIN_LANDINGS
    if not enough or variance.sum() < 1e-20:
        return 1.0
    usual, clustered = mean_weighted_cv(np.array([variance, sample.variance_by_landing]))
    if clustered > CLUSTERED_RATIO * usual:
        samples.ledger.note(
            "Fish of one length are more alike in age within landings than between them, so the "
            'c.v.s are too small. Set resample_otoliths = "landing".',
            f"{label(group)} (mean weighted c.v. {usual:.3f}, by landing {clustered:.3f})",
        )
    return max(float(sample.variance_by_landing.sum() / variance.sum()), 1.0)


def _note_thin_classes(
    group: Columns, sample: KeyedSample, filled: Array, samples: Samples
) -> None:
    if filled.sum() > MUCH_FILLED:
        largest = np.argsort(-filled, kind="stable")[: min((filled > 0).sum(), 3)]
        classes = ", ".join(f"{cm:g}" for cm in sample.keys[0].classes_cm[np.sort(largest)])
        samples.ledger.note(
            "Length classes with no otoliths take their ages from the nearest aged classes, which "
            "may bias the proportions. Age more fish, or widen length_class_cm.",
            f"{label(group)} ({filled.sum():.1%} of the catch, most of it at {classes} cm)",
        )


def _mean_sizes(sample: KeyedSample, samples: Samples) -> tuple[Array, Array]:
    """Σ l r_la / Σ r_la, with l the mean length of a class's fish, and likewise for weight."""
    rows, classes_cm = sample.rows, sample.keys[0].classes_cm
    index = np.searchsorted(classes_cm, rows["class_cm"].to_numpy())
    count, length_cm = rows["count"].to_numpy(), rows["length_cm"].to_numpy()
    weight_kg = samples.curve.kg(length_cm) if samples.curve else np.full(len(count), np.nan)
    stands_for = sample.joint[index] * (count / np.bincount(index, count)[index])[:, None]
    length, weight = ratio(np.array([length_cm, weight_kg]) @ stands_for, sample.proportions)
    return length, weight


def _key_table(group: Columns, shared: list[AgeLengthKey]) -> pl.DataFrame:
    """One key, over the length classes of all the compositions that share it."""
    frames = []
    for key in shared:
        class_, age = np.nonzero(key.proportions)
        frames.append(
            tidy(
                group,
                PLACES,
                length_cm=key.classes_cm[class_],
                age=key.ages[age],
                proportion=key.proportions[class_, age],
                n_otoliths=key.counts[class_, age],
                filled=key.filled[class_],
            )
        )
    return pl.concat(frames).unique(["length_cm", "age"], keep="first").sort("length_cm", "age")
