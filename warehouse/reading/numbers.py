"""Decimal marks and thousands separators."""

import re
from collections.abc import Mapping

from ..errors import InputError
from .delivery import quote

_SIGNS = str.maketrans({"−": "-", "–": "-", "’": "'"})
_FORMS = {
    mark: re.compile(
        rf"([+-]?)([1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\3\d{{3}})*|\d*)"
        rf"(?:[{mark}](\d*))?([eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, group in ((".", ","), (",", "."))
}
NUMBER_PATTERN = r"^[+\-−–]?[.,]?\d"
"""How a cell starts if it is a number, a year or most kinds of date."""


def plain_number(text: str, mark: str) -> str | None:
    """The number with a decimal point and no separators, if it is one under this decimal mark."""
    match = _FORMS[mark].fullmatch(text.translate(_SIGNS))
    if not match or not (match[2] or match[4]):
        return None
    sign, whole, separator, fraction, exponent = match.groups(default="")
    whole = whole.replace(separator, "") if separator else whole
    return f"{sign}{whole or 0}{'.' if fraction else ''}{fraction}{exponent}"


def depends_on_file(text: str) -> bool:
    """Whether the text, left as it is or not, could end up as another number."""
    point, comma = plain_number(text, "."), plain_number(text, ",")
    return point != comma and (comma is not None or point != text)


def settle_numbers(
    columns: Mapping[int, Mapping[str, int]], decimal: str | None, delimiter: str | None, name: str
) -> tuple[dict[int, dict[str, str]], list[str]]:
    """The plain form of each column's numbers (given with their first lines), and notes.

    1,234 and 1.234 can each be read two ways. The setting decides; failing that the column's
    other numbers, then the file's, then the delimiter where custom is firm.
    """
    readings = {
        index: {text: {mark: plain_number(text, mark) for mark in ".,"} for text in values}
        for index, values in columns.items()
    }
    shown = {
        index: {mark for both in values.values() for mark in ".," if _only(both, mark)}
        for index, values in readings.items()
    }
    in_file = set().union(*shown.values())
    plain: dict[int, dict[str, str]] = {index: {} for index in columns}
    examples: dict[str, str] = {}
    for index, values in readings.items():
        marks = {decimal} if decimal else shown[index] or in_file
        for text, both in values.items():
            if delimiter is None and re.fullmatch(r"-?\d+\.\d*[1-9]", text):
                # In a workbook this is a true number, unless its column is typed as text.
                if shown[index] == {","} and both[","] and decimal != ".":
                    raise InputError(
                        f"{name} line {columns[index][text]}: {quote(text)} could be {text} or "
                        f"{both[',']}, since its column has text with decimal commas. Store the "
                        "column as numbers, or save the sheet as CSV."
                    )
                mark = "."
            elif len(marks) == 1:
                (mark,) = marks
            elif _only(both, ",") or _only(both, ".") or both["."] == both[","]:
                mark = "." if both["."] else ","
            elif not marks and (delimiter == "," or (delimiter != ";" and "," not in text)):
                mark = "."
                if delimiter != ",":
                    examples.setdefault(
                        "a decimal point, it is assumed", f"{text} is not {both[',']}"
                    )
            else:
                raise InputError(
                    f"{name} line {columns[index][text]}: {quote(text)} could be "
                    f"{both['.']} or {both[',']}, and the file does not show which. Give its "
                    'decimal mark in a [[source]]: decimal = "." or decimal = ",".'
                )
            if number := both[mark]:
                plain[index][text] = number
                if re.search("[, ']", text) or (mark == "," and "." in text):
                    kind = "a decimal comma" if mark == "," else "thousands separators"
                    examples.setdefault(kind, f"{quote(text)} is {number}")
    return plain, [f"Numbers have {kind}: {example}." for kind, example in examples.items()]


def _only(both: dict[str, str | None], mark: str) -> bool:
    return both[mark] is not None and both["," if mark == "." else "."] is None
