"""The records of a DATRAS exchange file, by field name, whichever generation wrote it."""

import csv
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import polars as pl

from ..errors import InputError
from .delimited import parse_block, unclosed_quote
from .delivery import describe_lines, quote, quote_all
from .discover import InputFile
from .grid import cell_name
from .limits import check_columns, check_unpacked_size
from .text import TextFile
from .units import heading_key

HAUL_KEY = ("Year", "Quarter", "Country", "Ship", "Gear", "StNo", "HaulNo")
_REQUIRED = {
    "HH": ("Month", "Day", "HaulDur", "HaulVal", "DataType"),
    "HL": ("SpecCode", "LngtCode", "LngtClass", "HLNoAtLngt", "SubFactor"),
    "CA": ("SpecCode", "LngtCode", "LngtClass", "AgeRings", "CANoAtLngt"),
}
_OPTIONAL = {
    "HH": (
        *("Stratum", "ShootLat", "ShootLong", "Depth", "StatRec"),
        *("Distance", "WingSpread", "StdSpecRecCode", "BycSpecRecCode"),
    ),
    "HL": ("ValidAphiaID", "SpecVal", "Sex", "CatIdentifier", "CatCatchWgt", "TotalNo"),
    "CA": ("ValidAphiaID", "Sex", "PlusGr", "IndWgt"),
}
_OTHER_NAMES = {
    "RecordType": ("RecordHeader",),
    "Ship": ("Platform",),
    "StNo": ("StationName",),
    "HaulNo": ("HaulNumber",),
    "HaulDur": ("HaulDuration",),
    "HaulVal": ("HaulValidity",),
    "Stratum": ("DepthStratum",),
    "ShootLat": ("ShootLatitude",),
    "ShootLong": ("ShootLongitude",),
    "Depth": ("BottomDepth",),
    "StatRec": ("StatisticalRectangle",),
    "StdSpecRecCode": ("StandardSpeciesCode",),
    "BycSpecRecCode": ("BySpecRecCode", "BycatchSpeciesCode"),
    "TotalNo": ("TotalNumber",),
    "SpecCode": ("SpeciesCode",),
    "SpecVal": ("SpeciesValidity",),
    "ValidAphiaID": ("Valid_Aphia",),
    "Sex": ("SpeciesSex", "IndividualSex"),
    "CatIdentifier": ("SpeciesCategory",),
    "CatCatchWgt": ("SpeciesCategoryWeight",),
    "SubFactor": ("SubsamplingFactor",),
    "LngtCode": ("LengthCode",),
    "LngtClass": ("LngtClas", "LengthClass"),
    "HLNoAtLngt": ("NumberAtLength",),
    "CANoAtLngt": ("NoAtALK", "NumberAtLength"),
    "AgeRings": ("Age", "IndividualAge"),
    "PlusGr": ("AgePlusGroup",),
    "IndWgt": ("IndividualWeight",),
}
_HEADER = re.compile(r"^(?=.*[,;\t]).*\bRecord[ _]?(?:Type|Header)\b.*\n", re.I | re.M)
# These are codes, which pandas and the like rewrite as 2009.0.
_WHOLE = {
    "Year",
    "Quarter",
    "Month",
    "Day",
    "HaulNo",
    "SpecCode",
    "ValidAphiaID",
    "LngtCode",
    "SpecVal",
    "StdSpecRecCode",
    "BycSpecRecCode",
}
# A longitude of 9 degrees west is real, so a position is missing only if its latitude is.
_MISSING = r"^([-−]9([.,]0*)?|NA|)$"
_UNPACKING_ERRORS = (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError)
_CELLS = pl.col(r"^c\d+$")


def read_records(file: InputFile) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """The HH, HL and CA records of a file, each with its line, and notes."""
    if not zipfile.is_zipfile(file.path):
        if file.path.suffix.lower() == ".zip":
            raise InputError(f"{file.name} is not a whole zip archive. Download it again.")
        return _parse(TextFile(partial(file.path.open, "rb"), file.name, file.source.encoding))
    try:
        with zipfile.ZipFile(file.path) as archive:
            check_unpacked_size(archive, file.name)
            member, text = _exchange_member(archive, file)
            records, notes = _parse(text)
    except _UNPACKING_ERRORS as error:
        raise InputError(
            f"{file.name} cannot be unpacked: it is damaged or has a password. Download it again."
        ) from error
    return records, [f"Lines are those of {quote(member)} in the archive.", *notes]


def is_whole_zip(file: InputFile) -> bool:
    """Whether a file is a zip of hauls with their catches. Any fault shows on reading it."""
    wanted = {"HH", "HL"}
    with suppress(InputError, OSError, *_UNPACKING_ERRORS), zipfile.ZipFile(file.path) as archive:
        check_unpacked_size(archive, file.name)
        for _, block in _exchange_member(archive, file)[1].blocks():
            wanted = {kind for kind in wanted if not re.search(rf'^"?{kind}\b', block, re.M)}
            if not wanted:
                return True
    return False


