"""Dates as they are written, to ISO."""

import re
from collections.abc import Mapping
from datetime import date, timedelta

from ..errors import InputError
from .delivery import quote
from .source import ELAPSED, Source

# Not from `calendar`, whose names follow the locale.
_MONTHS = "january february march april may june july august september october november december"
MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTHS.split(), 1)
    for spelling in (name, name[:3])
} | {"sept": 9}
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
_TIME = re.compile(
    r"(?:t|,? +)\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|[+-][\d:]+)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_CERTAIN = ""


def settle_dates(
    values: Mapping[str, int], source: Source, name: str, day_zero: date
) -> tuple[dict[str, str], list[str]]:
    """The ISO form of a column's dates (given with their first lines), and notes.

    A month with no day becomes 1990-02. What is no date under the file's order is left out.
    """
    if source.date_unit:
        elapsed = {text: _elapsed(text, source.date_unit) for text in values}
        return {text: iso for text, iso in elapsed.items() if iso}, []
    packed = _packed(values, source.date_order)
    readings = {
        text: _readings(packed.get(text, text), day_zero, source.date_order) for text in values
    }
    ordered = {text: ways for text, ways in readings.items() if ways and _CERTAIN not in ways}
    orders = [source.date_order] if source.date_order else _possible_orders(ordered, values, name)
    iso = {
        text: found
        for text, ways in readings.items()
        if (found := ways.get(_CERTAIN) or next((ways[o] for o in orders if o in ways), None))
    }
    examples: dict[str, str] = {}
    for text, found in iso.items():
        kinds = [f"are read {_ORDER_NAMES[orders[0]]}"] if text in ordered else []
        if re.fullmatch(r"\d{5}([.,]\d+)?", text) and text not in packed:
            kinds.append("are Excel day numbers" + ", counted from 1904" * (day_zero.year == 1904))
        elif found[:4] not in text:
            kinds.append("with two-digit years are taken to be in the last hundred years")
        for kind in kinds:
            examples.setdefault(kind, f"{quote(text)} is {found}")
    return iso, [f"Dates {kind}: {example}." for kind, example in examples.items()]


def _packed(values: Mapping[str, int], order: str | None) -> dict[str, str]:
    """310120 as 31/01/20, where the order is given. A spreadsheet drops the 0 of 010220."""
    if order not in ("dmy", "mdy"):
        return {}
    digits = {text: text.zfill(len(text) + len(text) % 2) for text in values if text.isdigit()}
    parted = {text: f"{d[:2]}/{d[2:4]}/{d[4:]}" for text, d in digits.items() if len(d) in (6, 8)}
    # Five digits alone are Excel's day numbers.
    evident = any(len(text) > 5 for text in parted)
    valid = all(order in _readings(text, date.min, order) for text in parted.values())
    return parted if evident and valid else {}


def _possible_orders(
    readings: Mapping[str, dict[str, str]], lines: Mapping[str, int], name: str
) -> list[str]:
    """The orders that fit every date, provided that they all give the same dates."""
    orders = [order for order in _ORDER_NAMES if all(order in ways for ways in readings.values())]
    setting = 'Say which in a [[source]]: date_order = "dmy" (day first), "mdy" or "ymd".'
    if not orders:
        proofs = {next(iter(ways)): text for text, ways in readings.items() if len(ways) == 1}
        shown = " but ".join(
            f"line {lines[text]} has the {_ORDER_NAMES[order]} ({quote(text)})"
            for order, text in proofs.items()
        )
        raise InputError(f"{name} mixes orders of day and month: {shown}. {setting}")
    for text, ways in readings.items():
        if len(found := sorted({ways[order] for order in orders})) > 1:
            raise InputError(
                f"{name} line {lines[text]}: {quote(text)} could be {' or '.join(found)}, and no "
                f"other date in the file shows which. {setting}"
            )
    return orders


def _readings(text: str, day_zero: date, order: str | None) -> dict[str, str]:
    """The date under each order in which it is valid, or under `_CERTAIN`."""
    if len(text) > 60:
        return {}
    text = _WEEKDAY.sub("", _TIME.sub("", text.lower()))
    if match := re.fullmatch(r"(\d{5})(?:[.,]\d+)?", text):
        # From 1927 to 2099: a smaller number is more likely a year or a slip.
        day = day_zero + timedelta(int(match[1]))
        return {_CERTAIN: day.isoformat()} if 1927 <= day.year < 2100 else {}
    if match := re.fullmatch(r"(1[6-9]\d\d|20\d\d)(\d\d)(\d\d)?", text):
        return _valid({_CERTAIN: (match[1], match[2], match[3])})
    parts = re.findall(r"[0-9]+|[a-z]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text))
    names = [part for part in parts if part in MONTHS]
    numbers = [part for part in parts if part.isdigit()]
    if len(names) + len(numbers) != len(parts) or re.search(r"[^\w\s,./-]", text):
        return {}
    match names, numbers:
        case [month], [first, last]:
            year_first = len(first) == 4 or (order == "ymd" and len(last) < 4)
            year, day = (first, last) if year_first else (last, first)
            return _valid({_CERTAIN: (year, str(MONTHS[month]), day)})
        case [month], [year] if len(year) == 4 or (len(year) == 2 and parts[0] == month):
            return _valid({_CERTAIN: (year, str(MONTHS[month]), None)})
        case [], [first, last] if 4 in (len(first), len(last)) and "." not in text:
            year, month = (first, last) if len(first) == 4 else (last, first)
            return _valid({_CERTAIN: (year, month, None)})
        case [], [a, b, c] if len(a) == 4:
            return _valid({_CERTAIN: (a, b, c)})
        case [], [a, b, c]:
            ways = _valid({"dmy": (c, b, a), "mdy": (c, a, b)})
            # Nobody writes 90/1/31 unless they must, but 90-01-31 is common.
            return ways | (_valid({"ymd": (a, b, c)}) if "-" in text or not ways else {})
    return {}


def _valid(ways: dict[str, tuple[str, str, str | None]]) -> dict[str, str]:
    found = {}
    this_year = date.today().year
    for order, (year, month, day) in ways.items():
        if len(year) not in (2, 4) or len(month) > 2 or len(day or "") > 2:
            continue
        full = int(year) if len(year) == 4 else this_year - (this_year - int(year)) % 100
        try:
            iso = date(full, int(month), int(day or 1)).isoformat()
        except ValueError:
            continue
        found[order] = iso if day else iso[:7]
    return found


def _elapsed(text: str, date_unit: str) -> str | None:
    unit, since = ELAPSED.findall(date_unit)[0]
    origin = date.fromisoformat(since)
    try:
        amount = float(text.replace(",", "."))
        if unit == "days":
            return (origin + timedelta(amount // 1)).isoformat()
        start, end = (origin.replace(year=origin.year + int(amount // 1) + k) for k in (0, 1))
        return (start + timedelta(round(amount % 1 * (end - start).days))).isoformat()
    except (ValueError, OverflowError):
        return None
