"""Wide layouts: which columns hold values, and what their headings stand for."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from ..tables import AT_AGE_QUANTITIES, Table
from .dates import MONTHS
from .delivery import quote
from .readers import reader_columns
from .source import Source, as_text
from .units import heading_key, is_unit, spellings

# What the headings of each table are tried as, when no setting says.
_FOUND_UNAIDED = {
    "climate": ("month", "year"),
    "cell_temperatures": ("month",),
    "catches": ("year",),
    "indices": ("year", "age"),
    "age_compositions": ("year", "age"),
    "at_age": ("year", "age", "quantity"),
    "lengths": ("year",),
    "readings": ("reader",),
}
_SUMMARY = {"total", "totals", "sum", "mean", "average", "annual", "all"}
_SUMMARY |= {"grandtotal", "totalcatch", "totallandings", "allfleets", "allgears", "allareas"}
_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "unit", "units"}


@dataclass
class WideColumn:
    index: int
    heading: str
    labels: dict[str, str]
    """Our columns that the heading fills."""
    unit: str | None = None


def wide_columns(
    table: Table, source: Source, headings: Mapping[int, str], absent: list[str]
) -> tuple[list[WideColumn], str | None]:
    """The value columns among these headings, and any reason why they cannot be read."""
    tried = [name for name in _FOUND_UNAIDED.get(table.name, ()) if name in absent]
    if table.name in ("climate", "lengths") and {"date", "sample_id"} & (
        set(table.column_names) - set(absent)
    ):
        tried = []
    fills = source.wide or next(
        (name for name in tried if len(_fitting(name, headings)) > (name != "quantity")), None
    )
    if source.wide_columns:
        return _as_listed(source, fills, headings)
    if fills is None:
        return [], None
    labels = _fitting(fills, headings)
    if not labels:
        return [], f"`wide` is {fills}, but no heading reads as one. List them in `wide_columns`."
    columns = [
        WideColumn(index, headings[index], {fills: label}) for index, label in labels.items()
    ]
    months = [int(label) for label in labels.values()] if fills == "month" else []
    if months not in (sorted(months), sorted(months, reverse=True)):
        return columns, (
            "the months do not run from January to December, so a row may span two calendar "
            "years. Put them in calendar order, or list them in `wide_columns` if they do not."
        )
    return columns, _strays(fills, labels, headings)


def _as_listed(
    source: Source, fills: str | None, headings: Mapping[int, str]
) -> tuple[list[WideColumn], str | None]:
    given = source.wide_columns if isinstance(source.wide_columns, dict) else {}
    columns = []
    for index, heading in headings.items():
        label = given.get(heading)
        if isinstance(label, dict):
            labels = {name: as_text(value) for name, value in label.items()}
        elif fills is None:
            return [], "`wide_columns` needs `wide`, to say which column the headings fill."
        elif label is None:
            labels = {fills: _label(fills, heading) or heading}
        else:
            labels = {fills: as_text(label)}
        columns.append(WideColumn(index, heading, labels))
    return columns, None


def _strays(fills: str, labels: Mapping[int, str], headings: Mapping[int, str]) -> str | None:
    """A heading such as `20 plus` or `199O` among the others would lose a column of data."""
    if fills not in ("age", "year", "month", "length_cm"):
        return None
    first, last = min(labels), max(labels)
    for index, heading in headings.items():
        beside = index in (first - 1, last + 1) and re.match(
            r"[<>≤≥]?=? ?\d+\W*(\d+|plus)?$", heading
        )
        if index not in labels and (first < index < last or beside):
            return (
                f"the heading {quote(heading)} stands among those that give the {fills} but does "
                "not read as one. Correct it, or list the value columns in `wide_columns`."
            )
    return None


def _fitting(fills: str, headings: Mapping[int, str]) -> dict[int, str]:
    if fills == "reader":
        return reader_columns(headings)
    labels = {i: label for i, heading in headings.items() if (label := _label(fills, heading))}
    numbered_months = fills == "month" and any(headings[i].isdigit() for i in labels)
    return {} if numbered_months and len(labels) != 12 else labels


def _label(fills: str, heading: str) -> str | None:
    """What a heading stands for, less any unit in brackets."""
    match = re.fullmatch(r"(.+?)\s*[(\[（]([^()\[\]]*)[)\]）]", heading)
    bare = match[1] if match and is_unit(match[2]) else heading
    if fills in ("quantity", "length_cm"):
        return _PARSERS[fills](heading)
    return _PARSERS.get(fills, _name)(bare)


def _month(heading: str) -> str | None:
    key = heading_key(re.sub(r"[(\[].*", "", heading))
    if re.fullmatch(r"0?[1-9]|1[0-2]", heading):
        return str(int(heading))
    return str(MONTHS[key]) if key in MONTHS else None


def _year(heading: str) -> str | None:
    # R puts an X before a heading that is a number.
    match = re.fullmatch(r"[xy]?((?:1[6-9]|2[01])\d\d(?:[-/–]\d\d(?:\d\d)?)?)", heading, re.I)
    return match[1] if match else None


def _age(heading: str) -> str | None:
    plus = r"\+|_?plus|\+ ?gp|and (?:over|older)"
    match = re.fullmatch(rf"(?:age|a|x)?[ _.]?(\d{{1,3}}) ?({plus})?", heading, re.I)
    return f"{int(match[1])}{'+' if match[2] else ''}" if match else None


def _length(heading: str) -> str | None:
    match = re.fullmatch(r"(?:len|l|x)?[ _]?(\d+(?:[.,]\d+)?)(?: ?cm|( ?mm))?", heading, re.I)
    if not match:
        return None
    number = match[1].replace(",", ".")
    return f"{float(number) / 10:g}" if match[2] else number


def _quantity(heading: str) -> str | None:
    return next((q for q in AT_AGE_QUANTITIES if heading_key(heading) in spellings(q)), None)


def _name(heading: str) -> str | None:
    """A fleet, series or the like. A total or a remark is not one."""
    return None if heading_key(heading) in _SUMMARY | _REMARKS else heading


_PARSERS: dict[str, Callable[[str], str | None]] = {
    "month": _month,
    "year": _year,
    "age": _age,
    "length_cm": _length,
    "quantity": _quantity,
}
