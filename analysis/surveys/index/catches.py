"""What each tow caught, by weight and by length, with the gaps in either filled from the other."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...arrays import Array, Mask
from ...contract import where
from ...frames import typed
from ...sampling.key import length_class
from ...sampling.ledger import Ledger
from ...sampling.raising import CUBE_LAW
from ...sampling.weight import LengthWeight

_LENGTHS = {
    "sample_id": pl.String,
    "length_cm": pl.Float64,
    "count": pl.Float64,
    "source_file": pl.String,
    "source_line": pl.Int64,
}
# Fulton's condition factor, 100 g / cm³, from a pipefish to a lobster measured by its carapace.
_CONDITIONS = (0.025, 300)


@dataclass(frozen=True)
class Catches:
    """Weights or numbers are None if they cannot be known for every tow."""

    kg: Array | None
    numbers: Array | None
    fish: Array | None
    """Tow by length class."""
    classes_cm: Array


def measured_fish(
    lengths: pl.DataFrame | None, tows: pl.DataFrame, width_cm: float, ledger: Ledger
) -> pl.DataFrame:
    """The rows of `lengths` that hold fish of a known tow, with `class_cm`."""
    lengths = typed(lengths, _LENGTHS)
    if 0 < lengths["count"].null_count() < lengths.height:
        ledger.note("Some rows of lengths have no count, and are taken as one fish each.")
    lengths = lengths.with_columns(pl.col("count").fill_null(1))
    if (lengths["count"] < 0).any():
        ledger.note("Rows of lengths with a negative count are left out.")
    lengths = lengths.filter(pl.col("count") > 0)
    placed = pl.col("sample_id").is_in(tows["station_id"].cast(pl.String).implode())
    for row in (
        lengths.filter(~placed).unique("sample_id", keep="first").sort("sample_id").rows(named=True)
    ):
        ledger.note(
            "Fish whose sample_id is no tow are left out. If it is mistyped, their true tow may "
            "count as a zero: correct the id.",
            _named(row["sample_id"], row),
        )
    lengths = lengths.filter(placed)
    if lost := lengths.filter(pl.col("length_cm").fill_null(0) <= 0)["count"].sum():
        ledger.note(f"{lost:,.0f} fish have no length, and are left out.")
    return lengths.filter(pl.col("length_cm") > 0).with_columns(length_class(width_cm))


def raised_to_tows(
    tows: pl.DataFrame, lengths: pl.DataFrame, curve: LengthWeight | None, ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Lengths with the whole tow's `count`, and tows with `bulk`, the weight that those imply.

    With no curve, `bulk` is the weight at a condition factor of 1, good only as a proportion.
    """
    catches = tows.select("sampled_fraction", "catch_numbers", sample_id="station_id")
    count, length_cm = pl.col("count"), pl.col("length_cm")
    scale = pl.coalesce(
        pl.col("catch_numbers") / count.sum().over("sample_id"), 1 / pl.col("sampled_fraction"), 1
    )
    lengths = lengths.join(catches, on="sample_id", maintain_order="left").with_columns(
        count=count * scale
    )
    kg = (curve or CUBE_LAW).kg(length_cm)
    # A running sum has one order of adding, so the result is the same to the last bit.
    bulks = lengths.group_by(station_id="sample_id").agg(bulk=(count * kg).cum_sum().last())
    tows = tows.join(bulks, on="station_id", how="left", maintain_order="left").with_columns(
        pl.col("bulk").fill_null(0)
    )
    _compare_weights(tows, curve, ledger)
    return tows, lengths


def tow_catches(
    tows: pl.DataFrame,
    lengths: pl.DataFrame,
    all_tows: pl.DataFrame,
    has_curve: bool,
    ledger: Ledger,
) -> Catches:
    """For one survey in one year.

    Only tows with a catch can lack a weight or lengths, so leaving them out would bias the index
    down. They borrow instead from the fully recorded tows of their stratum, or else of the survey.
    """
    place = f"{tows['series'][0]} {tows['year'][0]}"
    positions = tows.select(sample_id="station_id").with_row_index()
    lengths = lengths.join(positions, on="sample_id", maintain_order="left")
    classes_cm, at_class = np.unique(lengths["class_cm"].to_numpy(), return_inverse=True)
    fish = np.zeros((tows.height, len(classes_cm)))
    np.add.at(fish, (lengths["index"].to_numpy(), at_class), lengths["count"].to_numpy())

    measured = fish.sum(axis=1) > 0
    kg = _weights(tows, all_tows, has_curve, place, ledger)
    numbers = np.where(measured, fish.sum(axis=1), tows["catch_numbers"].to_numpy())
    numbers[np.isnan(numbers) & (kg == 0)] = 0
    kg[np.isnan(kg) & (numbers == 0)] = 0

    _fill_totals(tows, kg, numbers, ledger)
    _fill_lengths(tows, numbers, fish, ledger)

    weighed, counted = not np.isnan(kg).any(), not np.isnan(numbers).any()
    has_lengths = counted and (measured.any() or not numbers.any())
    # An empty year is a zero only of what the other years of its series measure.
    series = all_tows.filter("caught", series=tows["series"][0])
    if series.height and not tows["caught"].any():
        has_lengths = (series["bulk"] > 0).any()
        weighed = (series["catch_kg"] > 0).any() or (has_curve and has_lengths)
        counted = (series["catch_numbers"] > 0).any() or has_lengths
    if not weighed:
        ledger.note("With no catch weights or length-weight curve there is no biomass.", place)
    if not counted:
        ledger.note("With no lengths there are no numbers of fish.", place)
    elif not has_lengths:
        ledger.note("With no lengths there are no numbers at length or age.", place)
    return Catches(
        kg if weighed else None,
        numbers if counted else None,
        fish if has_lengths else None,
        classes_cm,
    )


