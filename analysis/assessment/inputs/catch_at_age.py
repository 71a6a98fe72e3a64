"""Catch numbers at age, as a fleet's catches and age compositions."""

from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean

import polars as pl

from ...contract import where
from ...frames import SOURCE, refuse
from ...wording import listed, year_ranges
from .context import Context
from .frames import Frames

UNNAMED_FLEET = "fishery"
# An age with no row may be a true 0 if it is usually less of the catch than this. Likewise, fish
# with no weight may be left out of a sum.
MAX_SHARE_LEFT_OUT = 0.1
# Stated tonnes this many times the sum of products, or this fraction of it, are in another unit.
UNIT_RATIO = 100

_YEAR = ["fleet", "year"]
_FISH = pl.col("value")


def owner(frames: Frames, rows: pl.DataFrame) -> pl.Expr:
    """The fleet of rows of at_age that need one."""
    fleets = frames.catches["fleet"].unique()
    if len(fleets) > 1:
        refuse(
            rows.filter(pl.col("fleet").is_null()),
            "catches has several fleets, so {quantity} needs one.",
        )
    return pl.col("fleet").fill_null(fleets[0] if len(fleets) == 1 else UNNAMED_FLEET)


def with_catch_at_age(frames: Frames) -> Frames:
    """Turn `catch_numbers` in at_age into the catches and compositions that a fleet lacks.

    The rows that are added have `from_numbers`.
    """
    is_number = pl.col("quantity") == "catch_numbers"
    given = frames.at_age.filter(is_number)
    if given.is_empty():
        return frames
    refuse(given.filter(pl.col("year").is_null()), "catch_numbers needs a year.")
    fleet = pl.when(is_number).then(owner(frames, given)).otherwise("fleet")
    frames = replace(frames, at_age=frames.at_age.with_columns(fleet=fleet))
    numbers = _numbers(frames)
    refuse(
        numbers.filter(~pl.struct(*_YEAR, "age").is_first_distinct()),
        "catch_numbers of {fleet} at age {age} in {year} is given both with and without the "
        "fleet's name. Keep one.",
    )
    aged = frames.age_compositions["fleet"].to_list()
    total = _FISH.sum().over(_YEAR)
    compositions = numbers.filter(total > 0, ~pl.col("fleet").is_in(aged), ~pl.col("incomplete"))
    compositions = compositions.select(
        *_YEAR, "age", "plus_group", *SOURCE, proportion=_FISH / total
    )
    catches = _catches(frames, numbers)
    return replace(
        frames,
        catches=_added(frames.catches, catches),
        age_compositions=_added(frames.age_compositions, compositions),
    )


def _added(given: pl.DataFrame, rows: pl.DataFrame) -> pl.DataFrame:
    return pl.concat([given, rows.with_columns(from_numbers=True)], how="diagonal")


def _numbers(frames: Frames) -> pl.DataFrame:
    """With each row's `weight_kg`, and whether its year lacks ages that matter (`incomplete`)."""
    numbers = frames.at_age.filter(pl.col("quantity") == "catch_numbers")
    lacking = _gaps(numbers).group_by(_YEAR).agg(pl.col("usual_share").sum())
    return (
        numbers.with_columns(weight_kg=_weights_kg(frames.at_age, numbers))
        .join(lacking, on=_YEAR, how="left", maintain_order="left")
        .with_columns(incomplete=pl.col("usual_share").fill_null(0) > MAX_SHARE_LEFT_OUT)
    )


