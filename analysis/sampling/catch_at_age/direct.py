"""Catch at age from otoliths taken at random from each landing (random age frequency)."""

import numpy as np
import polars as pl

from ...arrays import Array, Indices, ratio
from ...contract import AnalysisError
from ...frames import Columns, among, groups, matching
from ...wording import label
from ..ages import age_range
from ..clusters import ClusterSample
from ..market import in_order, landed_fish
from ..raising import LINKED, raise_lengths, refuse_more_than_landed, with_landed_weight
from ..recording import check_length_classes, check_weights_of_classes
from ..samples import Samples, generator
from ..strata import strata_table, stratify
from ..variance import VarianceParts
from .estimate import AtLength, Estimate, catch_numbers
from .settings import CatchAtAgeSettings

# Kolmogorov's 0.1% point, in units of 1/√n, and the least gap that would matter.
KOLMOGOROV = 1.95
MIN_GAP = 0.05


def estimate_directly(
    settings: CatchAtAgeSettings, samples: Samples
) -> tuple[list[Estimate], dict[str, pl.DataFrame]]:
    by = in_order(*settings.by)
    otoliths, lengths = _paired(settings, samples, by)
    check_length_classes(
        {"lengths": lengths, "otoliths": otoliths}, settings.length_class_cm, samples.ledger
    )
    if samples.curve:
        unweighed = otoliths.filter(pl.col("weight_g").is_null())
        check_weights_of_classes(
            pl.concat([lengths, unweighed], how="diagonal"), samples.curve, samples.ledger
        )
    ages, has_plus_group = age_range(otoliths, settings.plus_age)
    columns = in_order("fleet", *settings.strata, *by)
    lengths = stratify(raise_lengths(lengths, samples), samples, columns, by)
    otoliths = stratify(_raise_otoliths(otoliths, lengths, samples, by), samples, columns, by)
    otoliths = otoliths.with_columns(pl.col("age").cast(pl.Int64).clip(upper_bound=ages[-1]))
    strata = strata_table(otoliths, samples, columns, by)
    estimates = []
    for group, rows in groups(otoliths, by):
        sample = ClusterSample.from_rows(rows.with_columns(part=0), "age", ages)
        rng = generator(settings.seed, {"year": group["year"]})
        replicates = sample.resample(rng, settings.bootstraps)[0][:, 0]
        rows = rows.with_columns(stands_for=_stands_for(rows, sample))
        known = rows["kg_known"].all()
        estimates.append(
            Estimate(
                group=group,
                ages=ages,
                has_plus_group=has_plus_group,
                proportions=sample.shares[0],
                parts=VarianceParts.of(sample),
                replicates=replicates,
                mean_length_cm=_mean_at_age(rows, "length_cm", ages),
                mean_weight_kg=_mean_at_age(rows, "own_kg", ages),
                catch_numbers=catch_numbers(group, sample, strata) if known else np.nan,
                n_otoliths=float(sample.counts.sum()),
                n_landings=sample.n_landings,
                at_length=_at_length(group, lengths, rows, samples, rng, settings.bootstraps),
            )
        )
    return estimates, {"catch_strata": strata}


