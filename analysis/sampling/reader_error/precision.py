"""Descriptions of how far readers agree. `readings` has fish_id, reader and age."""

from itertools import combinations

import numpy as np
import polars as pl
from scipy.special import chdtrc, stdtrit

from ...arrays import Array

SYMMETRY_SCHEMA = pl.Schema(
    {
        "reader": pl.String,
        "other_reader": pl.String,
        "test": pl.String,
        "n_fish": pl.Int64,
        "statistic": pl.Float64,
        "df": pl.Int64,
        "p_value": pl.Float64,
    }
)


def score_fish(readings: pl.DataFrame) -> pl.DataFrame:
    """Each fish's agreement and errors in percent, whose means over fish are the indices.

    APE is of Beamish & Fournier (1981) and ACV of Chang (1982). A fish that all read as 0 scores 0.
    """
    age = pl.col("age")

    def relative(spread: pl.Expr) -> pl.Expr:
        return pl.when(age.mean() > 0).then(100 * spread / age.mean()).otherwise(0.0)

    return (
        readings.group_by("fish_id")
        .agg(
            pl.col("year", "area").first(),
            percent_agreement=100.0 * (age.n_unique() == 1),
            percent_partial=100.0 * age.n_unique().is_between(1, pl.len(), closed="none"),
            percent_none=100.0 * (age.n_unique() == pl.len()),
            ape=relative((age - age.mean()).abs().mean()),
            acv=relative(age.std()),
        )
        .sort("fish_id")
    )


def precision_by_collection(scores: pl.DataFrame) -> pl.DataFrame:
    """Table 2 of Davies, Hartill & Walsh (2003), by year and area."""
    return (
        scores.group_by("year", "area")
        .agg(pl.len().cast(pl.Int64).alias("n_fish"), pl.exclude("fish_id").mean())
        .sort("year", "area")
    )


def symmetry_tests(ages: Array, readers: list[str]) -> pl.DataFrame:
    """For each pair of readers, whether disagreements fall evenly on both sides.

    `ages` is fish by reader. The tests differ in which cells of the agreement table they pool:
    all on one side (McNemar), each diagonal (Evans & Hoenig 1998) or none (Bowker).
    """
    rows = []
    for first, second in combinations(range(len(readers)), 2):
        pair = ages[:, [first, second]]
        pair = pair[~np.isnan(pair).any(axis=1)].astype(int)
        if not len(pair):
            continue
        differing = pair[pair[:, 0] != pair[:, 1]]
        side = np.sign(differing[:, 1] - differing[:, 0])
        young, old = np.sort(differing, axis=1).T
        pools = {
            "mcnemar": np.zeros_like(old),
            "evans_hoenig": old - young,
            "bowker": young * (pair.max() + 1) + old,
        }
        for test, pool in pools.items():
            cell = np.unique(pool, return_inverse=True)[1]
            counts = np.bincount(cell)
            statistic = float((np.bincount(cell, side) ** 2 / counts).sum())
            p_value = float(chdtrc(len(counts), statistic)) if len(counts) else 1.0
            names = readers[first], readers[second]
            rows.append((*names, test, len(pair), statistic, len(counts), p_value))
    return pl.DataFrame(rows, schema=SYMMETRY_SCHEMA, orient="row")


def age_bias(readings: pl.DataFrame) -> pl.DataFrame:
    """Each reader's mean age at each `reference_age`, with a t interval (Campana et al. 1995)."""
    means = (
        readings.group_by("reader", "reference_age")
        .agg(
            n_fish=pl.len().cast(pl.Int64),
            mean_age=pl.col("age").mean(),
            se=pl.col("age").std() / pl.len().sqrt(),
        )
        .sort("reader", "reference_age")
    )
    half = pl.col("se") * pl.Series(stdtrit(np.maximum(means["n_fish"].to_numpy() - 1, 1), 0.975))
    return means.with_columns(lower=pl.col("mean_age") - half, upper=pl.col("mean_age") + half)