def _weights_kg(at_age: pl.DataFrame, numbers: pl.DataFrame) -> pl.Series:
    oldest = int(numbers["age"].to_numpy().max())
    weights = {
        (r["quantity"], r["fleet"], r["year"], age): r["value"]
        for r in at_age.filter(pl.col("quantity").str.ends_with("weight_kg")).iter_rows(named=True)
        for age in range(r["age"], max(r["age"], oldest if r["plus_group"] else 0) + 1)
    }

    def measured_kg(quantity: str, fleet: str | None, year: int | None, age: int) -> float:
        """As in the model, a weight of 0 takes that of the nearest years."""
        others = [
            (abs(when - year), kg)
            for (what, whose, when, old), kg in weights.items()
            if (what, whose, old) == (quantity, fleet, age) and kg and when and year
        ]
        return fmean(kg for apart, kg in others if apart == min(others)[0]) if others else 0.0

    def weight_kg(row: dict) -> float | None:
        # In the order in which the model chooses the weights of a fleet's catch.
        for fleet in (row["fleet"], None):
            for quantity in ("catch_weight_kg", "weight_kg"):
                for year in (row["year"], None):
                    if (key := (quantity, fleet, year, row["age"])) in weights:
                        return weights[key] or measured_kg(*key)
        return None

    return pl.Series(map(weight_kg, numbers.iter_rows(named=True)), dtype=pl.Float64)


def _gaps(numbers: pl.DataFrame) -> pl.DataFrame:
    """The ages that a year lacks and the fleet's other years have, with their usual share."""
    years = numbers.group_by(_YEAR).agg(
        pl.col(*SOURCE).first(),
        total=_FISH.sum(),
        plus_age=pl.col("age").filter("plus_group").min(),
    )
    grid = (
        years.filter(pl.col("total") > 0)
        .join(numbers.filter(_FISH > 0).select("fleet", "age").unique(), on="fleet")
        .filter(~(pl.col("age") > pl.col("plus_age")).fill_null(False))
        .join(numbers.select(*_YEAR, "age", "value"), on=[*_YEAR, "age"], how="left")
    )
    usual = (_FISH.fill_null(0) / pl.col("total")).median().over("fleet", "age")
    return grid.with_columns(usual_share=usual).filter(_FISH.is_null()).sort(*_YEAR, "age")


def _catches(frames: Frames, numbers: pl.DataFrame) -> pl.DataFrame:
    """The sum of products of each year that `catches` lacks."""
    rows = numbers.join(frames.catches.select(_YEAR), on=_YEAR, how="anti", maintain_order="left")
    unweighed = (_FISH > 0) & (pl.col("weight_kg").fill_null(0) <= 0)
    too_many = _FISH.filter(unweighed).sum() > MAX_SHARE_LEFT_OUT * _FISH.sum()
    lost = (unweighed & pl.col("weight_kg").is_null()) | (unweighed & too_many.over(_YEAR))
    # A fleet that has catches is told of any year that is still without one.
    has_catches = pl.col("fleet").is_in(frames.catches["fleet"].to_list())
    rows = rows.filter(~(has_catches & (lost | pl.col("incomplete")).any().over(_YEAR)))
    refuse(
        rows.filter(lost),
        "the fish of age {age} in {year} have no weight, so the catch cannot be summed. Add their "
        "catch_weight_kg to at_age, or give that year's tonnes of {fleet} in catches.",
    )
    return rows.group_by(_YEAR, maintain_order=True).agg(
        pl.col(*SOURCE).first(), catch_t=(_FISH * pl.col("weight_kg")).sum() / 1000
    )


def catch_at_age_warnings(context: Context) -> Iterator[str]:
    """What was assumed of the catch numbers of the model's years, or not used."""
    frames = context.frames
    if "from_numbers" not in frames.catches.columns:
        return
    modelled = pl.col("year").is_between(context.first_year, context.last_year)
    catches = frames.catches.group_by(_YEAR).agg(
        pl.col("catch_t").sum(), summed=pl.col("from_numbers").any()
    )
    numbers = _numbers(frames).join(catches, on=_YEAR, how="left", maintain_order="left")
    for (fleet,), own in numbers.group_by("fleet", maintain_order=True):
        rows = own.filter(modelled)
        if rows.is_empty():
            continue
        aged = frames.age_compositions.filter(pl.col("from_numbers").is_null(), fleet=fleet)
        if not aged.is_empty():
            yield from _not_fitted(rows, set(aged["year"]))
        used = rows if aged.is_empty() else rows.filter("summed")
        gaps = _gaps(own).join(used.select(_YEAR), on=_YEAR, how="semi", maintain_order="left")
        yield from _lacking_ages(gaps, used)
        yield from _all_zero(used)
        yield from _unweighed(used.filter("summed"))
        yield from _other_unit(used)


