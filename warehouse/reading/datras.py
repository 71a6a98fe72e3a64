"""ICES DATRAS exchange files: hauls (HH), lengths (HL) and aged fish (CA).

Units follow "Units in DATRAS Products" 3.0 (ICES Data Centre, 2017).
"""

import polars as pl

from ..errors import InputError
from .cells import recoding
from .datras_catches import lengths, station_catches
from .datras_fields import (
    Fault,
    garbled,
    length_cm,
    length_fault,
    measurement,
    number,
    station_id,
    stock,
    text,
    type_faults,
    with_faults,
)
from .datras_records import read_records
from .datras_species import species_remarks, unrecorded
from .delivery import Delivery, describe_lines
from .discover import InputFile
from .source import Source, as_text

_HAUL_VALS = ("A", "C", "I", "M", "N", "P", "S", "V")
_YES = ("true", "t", "yes", "y", "1", "1.0")
_NO = ("false", "f", "no", "n", "0", "0.0")
_Records = dict[str, pl.DataFrame]


def read_datras(files: list[InputFile]) -> list[Delivery]:
    """Read files whose records may refer to each other's hauls."""
    source = files[0].source
    read = [read_records(file) for file in files]
    hauls = _hauls(files, [records for records, _ in read])
    placed = [_placed(source, records, hauls) for records, _ in read]
    columns = ["station_id", "stock", "SpecCode", "ValidAphiaID"]
    caught = pl.concat(
        [
            pl.DataFrame(schema=dict.fromkeys(columns, pl.String)),
            *(records["HL"].select(columns) for records in placed if "HL" in records),
        ]
    ).unique()
    caught = caught.drop_nulls("stock")
    unknown = unrecorded(source, hauls, caught)

    deliveries = []
    for at, (file, records, (_, notes)) in enumerate(zip(files, placed, read, strict=True)):
        own = _deliveries(file, records, unknown.filter(file=at))
        if own:
            own[0].notes[:0] = notes
        deliveries += own
    if catches := [found for found in deliveries if found.table == "station_catches"]:
        notes, warnings = species_remarks(source, caught)
        catches[0].notes += notes + warnings
        catches[0].warnings += warnings
    return deliveries


def _hauls(files: list[InputFile], records: list[_Records]) -> pl.DataFrame:
    found = [own["HH"].with_columns(file=at) for at, own in enumerate(records) if "HH" in own]
    if not found:
        raise InputError(
            f"{files[0].name} has no haul (HH) records, without which its fish cannot be placed "
            "or raised. Download all record types, and let `path` match all of their files."
        )
    source = files[0].source
    return (
        pl.concat(found)
        .with_columns(station_id=station_id(source), valid=_valid(source))
        .unique("station_id", keep="first", maintain_order=True)
    )


def _placed(source: Source, records: _Records, hauls: pl.DataFrame) -> _Records:
    """With each fish's stock, and what its haul says of it."""
    hauls = hauls.select("station_id", "DataType", "HaulDur", "valid", found=True)
    return records | {
        kind: rows.with_columns(station_id=station_id(source), stock=stock(source)).join(
            hauls, on="station_id", how="left", maintain_order="left"
        )
        for kind, rows in records.items()
        if kind != "HH"
    }


def _deliveries(file: InputFile, records: _Records, unknown: pl.DataFrame) -> list[Delivery]:
    deliveries = [_stations(file, records["HH"])] if "HH" in records else []
    catches = Delivery(file, "station_catches", [])
    if "HL" in records:
        deliveries.append(lengths(file, records["HL"]))
        catches = station_catches(file, records["HL"])
    if unknown.height:
        _add_unknown(catches, unknown)
    if "HL" in records or unknown.height:
        deliveries.append(catches)
    if "CA" in records:
        deliveries.append(_otoliths(file, records["CA"]))
    return deliveries


def _add_unknown(catches: Delivery, unknown: pl.DataFrame) -> None:
    """A catch with no quantity keeps its haul from counting as a zero."""
    rows = pl.concat([*catches.batches, unknown.drop("file")], how="diagonal_relaxed")
    catches.batches = [rows.sort("line", maintain_order=True)]
    stocks = list(recoding(catches.file.source.species).values())
    wanted = unknown.filter(pl.col("stock").is_in(stocks)) if stocks else unknown
    said = (
        "StdSpecRecCode or BycSpecRecCode says that not every species was recorded in the hauls on "
        f"{describe_lines((wanted if wanted.height else unknown)['line'])}. A species that was not "
        "looked for has an unknown catch there, not a zero. If all were recorded, set both to 1."
    )
    catches.notes.append(said)
    if wanted.height:
        catches.warnings.append(said)