def _exchange_member(archive: zipfile.ZipFile, file: InputFile) -> tuple[str, TextFile]:
    members = []
    for member in archive.namelist():
        if member.lower().endswith((".csv", ".txt")) and not member.startswith("__MACOSX"):
            with archive.open(member) as stream:
                start = stream.read(8192).replace(b"\0", b"").replace(b"\r", b"\n")
            if _HEADER.search(start.decode("latin-1").lstrip("ï»¿ÿþ")):
                members.append(member)
    if len(members) != 1:
        raise InputError(
            f"{file.name} holds {len(members)} DATRAS exchange files among "
            f"{quote_all(archive.namelist())}, where one is needed. Unpack it, and let `path` "
            "match the exchange files."
        )
    return members[0], TextFile(partial(archive.open, members[0]), file.name, file.source.encoding)


def _sections(text: TextFile) -> Iterator[tuple[int, list[str], pl.DataFrame]]:
    """Batches of rows, each with the line and the names of the header above it."""
    header_line, names, delimiter = 0, [], ","
    for line, block in text.blocks():
        start = 0
        for match in [*_HEADER.finditer(block), None]:
            body = block[start : match.start() if match else None]
            if names and body:
                rows, unfinished = parse_block(body, line, delimiter, len(names), text.name)
                if unfinished:
                    raise unclosed_quote(text.name, unfinished[0])
                if delimiter != ",":
                    # Saved again by a spreadsheet, 12.5 may have become 12,5.
                    rows = rows.with_columns(_CELLS.str.replace(r"^(-?\d+),(\d+)$", "$1.$2"))
                yield header_line, names, rows
            elif re.search(r'^"?(HH|HL|CA)\b', body, re.M):
                raise InputError(
                    f"{text.name} has records before any header. Fields are read by name, so "
                    "each kind of record needs its header, which names RecordType."
                )
            if match:
                header_line = line + body.count("\n")
                delimiter = max(",;\t", key=match[0].count)
                check_columns(match[0].count(delimiter) + 1, f"{text.name} line {header_line}")
                names = next(csv.reader([match[0]], delimiter=delimiter))
                line, start = header_line + 1, match.end()
    if not names:
        raise InputError(
            f"{text.name} is not a DATRAS exchange file: no header names RecordType. "
            "Make `path` match only exchange files."
        )


def _parse(text: TextFile) -> tuple[dict[str, pl.DataFrame], list[str]]:
    records: dict[str, list[pl.DataFrame]] = defaultdict(list)
    litter: list[int] = []
    for header_line, names, rows in _sections(text):
        cells = {heading_key(name): pl.col(cell_name(i)) for i, name in enumerate(names)}
        rows = rows.with_columns(_CELLS.fill_null(""))
        rows = rows.filter(pl.any_horizontal(_CELLS != ""))
        rows = rows.with_columns(kind=_field(cells, "RecordType").str.to_uppercase())
        for (kind,), part in rows.partition_by("kind", as_dict=True).items():
            if kind == "LT":
                litter += part["line"].to_list()
            elif kind in _REQUIRED:
                records[kind].append(_select(part, kind, cells, f"{text.name} line {header_line}"))
            else:
                raise InputError(
                    f"{text.name} line {part['line'][0]}: the record type {quote(kind)} is not "
                    "HH, HL or CA. Correct or remove the line."
                )
    notes = [f"Passed over litter (LT) records on {describe_lines(litter)}."] if litter else []
    return {kind: pl.concat(parts) for kind, parts in records.items()}, [*text.notes, *notes]


def _names_of(field: str) -> list[str]:
    return [heading_key(name) for name in (field, *_OTHER_NAMES.get(field, ()))]


def _field(cells: dict[str, pl.Expr], field: str) -> pl.Expr:
    return next((cells[key] for key in _names_of(field) if key in cells), pl.lit("", pl.String))


def _select(rows: pl.DataFrame, kind: str, cells: dict[str, pl.Expr], where: str) -> pl.DataFrame:
    required = (*HAUL_KEY, *_REQUIRED[kind])
    if missing := [field for field in required if not cells.keys() & _names_of(field)]:
        raise InputError(
            f"{where}: the header above the {kind} records lacks {', '.join(missing)}. "
            "Download the exchange data again with all of their fields."
        )
    fields = {}
    for field in ("Survey", *required, *_OPTIONAL[kind]):
        value = _field(cells, field)
        missing = value.str.contains(_MISSING)
        if field == "ShootLong":
            missing &= ~value.str.starts_with("-") | _field(cells, "ShootLat").str.contains(
                _MISSING
            )
        if field in _WHOLE:
            value = value.str.replace(r"^(\d+)\.0+$", "$1")
        fields[field] = pl.when(~missing).then(value)
    for field in {"DataType", "HaulVal"} & fields.keys():
        fields[field] = fields[field].str.to_uppercase()
    cut = pl.when("short").then(pl.lit("the record has fewer fields than its header"))
    return rows.select("line", fault=pl.coalesce("fault", cut), **fields)
