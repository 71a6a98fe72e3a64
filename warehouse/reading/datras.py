"""ICES DATRAS exchange files: hauls (HH), lengths (HL) and aged fish (CA).

Units follow "Units in DATRAS Products" 3.0 (ICES Data Centre, 2017).
"""

import polars as pl

from ..errors import InputError
from .cells import recoding
from .datras_records import HAUL_KEY, read_records
from .delivery import Delivery, describe_lines
from .discover import InputFile
from .source import Source, as_text

# Length codes: 1 mm and half-centimetre classes are written in mm; 1, 2 and 5 cm classes in cm.
_CLASSES_PER_CM = {".": 10, "0": 10, "1": 1, "2": 1, "5": 1}
_Fault = tuple[pl.Expr, str, str, str]
"""When a row is bad; our column; the DATRAS field that shows it; and why."""


def read_datras(files: list[InputFile]) -> list[Delivery]:
    """Read one zip, or loose files whose records may refer to each other's hauls."""
    source = files[0].source
    records = [(file, *read_records(file)) for file in files]
    found = [kinds["HH"] for _, kinds, _ in records if "HH" in kinds]
    if not found:
        raise InputError(
            f"{files[0].name} has no haul (HH) records, without which its fish cannot be placed "
            "or raised. Download all record types, and let `path` match all of their files."
        )
    hauls = (
        pl.concat(found)
        .select(
            "DataType", "HaulDur", station_id=_station_id(source), valid=_valid(source), found=True
        )
        .unique("station_id", keep="first", maintain_order=True)
    )
    deliveries = []
    for file, kinds, notes in records:
        if "HH" in kinds:
            deliveries.append(_stations(file, kinds["HH"], notes))
        fish = {
            kind: rows.with_columns(station_id=_station_id(source), stock=_stock(source)).join(
                hauls, on="station_id", how="left", maintain_order="left"
            )
            for kind, rows in kinds.items()
            if kind != "HH"
        }
        if "HL" in fish:
            deliveries += [_lengths(file, fish["HL"]), _station_catches(file, fish["HL"])]
        if "CA" in fish:
            deliveries.append(_otoliths(file, fish["CA"]))
    return deliveries


def _number(field: str) -> pl.Expr:
    return pl.col(field).cast(pl.Float64, strict=False)


def _text(number: pl.Expr) -> pl.Expr:
    return number.round_sig_figs(13).cast(pl.String).str.strip_suffix(".0")


def _station_id(source: Source) -> pl.Expr:
    survey = pl.col("Survey")
    if "survey" in source.constants:
        survey = survey.fill_null(as_text(source.constants["survey"]))
    parts = [survey, *(pl.col(field).fill_null("") for field in HAUL_KEY)]
    return pl.concat_str(parts, separator=":", ignore_nulls=True)


def _valid(source: Source) -> pl.Expr:
    meanings = {"v": "true"} | recoding(source.codes.get("valid", {}))
    return pl.col("HaulVal").str.to_lowercase().replace_strict(meanings, default="false")


def _stock(source: Source) -> pl.Expr:
    """The stock that `species` gives for either code, or else the code itself."""
    stocks = recoding(source.species)
    codes = [pl.col("ValidAphiaID"), pl.col("SpecCode")]
    mapped = [code.replace_strict(stocks, default=None, return_dtype=pl.String) for code in codes]
    return pl.coalesce(*(mapped if stocks else ()), *codes)


def _with_faults(rows: pl.DataFrame, faults: list[_Fault]) -> pl.DataFrame:
    """Mark each row with the first of these faults that it has."""
    found = [
        pl.when(test).then(
            pl.struct(
                fault_column=pl.lit(ours), fault_value=pl.col(field), fault_reason=pl.lit(why)
            )
        )
        for test, ours, field, why in faults
    ]
    broken = pl.when(pl.col("fault").is_not_null()).then(
        pl.struct(
            fault_column=pl.lit(None, pl.String),
            fault_value=pl.lit(None, pl.String),
            fault_reason="fault",
        )
    )
    return rows.with_columns(marks=pl.coalesce(broken, *found)).unnest("marks")


