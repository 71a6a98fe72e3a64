"""The weights that raise measured fish to their grade, landing and stratum."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from .ledger import Ledger, label
from .samples import Columns, Samples, among, groups, matching, refuse
from .weight import LengthWeight

GRADE = ["sample_id", "grade"]
LINKED = pl.col("sample_id").is_not_null()
WEIGHT_TOLERANCE = 0.05
# A sample's weight from the curve is only an estimate, so it may somewhat exceed the landed weight.
MAX_SAMPLED_SHARE = 1.5
# Shares at length depend on the curve's exponent alone, so `a` can be a typical fish's.
CUBE_LAW = LengthWeight(0.01, 3.0)
UNSAMPLED = (
    "Strata with no usable samples are assumed to be like the sampled ones, and the variances do "
    "not allow for that being wrong."
)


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
    given, landed = pl.col("grade_weight_kg"), pl.col("weight_kg")
    remainder = landed - given.sum().over("sample_id")
    refuse(
        grades.filter(
            given.is_null(), (given.null_count().over("sample_id") > 1) | (remainder <= 0)
        ),
        "landing {sample_id} was sampled by grade, but this grade has no grade_weight_kg. Give the "
        "landed weight of each grade, or leave grade blank if the sample is of the whole landing.",
    )
    grades = grades.with_columns(grade_kg=pl.coalesce(given, remainder, "sample_kg")).with_columns(
        landing_kg=pl.col("grade_kg").sum().over("sample_id")
    )
    _check_grades(grades, samples)
    weights = grades.select(*GRADE, "grade_kg", "landing_kg")
    return rows.join(weights, on=GRADE, how="left", nulls_equal=True, maintain_order="left")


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


def stratify(
    rows: pl.DataFrame, samples: Samples, columns: Sequence[str], by: Sequence[str]
) -> pl.DataFrame:
    """Add `stratum_id` and `stratum_kg`, the weight of all its landings, sampled or not."""
    totals = samples.landings.group_by(columns).agg(stratum_kg=pl.col("weight_kg").sort().sum())
    stratum = [*columns, LINKED.alias("linked")]
    own_kg = pl.col("kg").sum().over(stratum)
    sampled_kg = (pl.col("landing_kg") * pl.col("sample_id").is_first_distinct()).sum()
    rows = (
        rows.join(totals, on=columns, how="left", nulls_equal=True, maintain_order="left")
        .sort(stratum, maintain_order=True)
        .with_columns(
            stratum_id=pl.struct(stratum).rle_id(),
            grade=pl.when(LINKED).then("grade"),
            bin=pl.when(LINKED).then("bin"),
            grade_kg=pl.coalesce("grade_kg", own_kg),
            landing_kg=pl.coalesce("landing_kg", own_kg),
            stratum_kg=pl.when(LINKED)
            .then(pl.coalesce("stratum_kg", sampled_kg.over(stratum)))
            .otherwise(own_kg),
        )
    )
    landed_kg = {}
    for group, strata in groups(rows.unique("stratum_id").sort("stratum_id"), by):
        if strata["sample_id"].has_nulls():
            landed_kg |= _landed_without_ids(group, strata, samples, columns)
    raised = pl.col("stratum_id").replace_strict(landed_kg, default=None, return_dtype=pl.Float64)
    return rows.with_columns(stratum_kg=pl.coalesce(raised, "stratum_kg")) if landed_kg else rows


def _landed_without_ids(
    group: Columns, strata: pl.DataFrame, samples: Samples, columns: Sequence[str]
) -> dict[int, float]:
    """Fish that name no landing stand for all the landings that agree with what they do name."""
    landings = samples.landings.filter(matching(group))
    weight_kg = landings["weight_kg"].fill_null(0).to_numpy()
    claims = np.array(
        [
            landings.with_columns(claimed=matching(_named(row, columns)))["claimed"].to_numpy()
            for row in strata.iter_rows(named=True)
        ]
    )
    claimed_kg = claims @ weight_kg
    if not (claimed_kg > 0).all() or (claims.sum(axis=0) > 1).any():
        if strata.height > 1:
            samples.ledger.note(
                "Fish with no sample_id come from several fleets or areas that cannot each be "
                "matched to their own landings. They are pooled by the fish sampled, not by the "
                "catch: list the landings of each, or keep them apart with `by`.",
                label(group),
            )
        return {}
    if (unclaimed := weight_kg[~claims.any(axis=0)].sum()) > 0:
        samples.ledger.note(
            UNSAMPLED, f"{label(group)} ({unclaimed / weight_kg.sum():.1%} of the weight)"
        )
    return dict(zip(strata["stratum_id"].to_list(), claimed_kg.tolist(), strict=True))


def _named(row: Columns, columns: Sequence[str]) -> Columns:
    linked = row["sample_id"] is not None
    return {column: row[column] for column in columns if linked or row[column] is not None}


def strata_table(
    rows: pl.DataFrame, samples: Samples, columns: Sequence[str], by: Sequence[str]
) -> pl.DataFrame:
    """Each stratum's landings and samples, with warnings of those that have under two samples."""
    fish = rows.filter(LINKED).group_by("sample_id").agg(n_fish=pl.col("count").sum())
    sampled, n_sampled = pl.col("n_fish").is_not_null(), pl.col("n_sampled")
    strata = (
        samples.landings.join(fish, left_on="landing_id", right_on="sample_id", how="left")
        .group_by(columns)
        .agg(
            n_landings=pl.len().cast(pl.Int64),
            landed_kg=pl.col("weight_kg").sort().sum(),
            n_sampled=sampled.sum().cast(pl.Int64),
            sampled_kg=pl.col("weight_kg").filter(sampled).sort().sum(),
            n_fish=pl.col("n_fish").sort().sum(),
        )
        .sort(columns)
    )
    _check_strata(strata.filter(among(rows, ["year"])), rows, samples.ledger, list(by))
    treatment = (
        pl.when(n_sampled == 0)
        .then(pl.lit("unsampled"))
        .when(n_sampled == 1)
        .then(pl.lit("one landing"))
        .otherwise(pl.lit("sampled"))
    )
    return strata.with_columns(treatment=treatment)