def _valid(source: Source) -> pl.Expr:
    meanings = {"v": "true"}
    for code, meaning in recoding(source.codes.get("valid", {})).items():
        if meaning.lower() not in _YES + _NO:
            raise InputError(
                f"codes.valid gives {code.upper()} the value {meaning!r} in the source "
                f"{source.path}. Write true or false."
            )
        meanings[code] = as_text(meaning.lower() in _YES)
    return pl.col("HaulVal").str.to_lowercase().replace_strict(meanings, default="false")


def _stations(file: InputFile, hauls: pl.DataFrame) -> Delivery:
    source = file.source
    day = [pl.col(field).str.zfill(2).fill_null("?") for field in ("Year", "Month", "Day")]
    rows = hauls.with_columns(
        station_id=station_id(source),
        # Each quarter is a survey of its own: pooling them would mix seasons in one index.
        survey=pl.format("{} Q{}", pl.col("Survey").fill_null("DATRAS"), "Quarter"),
        date=pl.concat_str(day, separator="-"),
        stratum="Stratum",
        latitude="ShootLat",
        longitude="ShootLong",
        depth_m=pl.when(number("Depth").ne_missing(0)).then("Depth"),
        swept_km2=text(measurement("Distance") * measurement("WingSpread") / 1e6),
        minutes="HaulDur",
        valid=_valid(source),
        area="StatRec",
        gear="Gear",
    ).with_columns(**{name: pl.lit(as_text(value)) for name, value in source.constants.items()})
    # A valid haul whose catch is rejected would otherwise count as a true zero.
    fished = (pl.col("valid") == "true") & pl.col("HaulVal").ne_missing("N")
    faults: list[Fault] = [
        *((test & fished, ours, field, why) for test, ours, field, why in type_faults("valid")),
        *(garbled(field, "swept_km2") for field in ("Distance", "WingSpread")),
    ]
    notes = ["swept_km2 is Distance times WingSpread, where both are above 0."]
    if (invalid := rows.filter(pl.col("valid") == "false")["line"]).len():
        notes.append(f"HaulVal is not V on {describe_lines(invalid)}: loaded with valid = false.")
    warnings = _haul_warnings(source, rows)
    return Delivery(file, "stations", [with_faults(rows, faults)], notes + warnings, {}, warnings)


def _haul_warnings(source: Source, hauls: pl.DataFrame) -> list[str]:
    warnings = []
    chosen = {code.upper() for code in recoding(source.codes.get("valid", {}))}
    haul_val = pl.col("HaulVal").fill_null("-9")
    undecided = hauls.with_columns(haul_val).filter(~haul_val.is_in([*chosen, "V", "I"]))
    for (code,), rows in undecided.partition_by("HaulVal", as_dict=True).items():
        cure = f"Set codes.valid = {{ {code} = true }} to count them, or false to confirm this."
        warnings.append(
            f"HaulVal is {code} on {describe_lines(rows['line'])}, so those hauls are in no index. "
            + ("Enter V or I." if code == "-9" else cure)
        )
    if unused := sorted(chosen - {*_HAUL_VALS, *hauls["HaulVal"].unique()}):
        warnings.append(
            f"codes.valid names {', '.join(unused)}, which is no HaulVal, and has no effect. "
            f"Use one of {', '.join(_HAUL_VALS)}."
        )
    if "survey" in source.constants and len(quarters := hauls["Quarter"].drop_nulls().unique()) > 1:
        warnings.append(
            f"constants.survey joins the hauls of quarters {', '.join(quarters.sort())} in one "
            "survey. Remove it to give each quarter its own index."
        )
    unstated = hauls.filter(pl.col("valid") == "true", pl.col("StdSpecRecCode").is_null())
    if unstated.height and hauls["StdSpecRecCode"].count():
        warnings.append(
            f"StdSpecRecCode is missing on {describe_lines(unstated['line'])}, and is taken as 1: "
            "a species with no record there is a zero. Enter the code."
        )
    return warnings


def _otoliths(file: InputFile, records: pl.DataFrame) -> Delivery:
    placed = pl.col("found").is_not_null()
    area = file.source.constants.get("area")
    rows = records.with_columns(
        fish_id=pl.lit(f"{file.name}:") + pl.col("line").cast(pl.String),
        sample_id=pl.when(placed).then("station_id"),
        year=pl.when(~placed).then("Year"),
        length_cm=pl.when(number("LngtClass").ne_missing(0)).then(length_cm()),
        age="AgeRings",
        plus_group=pl.when(pl.col("PlusGr") == "+").then(pl.lit("true")),
        weight_g=pl.when(number("IndWgt").ne_missing(0)).then("IndWgt"),
        sex="Sex",
        count="CANoAtLngt",
        **({} if area is None else {"area": pl.lit(as_text(area))}),
    )
    notes = []
    if (unplaced := records.filter(~placed)["line"]).len():
        notes.append(
            f"{unplaced.len():,} CA records match no haul, and are loaded by year alone: "
            f"{describe_lines(unplaced)}."
        )
    return Delivery(file, "otoliths", [with_faults(rows, [length_fault()])], notes)
