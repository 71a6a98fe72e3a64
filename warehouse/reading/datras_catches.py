"""The HL records of DATRAS files, as `lengths` and `station_catches`."""

import polars as pl

from .datras_fields import (
    Fault,
    garbled,
    length_cm,
    length_fault,
    measurement,
    number,
    text,
    type_faults,
    with_faults,
)
from .delivery import Delivery, describe_lines, quote
from .discover import InputFile

_CATCH = ["station_id", "stock"]
_SPECIES = [*_CATCH, "SpecCode"]
_CATEGORY = [*_SPECIES, "CatIdentifier"]
# A length class of 0 is no length.
_MEASURED = pl.col("LngtClass").is_not_null() & number("LngtClass").ne_missing(0)
_FACTOR = pl.when(pl.col("SubFactor").is_null()).then(1.0).otherwise(number("SubFactor"))
# Type C is per hour of towing, so this brings it back to the tow.
_TO_TOW = pl.when(pl.col("DataType") == "C").then(number("HaulDur") / 60).otherwise(1.0)
# SpecVal: 1 valid; 4 to 7 and 10 say which of lengths, number and weight were taken; 8 is volume
# only; 2 partly valid; 3 lengths incomplete; 9 data that are not in the file.
_PLAIN_SPEC_VALS = ["0", "1", "4", "5", "6", "7", "8", "10"]


def _haul_faults(ours: str) -> list[Fault]:
    orphan = (pl.col("found").is_null(), ours, "station_id", "no HH record has this haul")
    disowned = (pl.col("SpecVal") == "0") & (pl.col("valid") == "true")
    return [
        orphan,
        *type_faults(ours),
        (disowned, ours, "SpecVal", "SpecVal 0 marks this record of a valid haul as invalid"),
    ]


def lengths(file: InputFile, records: pl.DataFrame) -> Delivery:
    measured = _MEASURED | pl.col("fault").is_not_null()
    rows = records.filter(measured).with_columns(
        sample_id="station_id",
        length_cm=length_cm(),
        count=text(number("HLNoAtLngt") * _FACTOR * _TO_TOW),
        sex="Sex",
    )
    unraised = pl.col("DataType").is_in(["S", "P"]) & pl.col("SubFactor").is_null()
    faults: list[Fault] = [
        *_haul_faults("count"),
        length_fault(),
        (number("HLNoAtLngt").is_null(), "count", "HLNoAtLngt", "HLNoAtLngt is not a number"),
        (unraised, "count", "SubFactor", "the haul is a subsample, but SubFactor is missing"),
        (~(_FACTOR > 0).fill_null(False), "count", "SubFactor", "SubFactor is not above 0"),
    ]
    notes = [
        "count is raised to the whole tow: HLNoAtLngt times SubFactor, and for DataType C times "
        "HaulDur / 60. length_cm is the lower bound of the length class."
    ]
    if (unmeasured := records.filter(~measured)["line"]).len():
        notes.append(
            f"{unmeasured.len():,} HL records have no length, and count only towards "
            f"station_catches: {describe_lines(unmeasured)}."
        )
    warnings = _wide_classes(_of_interest(file, rows))
    return Delivery(file, "lengths", [with_faults(rows, faults)], notes + warnings, {}, warnings)


def _of_interest(file: InputFile, rows: pl.DataFrame) -> pl.DataFrame:
    """The rows worth a warning: those of valid hauls, and of the stocks in `species` if any."""
    rows = rows.filter(pl.col("valid") == "true")
    stocks = [stock.strip() for stock in file.source.species.values()]
    return rows.filter(pl.col("stock").is_in(stocks)) if stocks else rows


def _wide_classes(rows: pl.DataFrame) -> list[str]:
    wide = rows.filter(pl.col("LngtCode").is_in(["2", "5"]))
    if wide.is_empty():
        return []
    widths = sorted(map(int, wide["LngtCode"].unique()))
    common_cm = 10 if len(widths) > 1 else widths[0]
    return [
        f"LngtCode gives length classes of {' and '.join(map(str, widths))} cm on "
        f"{describe_lines(wide['line'])}. Those fish are loaded at the lower bound of their class, "
        f"so in narrower classes they look too short and too young. Set length_class_cm = "
        f"{common_cm} in the analyses that use them."
    ]