def _fill_totals(tows: pl.DataFrame, kg: Array, numbers: Array, ledger: Ledger) -> None:
    """In place: a weight from a count, or a count from a weight."""
    complete = (numbers > 0) & (kg > 0)
    for gap in np.flatnonzero(np.isnan(kg) | np.isnan(numbers)) if complete.any() else ():
        donors = _donors(complete, tows, gap)
        per_kg = numbers[donors].sum() / kg[donors].sum()
        if np.isnan(kg[gap]):
            kg[gap] = numbers[gap] / per_kg
            message = "An unweighed catch takes the mean fish weight of its stratum or survey."
        else:
            numbers[gap] = kg[gap] * per_kg
            message = "An unmeasured catch takes the numbers per kilogram of its stratum or survey."
        ledger.note(message, f"tow {tows['station_id'][int(gap)]}")


def _fill_lengths(tows: pl.DataFrame, numbers: Array, fish: Array, ledger: Ledger) -> None:
    """In place: the lengths of the fish that were not measured."""
    measured = fish.sum(axis=1) > 0
    for gap in np.flatnonzero(~measured & (numbers > 0)) if measured.any() else ():
        at_length = fish[_donors(measured, tows, gap)].sum(axis=0)
        fish[gap] = numbers[gap] * at_length / at_length.sum()
        if tows["catch_numbers"][int(gap)] is not None:
            ledger.note(
                "Fish that were counted but not measured take the lengths of their stratum or "
                "survey.",
                f"tow {tows['station_id'][int(gap)]}",
            )


def _donors(able: Mask, tows: pl.DataFrame, gap: np.integer) -> Mask:
    stratum = tows["at"].to_numpy()
    near = able & (stratum == stratum[gap])
    return near if near.any() else able


def _weights(
    tows: pl.DataFrame, all_tows: pl.DataFrame, has_curve: bool, place: str, ledger: Ledger
) -> Array:
    """Catch weights, with those of measured but unweighed catches taken from their lengths."""
    kg, bulk = tows["catch_kg"].to_numpy().copy(), tows["bulk"].to_numpy()
    gaps = np.flatnonzero(np.isnan(kg) & (bulk > 0))
    if has_curve:
        if len(gaps):
            ledger.note("Missing catch weights are taken from the length-weight curve.", place)
        kg[gaps] = bulk[gaps]
        return kg
    both = (pl.col("catch_kg") > 0) & (pl.col("bulk") > 0)
    own, others = tows.filter(both), all_tows.filter(both)
    for gap in gaps if others.height else ():
        pools = (own.filter(at=tows["at"][int(gap)]), own, others)
        donors = next(pool for pool in pools if pool.height)
        kg[gap] = bulk[gap] * donors["catch_kg"].to_numpy().sum() / donors["bulk"].to_numpy().sum()
        ledger.note(
            "An unweighed catch takes its weight from its lengths, at the weight per cubed length "
            "of the weighed catches. To use a curve, set length_weight_a and length_weight_b.",
            f"tow {tows['station_id'][int(gap)]}",
        )
    return kg


def _compare_weights(tows: pl.DataFrame, curve: LengthWeight | None, ledger: Ledger) -> None:
    kg, bulk = pl.col("catch_kg"), pl.col("bulk")
    both = tows.filter(kg > 0, bulk > 0)
    expected = bulk if curve else bulk * (kg / bulk).median()
    # Catches of under a kilogram are mostly rounding.
    apart = pl.max_horizontal(kg, expected) > 1 + 2 * pl.min_horizontal(kg, expected)
    if curve is None:
        apart |= (kg < _CONDITIONS[0] * bulk) | (kg > 1 + _CONDITIONS[1] * bulk)
    for row in both.filter(apart).rows(named=True):
        ledger.note(
            "The catch weight and the weight of the fish at length differ by more than a factor of "
            "two. Both are used. Check sampled_fraction, the units and the length-weight curve.",
            catch_named(row),
        )


def catch_named(tow: dict[str, object]) -> str:
    """A tow, with the file and line of its catch."""
    origin = {"source_file": tow["catch_file"], "source_line": tow["catch_line"]}
    return _named(f"tow {tow['station_id']}", origin)


def _named(name: str, row: dict[str, object]) -> str:
    return name if row["source_file"] is None else f"{name} ({where(row)})"