def _type_faults(ours: str) -> list[_Fault]:
    """What keeps a haul's catch from being raised."""
    unknown = ~pl.col("DataType").is_in(["R", "S", "C"]).fill_null(False)
    untimed = (pl.col("DataType") == "C") & ~(_number("HaulDur") > 0).fill_null(False)
    return [
        (unknown, ours, "DataType", "the haul's DataType is not R, S or C, so it cannot be raised"),
        (untimed, ours, "HaulDur", "DataType C gives catch per hour, but HaulDur is not usable"),
    ]


def _haul_faults(ours: str) -> list[_Fault]:
    orphan = (pl.col("found").is_null(), ours, "station_id", "no HH record has this haul")
    disowned = (pl.col("SpecVal") == "0") & (pl.col("valid") == "true")
    return [
        orphan,
        *_type_faults(ours),
        (disowned, ours, "SpecVal", "SpecVal 0 marks this record of a valid haul as invalid"),
    ]


def _length_fault() -> _Fault:
    known = pl.col("LngtCode").is_in(list(_CLASSES_PER_CM)).fill_null(False)
    why = "LngtCode is not one of . 0 1 2 5, so the unit of the length is unknown"
    return pl.col("LngtClass").is_not_null() & ~known, "length_cm", "LngtCode", why


def _length_cm() -> pl.Expr:
    per_cm = pl.col("LngtCode").replace_strict(_CLASSES_PER_CM, default=None)
    return pl.coalesce(_text(_number("LngtClass") / per_cm), "LngtClass")


def _share_of_hour() -> pl.Expr:
    """Type C is per hour of towing, so this brings it back to the tow."""
    return pl.when(pl.col("DataType") == "C").then(_number("HaulDur") / 60).otherwise(1.0)


def _stations(file: InputFile, hauls: pl.DataFrame, notes: list[str]) -> Delivery:
    source = file.source
    day = [pl.col(field).str.zfill(2).fill_null("?") for field in ("Year", "Month", "Day")]
    rows = hauls.with_columns(
        station_id=_station_id(source),
        # Each quarter is a survey of its own: pooling them would mix seasons in one index.
        survey=pl.format("{} Q{}", pl.col("Survey").fill_null("DATRAS"), "Quarter"),
        date=pl.concat_str(day, separator="-"),
        stratum="Stratum",
        latitude="ShootLat",
        longitude="ShootLong",
        depth_m="Depth",
        swept_km2=_text(_number("Distance") * _number("WingSpread") / 1e6),
        minutes="HaulDur",
        valid=_valid(source),
        area="StatRec",
        gear="Gear",
    ).with_columns(**{name: pl.lit(as_text(value)) for name, value in source.constants.items()})
    # A valid haul whose catch is rejected would otherwise count as a true zero.
    faults: list[_Fault] = [
        (test & (pl.col("valid") == "true"), ours, field, why)
        for test, ours, field, why in _type_faults("valid")
    ]
    for field in ("Distance", "WingSpread"):
        garbled = pl.col(field).is_not_null() & _number(field).is_null()
        faults.append((garbled, "swept_km2", field, f"{field} is not a number"))
    notes = [*notes, "swept_km2 is Distance times WingSpread, where both are given."]
    if (invalid := rows.filter(pl.col("valid") == "false")["line"]).len():
        notes.append(f"HaulVal is not V on {describe_lines(invalid)}: loaded with valid = false.")
    if (partial := rows.filter(pl.col("StdSpecRecCode") != "1")["line"]).len():
        notes.append(
            f"Not every standard species was recorded in {partial.len()} hauls "
            "(StdSpecRecCode is not 1), so an absence there may not be a true zero."
        )
    return Delivery(file, "stations", [_with_faults(rows, faults)], notes)


