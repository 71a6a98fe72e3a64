"""Catch at age from length frequencies and an age-length key."""

import numpy as np
import polars as pl

from ...arrays import Array, ratio
from ...contract import AnalysisError
from ...frames import Columns
from ...wording import label
from ..composition import KeyedSample
from ..key import AgeLengthKey
from ..market import key_market_samples
from ..recording import check_weights_of_classes
from ..samples import Samples, generator
from ..tidy import tidy
from .estimate import PLACES, AtLength, Estimate, catch_numbers
from .settings import CatchAtAgeSettings

# Filling more of the catch than this is worth a warning, and not only a line among the findings.
MUCH_FILLED = 0.02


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
    if samples.curve:
        lengths = pl.concat(sample.rows for _, sample in market.compositions)
        check_weights_of_classes(lengths, samples.curve, samples.ledger)
    by_landing = settings.resample_otoliths == "landing"
    estimates, keys = [], {}
    for (group, sample), key_groups in zip(market.compositions, market.key_groups, strict=True):
        if by_landing:
            _check_traced(group, sample)
        at_age, at_length = sample.resample(
            generator(settings.seed, {"year": group["year"]}),
            settings.bootstraps,
            by_landing=by_landing,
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
                parts=sample.variance_parts,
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


def _check_traced(group: Columns, sample: KeyedSample) -> None:
    if not sample.otoliths_are_traced:
        raise AnalysisError(
            f"The otoliths of {label(group)} cannot be resampled by landing: each needs a "
            "sample_id, and they must come from two landings or more. Set "
            'resample_otoliths = "length_class".'
        )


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
