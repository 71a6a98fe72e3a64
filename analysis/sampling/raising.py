"""The weights that raise measured fish to their grade and landing."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..frames import refuse
from ..wording import amount
from .samples import CONDITION, Samples
from .weight import LengthWeight

GRADE = ["sample_id", "grade"]
LINKED = pl.col("sample_id").is_not_null()
WEIGHT_TOLERANCE = 0.05
# A sample's weight from the curve is only an estimate, so it may somewhat exceed the landed weight.
MAX_SAMPLED_SHARE = 1.5
# Shares at length depend on the curve's exponent alone, so `a` can be a typical fish's.
CUBE_LAW = LengthWeight(0.01, 3.0)
# The weight of a very slender fish, as a share of the cube law's.
SLENDEREST = 0.05
MAX_OFF_CURVE = 2.0


def linked_or_not(
    rows: pl.DataFrame, table: str, samples: Samples, by: Sequence[str]
) -> pl.DataFrame:
    """Fish with a known landing, and those with no landing wherever their group has only those."""
    ledger = samples.ledger
    if samples.landings.height:
        known = pl.col("sample_id").is_in(samples.landings["landing_id"].implode())
        rows = ledger.keep(rows, table, known | ~LINKED, "their landing is not in landings")
    reason = "they name no landing to raise them by, while others of their year and fleet do"
    return ledger.keep(rows, table, LINKED | ~LINKED.any().over(by), reason)


def raise_lengths(rows: pl.DataFrame, samples: Samples) -> pl.DataFrame:
    """Add the weights `kg` (of the row's fish), `grade_kg`, `landing_kg` and `weight_kg`.

    `landing_kg` is the sum of the sampled grades, and `weight_kg` what the landing itself records.
    `kg_known` is false if nothing gives the scale of `kg`.
    """
    for column in ("grade_weight_kg", "sample_weight_kg"):
        refuse(
            rows.filter(LINKED, pl.col(column).drop_nulls().n_unique().over(GRADE) > 1),
            f"{column} differs between the rows of one grade of landing {{sample_id}}. It is the "
            "weight for the whole grade: give the same value on each row, or on only one.",
        )
        refuse(rows.filter(pl.col(column) <= 0), f"{column} must be above 0.")
        rows = rows.with_columns(pl.when(LINKED).then(pl.col(column).max().over(GRADE)))
    rows = with_landed_weight(_with_sample_weights(rows, samples), samples)

    grades = (
        rows.filter(LINKED)
        .with_columns(sample_kg=pl.col("kg").sum().over(GRADE))
        .unique(GRADE, keep="first", maintain_order=True)
    )
    grades = _with_grade_weights(grades, samples).with_columns(
        landing_kg=pl.col("grade_kg").sum().over("sample_id")
    )
    _check_grades(grades, samples)
    weights = grades.select(*GRADE, "grade_kg", "landing_kg")
    return rows.join(weights, on=GRADE, how="left", nulls_equal=True, maintain_order="left")


def _with_grade_weights(grades: pl.DataFrame, samples: Samples) -> pl.DataFrame:
    """Add `grade_kg`. Grades with no weight share the rest of their landing, as one sample.

    `curated.sample_grades` has the same rule.
    """
    given, sample_kg = pl.col("grade_weight_kg"), pl.col("sample_kg")
    remainder = pl.col("weight_kg") - given.sum().over("sample_id")
    refuse(
        grades.filter(given.is_null(), remainder <= 0),
        "landing {sample_id} was sampled by grade, but this grade has no grade_weight_kg, and the "
        "other grades leave none of the landing for it. Give the landed weight of each grade.",
    )
    unknown = given.null_count().over("sample_id")
    several = pl.len().over("sample_id") > 1
    pooled = grades.filter(several, (unknown > 1) | ((unknown > 0) & remainder.is_null()))
    for landing in pooled["sample_id"].unique().sort():
        samples.ledger.note(
            "Grades with no grade_weight_kg count only as much as their measured fish weigh, "
            "which is biased unless the same share of each grade was measured. Give the landed "
            "weight of each grade.",
            f"landing {landing}",
        )
    share = sample_kg / sample_kg.filter(given.is_null()).sum().over("sample_id")
    return grades.with_columns(grade_kg=pl.coalesce(given, remainder * share, sample_kg))


def refuse_more_than_landed(rows: pl.DataFrame, measured_kg: pl.Expr, landed_kg: pl.Expr) -> None:
    refuse(
        rows.with_columns(measured=measured_kg, landed=landed_kg).filter(
            pl.col("measured") > MAX_SAMPLED_SHARE * pl.col("landed")
        ),
        "the fish sampled from landing {sample_id} weigh {measured:,.1f} kg or so, but come from "
        "only {landed:g} kg. Fewer fish cannot be landed than were sampled. Check that the weights "
        "are in kg, that counts are of fish measured, and the units of the length-weight curve.",
    )


def with_landed_weight(rows: pl.DataFrame, samples: Samples) -> pl.DataFrame:
    """Add `weight_kg`, that of each row's landing."""
    sampled = samples.landings.filter(pl.col("landing_id").is_in(rows["sample_id"].implode()))
    refuse(
        sampled.filter(pl.col("weight_kg").fill_null(0) <= 0),
        "landing {landing_id} was sampled but has no weight. Give its weight_kg.",
    )
    if samples.landings.is_empty() and rows["sample_id"].count():
        samples.ledger.note(
            "No landings were given, so each sample counts for its own fish (or grade weights) "
            "and is not raised to the catch."
        )
    weights = sampled.select("weight_kg", sample_id="landing_id")
    return rows.join(weights, on="sample_id", how="left", maintain_order="left")


def _with_sample_weights(rows: pl.DataFrame, samples: Samples) -> pl.DataFrame:
    """Add `kg`: the curve's weights, scaled to the grade's sample weight where it was weighed."""
    weighed, kg = pl.col("sample_weight_kg"), pl.col("kg")
    rows = rows.with_columns(
        kg=pl.col("count") * (samples.curve or CUBE_LAW).kg(pl.col("length_cm"))
    )
    scale = weighed / kg.sum().over(GRADE)
    default = 1.0
    # Fish with no landing need weights only to set one fleet or area against another.
    combined = (pl.struct("fleet", "area").n_unique().over("year") > 1) & (
        samples.landings.height > 0
    )
    if samples.curve is None and rows.filter(LINKED | combined, weighed.is_null()).height:
        scales = rows.select(scale).to_series().drop_nulls().to_numpy()
        default = float(np.median(scales)) if len(scales) else 1.0
        samples.ledger.note(
            "Samples that were not weighed are raised as if weight went with the cube of length. "
            "Set length_weight_a and length_weight_b to use the stock's own curve."
        )
    _check_sample_weights(rows.with_columns(scale=scale), samples)
    known = weighed.is_not_null().any() | (samples.curve is not None)
    return rows.with_columns(kg=kg * scale.fill_null(default), kg_known=known)


def _check_grades(grades: pl.DataFrame, samples: Samples) -> None:
    astray = (pl.col("landing_kg") / pl.col("weight_kg") - 1).abs() > WEIGHT_TOLERANCE
    for row in grades.filter(astray, pl.col("sample_id").is_first_distinct()).iter_rows(named=True):
        samples.ledger.note(
            "The sampled grades do not add up to the landing's weight. If a grade went unsampled, "
            "its sizes are missing from the estimate.",
            f"landing {row['sample_id']} ({row['landing_kg']:,.0f} of {row['weight_kg']:,.0f} kg)",
        )
    least_kg = pl.col("sample_kg") * pl.when("kg_known").then(1).otherwise(SLENDEREST)
    landed_kg = pl.min_horizontal("weight_kg", "landing_kg")
    refuse_more_than_landed(grades, least_kg.sum().over("sample_id"), landed_kg)
    for row in grades.filter(least_kg > MAX_SAMPLED_SHARE * pl.col("grade_kg")).iter_rows(
        named=True
    ):
        samples.ledger.note(
            "The fish measured from a grade weigh more than the whole grade. Check its "
            "grade_weight_kg, and the units of the length-weight curve.",
            f"landing {row['sample_id']} ({row['sample_kg']:,.0f} of {row['grade_kg']:,.0f} kg)",
        )


def _check_sample_weights(rows: pl.DataFrame, samples: Samples) -> None:
    """`scale` is a sample's weight over that of its lengths, by the curve or the cube law."""
    low, high = (1 / MAX_OFF_CURVE, MAX_OFF_CURVE) if samples.curve else CONDITION
    odd = rows.filter(~pl.col("scale").is_between(low, high))
    for row in odd.unique("sample_id", keep="first").sort("sample_id").iter_rows(named=True):
        weighed_kg = row["sample_weight_kg"]
        samples.ledger.note(
            "sample_weight_kg does not fit the lengths of the fish, so they are raised to the "
            "wrong number. Check its unit, or leave it blank.",
            f"landing {row['sample_id']} ({weighed_kg:g} kg, for fish of about "
            f"{amount(weighed_kg / row['scale'])} kg)",
        )
