"""The classes in which lengths were recorded, and whether they suit those of a key."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from ..frames import Columns, matching
from ..wording import label
from .ledger import Ledger
from .weight import LengthWeight

_PLACES = ("year", "survey", "area", "fleet", "source_file")
# Even gaps are no accident in this many different lengths and fish: of a place, and of one sample.
ENOUGH = {"place": (3, 20), "sample": (8, 30)}
# Fewer of a table's fish than this would change no result that matters.
MIN_SHARE = 0.02
# Steps this many to a class are fine enough, whether or not they divide it.
FINE = 4
WIDE_CM = 2.0


def check_length_classes(
    tables: Mapping[str, pl.DataFrame], width_cm: float, ledger: Ledger
) -> None:
    """Warn of lengths whose own classes do not fit in those of `length_class_cm`.

    `tables` are the named frames that meet in a key, with length_cm and perhaps count, year,
    fleet, area, survey and sample_id. Wide classes are harmless if all of them have the same ones.
    """
    for name, step_cm, place in misfit_classes(tables, width_cm):
        ledger.note(_misfit(name, step_cm, width_cm), place)


def misfit_classes(
    tables: Mapping[str, pl.DataFrame], width_cm: float
) -> Iterator[tuple[str, float, str]]:
    """The table, step and place of each set of lengths that does not fit classes of this width."""
    tallies = {name: _tally(rows) for name, rows in tables.items()}
    for name, tally in tallies.items():
        for grid in _recorded_classes(tally).iter_rows(named=True):
            if not _fits(grid, width_cm) and _others_fall_between(grid, tallies):
                yield name, grid["step_cm"], grid["place"]


def check_weights_of_classes(lengths: pl.DataFrame, curve: LengthWeight, ledger: Ledger) -> None:
    """Warn if fish seem to be weighed by the curve at the lower bound of a wide class."""
    for grid in _recorded_classes(_tally(lengths)).iter_rows(named=True):
        step_cm, usual_cm = grid["step_cm"], grid["mean_cm"]
        if step_cm >= WIDE_CM and _is_whole(grid["lengths_cm"][0] / step_cm, 0.05):
            too_low = 1 - curve.kg(usual_cm) / curve.kg(usual_cm + step_cm / 2)
            ledger.note(
                f"Lengths are in steps of {step_cm:g} cm, and are used as they stand. If they are "
                "lower bounds, mean lengths and weights are too low, and numbers of fish too "
                f"high: add {step_cm / 2:g} cm to them, to give the middle of each class.",
                f"{grid['place']} (weights by about {too_low:.0%})",
            )


def _recorded_classes(tally: pl.DataFrame) -> pl.DataFrame:
    """A row for each place, or set of its samples, whose lengths come in even steps."""
    places = [column for column in _PLACES if column in tally.columns]
    year = ["year"] if "year" in places else ["all"]
    tally = tally.with_columns(all=0).with_columns(total=pl.col("count").sum().over(year))
    places = ["all", *places]
    whole = _steps(tally, places, *ENOUGH["place"])
    if "sample_id" in tally.columns:
        samples = (
            _steps(tally.drop_nulls("sample_id"), [*places, "sample_id"], *ENOUGH["sample"])
            .join(whole, on=[*places, "step_cm"], how="anti", nulls_equal=True)
            .sort(pl.col("fish"), "sample_id", descending=[True, False])
            .group_by(*places, "step_cm", maintain_order=True)
            .agg(pl.exclude("fish").first(), pl.col("fish").sum())
        )
        whole = pl.concat([whole, samples], how="diagonal")
    found = whole.filter(pl.col("fish") > MIN_SHARE * pl.col("total")).sort(*places, "step_cm")
    named = [_place(row) for row in found.iter_rows(named=True)]
    return found.with_columns(place=pl.Series(named, dtype=pl.String))


def _tally(rows: pl.DataFrame) -> pl.DataFrame:
    columns = [column for column in (*_PLACES, "sample_id") if column in rows.columns]
    count = pl.col("count").fill_null(1) if "count" in rows.columns else pl.lit(1)
    return (
        rows.select(*columns, pl.col("length_cm").cast(pl.Float64).round(4), count=count)
        .filter(pl.col("length_cm") > 0, pl.col("count") > 0)
        .group_by(*columns, "length_cm")
        .agg(pl.col("count").cast(pl.Float64).sum())
    )


def _steps(tally: pl.DataFrame, by: list[str], min_lengths: int, min_fish: int) -> pl.DataFrame:
    """The groups in which most neighbouring lengths are about the least gap apart."""
    lengths_cm, count = pl.col("length_cm").unique().sort(), pl.col("count")
    gaps = lengths_cm.diff().drop_nulls()
    # Inches rounded to whole centimetres are 2 or 3 apart.
    single = gaps <= 1.5 * gaps.min() + 1e-6
    return (
        tally.group_by(by)
        .agg(
            lengths_cm=lengths_cm,
            step_cm=gaps.filter(single).mean().round(2),
            even=single.mean(),
            fish=count.sum(),
            total=pl.col("total").first(),
            mean_cm=(count * pl.col("length_cm")).sum() / count.sum(),
        )
        .filter(
            pl.col("even") >= 0.75,
            pl.col("step_cm") > 0,
            pl.col("lengths_cm").list.len() >= min_lengths,
            pl.col("fish") >= min_fish,
        )
    )


def _place(grid: Columns) -> str:
    place = label({column: grid.get(column) for column in _PLACES})
    return f"{place}, in samples such as {grid['sample_id']}" if grid.get("sample_id") else place


def _is_whole(value: float, tolerance: float = 0.01) -> bool:
    return abs(value - round(value)) < tolerance


def _fits(grid: Columns, width_cm: float) -> bool:
    """Whether each recorded class lies in one class of the key, as a lower bound or a midpoint."""
    step_cm, first_cm = grid["step_cm"], grid["lengths_cm"][0]
    steps = width_cm / step_cm
    if steps >= FINE:
        return True
    if steps < 0.99 or not _is_whole(steps):
        return False
    # The middle of 20 to 24 cm may be written as 22, 22.5 or 23.
    return _is_whole(first_cm / step_cm) or abs(first_cm % step_cm - step_cm / 2) <= 0.5 + 1e-6


def _others_fall_between(grid: Columns, tallies: Mapping[str, pl.DataFrame]) -> bool:
    """Whether fish of the same year, in any table, have lengths that these steps pass over."""
    own_cm = np.array(grid["lengths_cm"])
    for tally in tallies.values():
        if "year" in grid and "year" in tally.columns:
            tally = tally.filter(matching({"year": grid["year"]}))
        away = np.abs(tally["length_cm"].to_numpy()[:, None] - own_cm).min(axis=1)
        count = tally["count"].to_numpy()
        if count[(away > 0.06) & (away < 0.75 * grid["step_cm"])].sum() > MIN_SHARE * count.sum():
            return True
    return False


def _misfit(table: str, step_cm: float, width_cm: float) -> str:
    start = f"The fish in {table} are recorded in classes of {step_cm:g} cm"
    effect = "They are matched with fish of other lengths, which biases the result."
    if step_cm > 1.01 * width_cm:
        return (
            f"{start}, coarser than length_class_cm ({width_cm:g}). {effect} "
            f"Set length_class_cm = {step_cm:g}, or a multiple that suits every table."
        )
    if _is_whole(width_cm / step_cm):
        return (
            f"{start} that do not start at multiples of {step_cm:g} cm, as those of "
            f"length_class_cm do. {effect} Record every table's lengths in the same classes."
        )
    return (
        f"{start}, which do not divide length_class_cm ({width_cm:g}). {effect} "
        f"Set length_class_cm to {step_cm:g} or a multiple of it."
    )