def _lengths(file: InputFile, records: pl.DataFrame) -> Delivery:
    measured = pl.col("LngtClass").is_not_null() | pl.col("fault").is_not_null()
    factor = pl.when(pl.col("SubFactor").is_null()).then(1.0).otherwise(_number("SubFactor"))
    rows = records.filter(measured).with_columns(
        sample_id="station_id",
        length_cm=_length_cm(),
        count=_text(_number("HLNoAtLngt") * factor * _share_of_hour()),
        sex="Sex",
    )
    unraised = (pl.col("DataType") == "S") & pl.col("SubFactor").is_null()
    faults: list[_Fault] = [
        *_haul_faults("count"),
        _length_fault(),
        (_number("HLNoAtLngt").is_null(), "count", "HLNoAtLngt", "HLNoAtLngt is not a number"),
        (unraised, "count", "SubFactor", "DataType S is a subsample, but SubFactor is missing"),
        (~(factor > 0).fill_null(False), "count", "SubFactor", "SubFactor is not above 0"),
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
    return Delivery(file, "lengths", [_with_faults(rows, faults)], notes)


def _station_catches(file: InputFile, records: pl.DataFrame) -> Delivery:
    unweighable = pl.col("CatCatchWgt").is_not_null() & _number("CatCatchWgt").is_null()
    faults = [
        *_haul_faults("catch_kg"),
        (unweighable, "catch_kg", "CatCatchWgt", "CatCatchWgt is not a number"),
    ]
    named = _with_faults(records.filter(pl.col("stock").is_not_null()), faults)
    # A category's weight is repeated on each of its lengths, and on each sex unless they differ.
    first = pl.struct("station_id", "SpecCode", "CatIdentifier", "kg").is_first_distinct()
    kg = pl.col("kg").filter("first")
    rows = (
        named.with_columns(kg=_number("CatCatchWgt") / 1000 * _share_of_hour())
        .with_columns(first=first)
        .group_by("station_id", "stock", maintain_order=True)
        .agg(
            pl.col("line").first(),
            pl.col("^fault_.*$").filter(pl.col("fault_reason").is_not_null()).first(),
            catch_kg=pl.when(kg.null_count() == 0).then(kg.sum()),
        )
        .with_columns(catch_kg=_text(pl.col("catch_kg")), sampled_fraction=pl.lit("1"))
    )
    notes = ["catch_kg is the sum of CatCatchWgt over categories, and blank if any is missing."]
    if (unnamed := records.filter(pl.col("stock").is_null())["line"]).len():
        notes.append(f"HL records with no species mark an empty haul: {describe_lines(unnamed)}.")
    absent = file.source.species.keys() - {*records["SpecCode"], *records["ValidAphiaID"]}
    if absent:
        notes.append(f"No HL record has the `species` code {', '.join(sorted(absent))}.")
    return Delivery(file, "station_catches", [rows], notes)


def _otoliths(file: InputFile, records: pl.DataFrame) -> Delivery:
    placed = pl.col("found").is_not_null()
    rows = records.with_columns(
        fish_id=pl.lit(f"{file.name}:") + pl.col("line").cast(pl.String),
        sample_id=pl.when(placed).then("station_id"),
        year=pl.when(~placed).then("Year"),
        length_cm=_length_cm(),
        age="AgeRings",
        plus_group=pl.when(pl.col("PlusGr") == "+").then(pl.lit("true")),
        weight_g="IndWgt",
        sex="Sex",
        count="CANoAtLngt",
    )
    notes = []
    if (unplaced := records.filter(~placed)["line"]).len():
        notes.append(
            f"{unplaced.len():,} CA records match no haul, and are loaded by year alone: "
            f"{describe_lines(unplaced)}."
        )
    return Delivery(file, "otoliths", [_with_faults(rows, [_length_fault()])], notes)