def _opening(rows: pl.DataFrame) -> str:
    first = rows.row(0, named=True)
    return f"{where(first)}: catch_numbers of {first['fleet']}"


def _cells(rows: pl.DataFrame) -> str:
    years = rows.group_by("year", maintain_order=True).agg("age").iter_rows()
    return listed([f"age {year_ranges(ages)} in {year}" for year, ages in years])


def _not_fitted(rows: pl.DataFrame, aged_years: set[int]) -> Iterator[str]:
    idle = rows.filter(~pl.col("year").is_in(aged_years) | ~pl.col("summed"), _FISH > 0)
    if not idle.is_empty():
        yield (
            f"{_opening(idle)} in {year_ranges(idle['year'])} are not fitted as ages, as the fleet "
            "has age compositions of its own. Give all its ages in one of the two ways."
        )


def _lacking_ages(gaps: pl.DataFrame, rows: pl.DataFrame) -> Iterator[str]:
    major = gaps.filter(pl.col("year").is_in(rows.filter("incomplete")["year"].to_list()))
    minor = gaps.join(major, on=_YEAR, how="anti", maintain_order="left")
    if not minor.is_empty():
        yield (
            f"{_opening(minor)} has no value for {_cells(minor)}, and those are taken as 0. Enter "
            "the values, as 0 if no such fish were caught."
        )
    if not major.is_empty():
        low = rows.filter("incomplete", "summed")["year"]
        catch = (
            f", and the catch of {year_ranges(low)} is too low by those fish" if len(low) else ""
        )
        yield (
            f"{_opening(major)} has no value for {_cells(major)}, usually a large part of the "
            f"catch. The ages of {year_ranges(major['year'])} are not fitted{catch}. Enter the "
            "values, as 0 if no such fish were caught, or give the year's tonnes in catches."
        )


def _all_zero(rows: pl.DataFrame) -> Iterator[str]:
    empty = rows.filter(_FISH.sum().over("year") == 0)
    if not (closed := empty.filter("summed")).is_empty():
        yield (
            f"{_opening(closed)} are all 0 in {year_ranges(closed['year'])}, which is taken as no "
            "catch. Give that year's tonnes in catches, as 0 if nothing was caught."
        )
    if not (unsampled := empty.filter(pl.col("catch_t") > 0)).is_empty():
        yield (
            f"{_opening(unsampled)} are all 0 in {year_ranges(unsampled['year'])}, although there "
            "was a catch, so no ages are fitted there. If it was not sampled, leave them blank."
        )


def _unweighed(rows: pl.DataFrame) -> Iterator[str]:
    if not (lost := rows.filter(_FISH > 0, pl.col("weight_kg") == 0)).is_empty():
        yield (
            f"{_opening(lost)} have a weight of 0 at {_cells(lost)}, so the catch in tonnes is "
            "without those fish. Enter their catch_weight_kg, or give the year's tonnes in catches."
        )


def _other_unit(rows: pl.DataFrame) -> Iterator[str]:
    summed_t = (_FISH * pl.col("weight_kg")).sum().over("year") / 1000
    stated = rows.with_columns(ratio=pl.col("catch_t") / summed_t).filter(
        summed_t > 0, pl.col("catch_t") > 0
    )
    far = stated.filter(~pl.col("ratio").is_between(1 / UNIT_RATIO, UNIT_RATIO))
    if not far.is_empty():
        yield (
            f"{_opening(far)}, times their weights, are far from catch_t in "
            f"{year_ranges(far['year'])}: catch_t is {far['ratio'][0]:.3g} times their sum, and is "
            "used. Check that the numbers are in fish, the weights in kg and the catch in tonnes."
        )