def _check_strata(strata: pl.DataFrame, rows: pl.DataFrame, ledger: Ledger, by: list[str]) -> None:
    n_sampled, landed = pl.col("n_sampled"), pl.col("landed_kg")
    summary = strata.group_by(by, maintain_order=True).agg(
        place=pl.concat_str(pl.col(by).first(), separator=" ", ignore_nulls=True),
        n_strata=pl.len(),
        n_sampled=n_sampled.sum(),
        n_unsampled=(n_sampled == 0).sum(),
        unsampled=landed.filter(n_sampled == 0).sum() / landed.sum(),
        n_lonely=(n_sampled == 1).sum(),
        lonely=landed.filter(n_sampled == 1).sum() / landed.sum(),
        all_sampled=(n_sampled == pl.col("n_landings")).all(),
    )
    for row in summary.with_columns(estimated=among(rows, by)).iter_rows(named=True):
        place, of = row["place"] or "all samples", f"of {row['n_strata']} strata"
        if not row["estimated"]:
            ledger.note("Landings with no usable samples at all have no estimate.", place)
        if row["n_sampled"] == 0:
            continue
        if row["n_unsampled"]:
            ledger.note(
                UNSAMPLED,
                f"{place} ({row['n_unsampled']} {of}, {row['unsampled']:.1%} of the weight)",
            )
        if row["n_lonely"] and row["n_sampled"] > 1:
            ledger.note(
                "A stratum with one sampled landing borrows the variance between all the sampled "
                "landings.",
                f"{place} ({row['n_lonely']} {of}, {row['lonely']:.1%} of the weight)",
            )
        if row["all_sampled"] and row["n_strata"] > 1:
            ledger.note(
                "Every listed landing was sampled. If there were others, list them too: strata "
                "are weighted, and numbers raised, by the listed landings.",
                place,
            )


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
    heavy = pl.col("sample_kg") > MAX_SAMPLED_SHARE * pl.col("grade_kg")
    for row in grades.filter("kg_known", heavy).iter_rows(named=True):
        samples.ledger.note(
            "The measured fish weigh more than was landed. Check the units of the weights and of "
            "the length-weight curve.",
            f"landing {row['sample_id']} ({row['sample_kg']:,.0f} of {row['grade_kg']:,.0f} kg)",
        )
