"""Raising sampled landings to their strata, and the account of how well each was sampled."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ..frames import Columns, among, groups, matching
from ..wording import label
from .ledger import Ledger
from .raising import LINKED
from .samples import Samples

UNSAMPLED = (
    "Strata with no usable samples are assumed to be like the sampled ones, and the variances do "
    "not allow for that being wrong."
)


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
    _check_weights(samples.landings.filter(among(rows, ["year"])), samples.ledger)
    treatment = (
        pl.when(n_sampled == 0)
        .then(pl.lit("unsampled"))
        .when(n_sampled == 1)
        .then(pl.lit("one landing"))
        .otherwise(pl.lit("sampled"))
    )
    return strata.with_columns(treatment=treatment)


def _check_weights(landings: pl.DataFrame, ledger: Ledger) -> None:
    for group, rows in groups(landings.filter(pl.col("weight_kg").fill_null(0) == 0), ["year"]):
        ledger.note(
            "Landings whose weight_kg is 0 or blank add nothing to their stratum. If they were "
            "only not weighed, its share and the numbers caught are too low: give their weights.",
            f"{label(group)} ({rows.height:,} such, the first {rows['landing_id'].min()})",
        )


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
