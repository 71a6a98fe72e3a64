"""Cleaning cells. Only distinct values that are not already plain are looked at one by one."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Mapping

import polars as pl

from ..codes import code_key
from .dates import settle_dates
from .discover import InputFile
from .gaps import GapWatcher
from .grid import Grid, cell_name
from .layout import Layout
from .numbers import depends_on_file, plain_number, settle_numbers
from .source import Value, as_text

MISSING = ("na", "n/a", "#n/a", "n.a.", "nan", "null", "-", "--", "–", "—", ".")
_NUMERIC = ("number", "integer", "year", "age", "month")
# 1.234 is not plain: where the decimal mark is a comma, it is over a thousand.
_DECIMAL = r"^-?(\d+\.(\d{1,2}|\d{4,})|(0|\d{4,})\.\d{3})$"
_PLAIN = {
    "date": r"^\d{4}-\d\d-\d\d$",
    "number": rf"^-?\d+$|{_DECIMAL}",
    **dict.fromkeys(_NUMERIC[1:], r"^\d+$"),
}
_PRINTABLE = r"^[ -~]*$"
_ERRORS = ["#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"]
_INVISIBLE = re.compile("[\x00\u200b\u2060\u200e\u200f]")


def recoding(codes: Mapping[str, Value]) -> dict[str, str]:
    return {code_key(theirs): as_text(ours) for theirs, ours in codes.items()}


class CellCleaner:
    """Sees every batch of a file once, settles what only the whole can, and then cleans them."""

    def __init__(self, file: InputFile, layout: Layout, grid: Grid) -> None:
        self.file, self.layout, self.grid = file, layout, grid
        source = file.source
        # One column of the file can fill two of ours, so these are pairs.
        self.fields = sorted({*layout.used.items(), *((i, n) for n, i in layout.columns.items())})
        self.markers = {*MISSING, *(as_text(marker).lower() for marker in source.missing)}
        self.fillers = {float(n) for m in self.markers if (n := plain_number(m, "."))}
        self.codes = {name: recoding(codes) for name, codes in source.codes.items()}
        if source.species:
            self.codes["stock"] = self.codes.get("stock", {}) | recoding(source.species)
        self.recoded: dict[str, set[str]] = defaultdict(set)
        """For each of our columns, the keys of the codes that were found."""
        self.not_recoded: dict[str, set[str]] = defaultdict(set)
        self.gaps = GapWatcher(layout, self.fillers, self.codes)
        self.odd: list[dict[str, int]] = [{} for _ in self.fields]
        """For each field, the values that need a look, with the first line of each."""
        self.changes: list[dict[str, str | None]] = [{} for _ in self.fields]

    def see(self, frame: pl.DataFrame) -> None:
        for (index, name), odd in zip(self.fields, self.odd, strict=True):
            column = frame[cell_name(index)]
            values = column.unique().drop_nulls()
            self.gaps.see(name, values, frame["line"], column)
            if name not in self.codes:
                values = values.filter(self._needs_a_look(values, self.layout.type_of(name)))
            if new := [value for value in values if value not in odd]:
                rows = frame.select("line", value=column).filter(pl.col("value").is_in(new))
                first = rows.unique("value", keep="first", maintain_order=True)
                odd.update(zip(first["value"], first["line"], strict=True))

    def _needs_a_look(self, values: pl.Series, kind: str) -> pl.Series:
        odd = ~values.str.contains(_PLAIN.get(kind, _PRINTABLE))
        odd |= values.str.to_lowercase().is_in(list(self.markers))
        if self.fillers:
            odd |= values.cast(pl.Float64, strict=False).is_in(list(self.fillers)).fill_null(False)
        if kind not in _PLAIN:
            odd |= values.is_in(_ERRORS)
        if kind == "number":
            # One plain decimal is evidence enough of the decimal mark.
            decimal = values.str.contains(_DECIMAL) & ~odd
            odd |= decimal & (decimal.cum_sum() == 1)
        return odd

    def settle_so_far(self) -> bool:
        """Settle the values seen, unless the rest of the file could change how one is read."""
        for field, (_, name) in enumerate(self.fields):
            kind, texts = self.layout.type_of(name), self._tidy_field(field).values()
            if kind == "date" and texts:
                return False
            if kind in _NUMERIC and any(depends_on_file(text) for text in texts):
                return False
        self.settle()
        return True

    def settle(self) -> list[str]:
        """Decide the clean form of every odd value. Returns notes."""
        source = self.file.source
        if self.layout.date_unit:
            source = source.model_copy(update={"date_unit": self.layout.date_unit})
        tidied = [self._tidy_field(field) for field in range(len(self.fields))]
        lines = [
            {text: odd[value] for value, text in reversed(texts.items())}
            for texts, odd in zip(tidied, self.odd, strict=True)
        ]
        lines = [dict(sorted(found.items(), key=lambda item: item[1])) for found in lines]
        kinds = [self.layout.type_of(name) for _, name in self.fields]
        numeric = {field: lines[field] for field, kind in enumerate(kinds) if kind in _NUMERIC}
        name, grid = self.file.name, self.grid
        settled, notes = settle_numbers(numeric, source.decimal, grid.delimiter, name)
        for field, kind in enumerate(kinds):
            if kind == "date":
                settled[field], more = settle_dates(lines[field], source, name, grid.day_zero)
                notes += more
            for value, text in tidied[field].items():
                clean = settled.get(field, {}).get(text, text)
                if kind in _NUMERIC[1:]:
                    clean = re.sub(r"^(\d+)\.0+$", r"\1", clean)
                number = plain_number(clean, ".") if kind in _NUMERIC else None
                if number and float(number) in self.fillers:
                    self.changes[field][value] = None
                elif clean != value:
                    self.changes[field][value] = clean
        return notes

    def _tidy_field(self, field: int) -> dict[str, str]:
        """Settle the codes and missing values of a field, and return the tidy text of the rest."""
        name = self.fields[field][1]
        codes, kind = self.codes.get(name, {}), self.layout.type_of(name)
        measure = self.layout.measure_of(name)
        unit = self.layout.units.get(name) or (measure.unit if measure else "")
        if name in self.layout.unit_columns:
            unit = ""  # it differs from row to row
        own = [c.unit for c in self.layout.wide if c.index == self.fields[field][0] and c.unit]
        suffix = re.compile(rf"(?<=\d) ?{[*own, unit][0]}$", re.I)
        is_fraction = any("percent" in kind.sizes for kind in self.layout.measures_of(name))
        scales_percent = is_fraction and not self.layout.is_in_percent(self.fields[field][0])
        is_fraction &= name not in self.layout.unit_columns
        rest = {}
        for value in self.odd[field]:
            text = value
            if not value.isascii() or "\x00" in value:
                form = "NFC" if kind in ("id", "text") else "NFKC"
                text = unicodedata.normalize(form, _INVISIBLE.sub("", value))
                text = text.replace("\xa0", " ").strip()
            if codes and (code := self.recode(name, text)) is not None:
                blank = not code or (kind in _PLAIN and code.lower() in MISSING)
                self.changes[field][value] = None if blank else code
            elif not text or text.lower() in self.markers:
                self.changes[field][value] = None
            elif is_fraction and re.fullmatch(r"[\d.,]+ ?%", text):
                rest[value] = text.rstrip("% ") + "e-2" * scales_percent
            else:
                rest[value] = suffix.sub("", text) if unit else text
        return rest

    def recode(self, name: str, text: str) -> str | None:
        """Our code for theirs, if `codes` or `species` gives one."""
        key = code_key(text)
        codes = self.codes.get(name, {})
        if key not in codes and self.layout.type_of(name) in _NUMERIC:
            key = re.sub(r"^0*(\d+?)(?:\.0+)?$|^(-\d+)\.0+$", r"\1\2", key)
        (self.recoded if key in codes else self.not_recoded)[name].add(key)
        return codes.get(key)

    def error_faults(self) -> list[pl.Expr]:
        """A spreadsheet's #REF! is no number or date, but it would pass for a name."""
        return [
            pl.when(pl.col(cell_name(index)).is_in(found)).then(
                f"{name} is the spreadsheet error " + pl.col(cell_name(index)) + ". Correct it."
            )
            for (index, name), odd, changes in zip(self.fields, self.odd, self.changes, strict=True)
            if self.layout.type_of(name) not in _PLAIN
            and (found := [error for error in _ERRORS if error in odd and error not in changes])
        ]

    def cleaned(self, index: int, name: str) -> pl.Expr:
        changes = self.changes[self.fields.index((index, name))]
        column = pl.col(cell_name(index))
        if not changes:
            return column
        old, new = pl.Series(list(changes)), pl.Series(list(changes.values()), dtype=pl.String)
        return column.replace(old, new)