def station_catches(file: InputFile, records: pl.DataFrame) -> Delivery:
    faults = [
        *_haul_faults("catch_kg"),
        garbled("CatCatchWgt", "catch_kg"),
        garbled("TotalNo", "catch_numbers"),
    ]
    # Fish of no species stay, to be rejected: their haul must not pass for an empty one.
    has_fish = pl.any_horizontal(number(f) > 0 for f in ("HLNoAtLngt", "TotalNo", "CatCatchWgt"))
    is_catch = pl.col("stock").is_not_null() | has_fish.fill_null(False)
    named = with_faults(records.filter(is_catch), faults)
    parts = _parts(named)
    firsts = named.group_by(_CATCH, maintain_order=True).agg(
        pl.col("line").first(),
        pl.col("^fault_.*$").filter(pl.col("fault_reason").is_not_null()).first(),
    )
    rows = firsts.join(_totals(named, parts), on=_CATCH, nulls_equal=True, maintain_order="left")

    notes = [
        "catch_kg is the sum of CatCatchWgt over categories, and catch_numbers that of the raised "
        "lengths, or of TotalNo where fish were not measured. Each is blank if a part is missing."
    ]
    if (unnamed := records.filter(~is_catch)["line"]).len():
        notes.append(f"HL records with no species mark an empty haul: {describe_lines(unnamed)}.")
    warnings = _doubts(_of_interest(file, named), _of_interest(file, parts))
    warnings += _odd_codes(named)
    return Delivery(file, "station_catches", [rows], notes + warnings, {}, warnings)


def _odd_codes(records: pl.DataFrame) -> list[str]:
    numeric = pl.col("SpecCode").str.contains(r"^[0-9]+$")
    own_stock = (pl.col("stock") == pl.col("SpecCode")) & numeric.any()
    if (odd := records.filter(~numeric, own_stock)).is_empty():
        return []
    return [
        f"SpecCode is not a whole number on {describe_lines(odd['line'])}, so "
        f"{quote(odd['SpecCode'][0])} is loaded as a stock of its own. Correct the code."
    ]


def _parts(records: pl.DataFrame) -> pl.DataFrame:
    """Each sex in each category of a catch, with its number of `fish`; null if not counted."""
    listed = measurement("HLNoAtLngt") * pl.when(_FACTOR > 0).then(_FACTOR)
    parts = (
        records.with_columns(listed=listed, has_length=_MEASURED, to_tow=_TO_TOW)
        .group_by(*_CATEGORY, "Sex", maintain_order=True)
        .agg(
            pl.col("line", "valid", "to_tow", "SpecVal").first(),
            listed=pl.col("listed").sum(),
            measured=pl.col("listed").filter("has_length").sum(),
            total=measurement("TotalNo").unique().sum(),
            incomplete=(~pl.col("has_length") | (pl.col("SpecVal") == "3")).any(),
            said_none=((number("TotalNo") == 0) | (number("HLNoAtLngt") == 0)).any(),
            weighed=(number("CatCatchWgt") > 0).any(),
        )
    )
    listed, total = pl.col("listed"), pl.col("total")

    def near(count: pl.Expr) -> pl.Expr:
        # TotalNo and the numbers at length are rounded separately, often after raising to an hour.
        return (total - count).abs() <= 0.25 * count + 2

    # Some files repeat the total of the category, or of the species, on each of its parts.
    repeated = near(listed) | near(listed.sum().over(_CATEGORY)) | near(listed.sum().over(_SPECIES))
    more = (total > listed) & (pl.col("incomplete") | (listed == 0) | ~repeated)
    fish = pl.when(more).then(total).otherwise(listed)
    empty = (fish == 0) & pl.col("said_none") & ~pl.col("weighed")
    empty &= pl.col("SpecVal").fill_null("1") == "1"
    # SpecVal 5 records only that the species was seen.
    counted = (fish > 0) & (pl.col("SpecVal").ne_missing("5") | (pl.col("measured") > 0))
    return parts.with_columns(
        fish=pl.when(counted | empty).then(fish * pl.col("to_tow")),
        contradicted=more & (listed > 0) & ~pl.col("incomplete"),
        empty=empty,
    )