def _paired(
    settings: CatchAtAgeSettings, samples: Samples, by: list[str]
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The landings' otoliths, and the lengths of the same landings."""
    ledger = samples.ledger
    otoliths = samples.otoliths
    if settings.fleets:
        fleets = pl.concat([samples.landings["fleet"], samples.lengths["fleet"]]).implode()
        chosen = pl.col("fleet").is_in(fleets)
        otoliths = ledger.keep(otoliths, "otoliths", chosen, "not in the chosen fleets", warn=False)
    otoliths = landed_fish(otoliths, "otoliths", samples, by)
    if otoliths.is_empty():
        raise AnalysisError(f"No aged otoliths come from landings.{ledger.left_out}")
    lengths = landed_fish(samples.lengths, "lengths", samples, by)
    aged = pl.col("sample_id").is_in(otoliths["sample_id"].implode())
    paired = pl.when(LINKED).then(aged).otherwise(among(otoliths.filter(~LINKED), by))
    lengths = ledger.keep(lengths, "lengths", paired, "no otoliths from their landing", warn=False)
    ledger.use(otoliths, "otoliths")
    ledger.use(lengths, "lengths")
    return otoliths, lengths


def _raise_otoliths(
    otoliths: pl.DataFrame, lengths: pl.DataFrame, samples: Samples, by: list[str]
) -> pl.DataFrame:
    """Weights that give each landing its number of fish t_k, through its mean weight of a fish.

    That mean comes from its lengths, or else its otoliths, or else the group's other landings.
    """
    numbers = pl.col("count") * pl.col("grade_kg") / pl.col("kg").sum().over("sample_id", "grade")
    measured = (
        lengths.filter(LINKED)
        .with_columns(numbers=numbers)
        .group_by("sample_id")
        .agg(
            pl.col("landing_kg", "kg_known").first(),
            mean_kg=pl.col("landing_kg").first() / pl.col("numbers").sort().sum(),
        )
    )
    by_curve = samples.curve.kg(pl.col("length_cm")) if samples.curve else pl.lit(None, pl.Float64)
    own, count = pl.col("own_kg"), pl.col("count")
    own_mean = ((own * count).sum() / count.filter(own.is_not_null()).sum()).fill_nan(None)
    rows = (
        with_landed_weight(otoliths, samples)
        .join(measured, on="sample_id", how="left", maintain_order="left")
        .with_columns(own_kg=pl.coalesce(pl.col("weight_g") / 1000, by_curve))
    )
    # Weights of unknown scale cannot be set beside true ones.
    if measured["kg_known"].all():
        rows = rows.with_columns(pl.col("mean_kg").fill_null(own_mean.over("sample_id")))
    for row in (
        rows.filter(LINKED, pl.col("mean_kg").is_null())
        .unique("sample_id")
        .sort("sample_id")
        .iter_rows(named=True)
    ):
        samples.ledger.note(
            "With no lengths or weights of its own fish, a landing is given the others' mean "
            "weight of a fish.",
            f"landing {row['sample_id']}",
        )
    if measured["kg_known"].all():
        aged_kg = (count * pl.coalesce(own, "mean_kg")).sum().over("sample_id")
        refuse_more_than_landed(rows.filter(LINKED), aged_kg, pl.col("weight_kg"))
    loose_kg = pl.coalesce(own, own_mean.over(by), 1.0)
    usual_kg = pl.col("mean_kg").filter(pl.col("sample_id").is_first_distinct()).mean().over(by)
    return rows.with_columns(
        kg=count * pl.when(LINKED).then(pl.coalesce("mean_kg", usual_kg, 1.0)).otherwise(loose_kg),
        kg_known=usual_kg.is_not_null() & measured["kg_known"].all(),
        grade=pl.lit(None, pl.String),
    ).with_columns(
        pl.when(LINKED)
        .then(pl.coalesce("landing_kg", "weight_kg", pl.col("kg").sum().over("sample_id")))
        .alias(name)
        for name in ("grade_kg", "landing_kg")
    )


def _stands_for(rows: pl.DataFrame, sample: ClusterSample) -> Array:
    """The share of the catch that each row of otoliths stands for."""
    if not sample.n_landings:
        return (rows["count"] * rows["stratum_kg"] / rows["landing_kg"]).to_numpy() / sample.total
    each = sample.raised.sum(axis=1) / sample.n_measured / sample.total
    share = rows["sample_id"].replace_strict(sample.landing_ids, each, return_dtype=pl.Float64)
    return (share * rows["count"]).to_numpy()


def _mean_at_age(rows: pl.DataFrame, size: str, ages: Indices) -> Array:
    known = rows.drop_nulls(size)
    index, weight = known["age"].to_numpy() - ages[0], known["stands_for"].to_numpy()
    total = np.bincount(index, weight * known[size].to_numpy(), len(ages))
    return ratio(total, np.bincount(index, weight, len(ages)))


def _at_length(
    group: Columns,
    lengths: pl.DataFrame,
    otoliths: pl.DataFrame,
    samples: Samples,
    rng: np.random.Generator,
    bootstraps: int,
) -> AtLength | None:
    """The length frequency, with a warning if the otoliths do not look like a sample of it."""
    rows, otoliths = lengths.filter(matching(group)), otoliths.drop_nulls("class_cm")
    if rows.is_empty():
        return None
    classes_cm = np.union1d(rows["class_cm"].to_numpy(), otoliths["class_cm"].to_numpy())
    sample = ClusterSample.from_rows(rows.with_columns(part=0), "class_cm", classes_cm)
    index = np.searchsorted(classes_cm, otoliths["class_cm"].to_numpy())
    count, weight = otoliths["count"].to_numpy(), otoliths["stands_for"].to_numpy()
    if len(index):
        aged = np.bincount(index, weight, len(classes_cm)) / weight.sum()
        gap = np.abs(np.cumsum(aged - sample.shares[0])).max()
        if gap > max(KOLMOGOROV * np.sqrt((weight**2 / count).sum()) / weight.sum(), MIN_GAP):
            samples.ledger.note(
                "The aged fish differ in length from the measured ones, so they are no random "
                'sample and the direct estimate is biased. Use method = "key".',
                f"{label(group)} (the cumulative frequencies differ by {gap:.0%})",
            )
    replicates = sample.resample(rng, bootstraps)[0][:, 0]
    n_otoliths = np.bincount(index, count, len(classes_cm)).astype(float)
    return AtLength(classes_cm, sample, replicates, n_otoliths, np.zeros(len(classes_cm)))