def _totals(records: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """Each catch's catch_kg, catch_numbers and sampled_fraction."""
    # In type P, 11 and 12 are size groups within a subsample of category 1, and share its weight.
    category = pl.col("CatIdentifier")
    category = pl.when(pl.col("DataType") == "P").then(category.str.head(1)).otherwise(category)
    kg = pl.when("empty").then(0.0).otherwise(measurement("CatCatchWgt") / 1000 * _TO_TOW)
    part = [*_CATEGORY, "Sex"]
    # A category's weight is repeated on each of its lengths, and on each sex unless they differ.
    weights = (
        records.join(
            parts.select(*part, "empty", "fish"), on=part, nulls_equal=True, maintain_order="left"
        )
        .group_by(*_SPECIES, category.alias("category"), kg.alias("kg"), maintain_order=True)
        .agg(counted=pl.col("fish").is_not_null().any())
        .group_by(_CATCH)
        .agg(kg=_whole_sum("kg"), counted_kg=pl.col("kg").filter("counted").sum())
    )
    numbers = parts.group_by(_CATCH).agg(
        fish=_whole_sum("fish"),
        counted=pl.col("fish").sum(),
        measured=(pl.col("measured") * pl.col("to_tow")).sum(),
        doubtful=pl.col("SpecVal").is_in(["2", "3"]).any(),
    )
    # The lengths are raised already. They fall short only of a category that was just weighed.
    share = (
        (pl.col("counted_kg") / pl.col("kg")).fill_null(1) * pl.col("measured") / pl.col("counted")
    )
    fraction = (
        pl.when(pl.col("fish").is_null() & (pl.col("measured") > 0))
        .then(share)
        .when(~pl.col("doubtful"))
        .then(1.0)
    )
    return weights.join(numbers, on=_CATCH, nulls_equal=True).select(
        *_CATCH,
        catch_kg=text(pl.col("kg")),
        catch_numbers=text(pl.col("fish")),
        sampled_fraction=text(fraction),
    )


def _whole_sum(column: str) -> pl.Expr:
    return pl.when(pl.col(column).null_count() == 0).then(pl.col(column).sum())


def _doubts(records: pl.DataFrame, parts: pl.DataFrame) -> list[str]:
    zero = records.filter(number("CatCatchWgt") == 0).join(
        parts.filter(~pl.col("empty")), on=[*_CATEGORY, "Sex"], how="semi", nulls_equal=True
    )
    uncounted = pl.col("fish").is_null() & ~pl.col("weighed") & pl.col("SpecVal").ne_missing("0")
    doubts = [
        (
            zero,
            "CatCatchWgt is 0 on {lines}, where fish were caught. Those catches are taken as not "
            "weighed. Enter the weights, or write -9.",
        ),
        (
            parts.filter("contradicted"),
            "TotalNo is far above the raised numbers at length on {lines}. TotalNo is used, and "
            "the lengths are taken as a sample of it. Check SubFactor and TotalNo.",
        ),
        (
            parts.filter(uncounted & (pl.col("measured").sum().over(_CATCH) > 0)),
            "Part of a catch was neither counted nor weighed on {lines}, so only its other parts "
            "count. Enter its TotalNo or CatCatchWgt.",
        ),
        (
            records.filter(~pl.col("SpecVal").is_in(_PLAIN_SPEC_VALS)),
            "SpecVal does not mark the records on {lines} as complete and valid. They are used as "
            "they stand. To leave a catch out, set its SpecVal to 0.",
        ),
    ]
    return [said.format(lines=describe_lines(rows["line"])) for rows, said in doubts if rows.height]
