"""Reading one file that holds one table, whatever its format and layout."""

import logging
from collections.abc import Iterator

import polars as pl

from ..tables import TABLES
from .cells import CellCleaner
from .dates import MONTHS
from .delivery import Delivery
from .discover import InputFile
from .grid import Grid, cell_name
from .header import find_table
from .idle_settings import idle_settings
from .layout import DATE_PARTS, Layout
from .passed_over import MixtureWatcher, review_columns
from .remarks import units_in_remarks
from .row_units import RowConverter, converted_by_row, unit_column
from .rows import RowSifter
from .sheet_marks import MarkReader
from .source import WIDE_VALUES
from .stated_units import settle_units

log = logging.getLogger(__name__)


def read_table(file: InputFile) -> Delivery:
    grid, layout = find_table(file)
    settle_units(file, grid, layout)
    review_columns(file, grid, layout)
    units = {
        name: (unit, kind.factor(unit))
        for name, unit in layout.units.items()
        if name not in converted_by_row(layout)
        and (kind := layout.measure_of(name))
        and kind.factor(unit) != 1
    }
    notes = [*grid.notes, *layout.notes]
    notes += [f"{name} is converted from {unit}." for name, (unit, _) in units.items()]
    warnings: list[str] = []
    batches = _batches(file, grid, layout, notes, warnings)
    return Delivery(file, layout.table.name, batches, notes, units, warnings=warnings)


def _batches(
    file: InputFile, grid: Grid, layout: Layout, notes: list[str], warnings: list[str]
) -> Iterator[pl.DataFrame]:
    """Our rows, a batch at a time, adding to the notes once the whole file has been seen.

    Batches are handed on at once until one has a value, such as 1,234 or 1/2/1990, whose meaning
    depends on the rest. From there the file is read to its end, and then again.
    """
    sifter, cleaner = RowSifter(file, layout), CellCleaner(file, layout, grid)
    marks, mixtures = MarkReader(grid.marks, layout, file.name), MixtureWatcher(layout)
    converter = RowConverter(layout)
    origin = f"{file.name}[{grid.sheet}]" if file.source.sheet else file.name
    _recode_headings(layout, cleaner)
    resume_at = None
    for frame in sifter.sift(map(marks.as_shown, grid.batches(layout.header))):
        marks.see(frame)
        mixtures.see(frame)
        cleaner.see(frame)
        if resume_at is None and frame.height:
            if cleaner.settle_so_far():
                yield converter.convert(_our_rows(frame, layout, cleaner, origin))
            else:
                resume_at = frame["line"][0]
    settled = cleaner.settle()
    if resume_at is not None:
        for frame in sifter.sift_again(map(marks.as_shown, grid.batches(layout.header))):
            rest = frame.filter(pl.col("line") >= resume_at)
            yield converter.convert(_our_rows(rest, layout, cleaner, origin))
    warnings += [*layout.warnings, *idle_settings(file, grid, layout, cleaner), *marks.warnings]
    warnings += units_in_remarks(file, grid, layout, sifter.remarks())
    for watcher in (sifter, mixtures, cleaner.gaps, converter):
        warnings += watcher.warnings()
    notes += [*warnings, *sifter.notes(), *settled, *marks.notes, *converter.notes()]
    for warning in warnings:
        log.warning("%s: %s", file.name, warning)


def _recode_headings(layout: Layout, cleaner: CellCleaner) -> None:
    for column in layout.wide:
        for name in column.labels.keys() & cleaner.codes.keys():
            texts = dict.fromkeys([column.labels[name], column.heading])
            recoded = (cleaner.recode(name, text) for text in texts)
            column.labels[name] = next(filter(None, recoded), column.labels[name])


def _our_rows(
    frame: pl.DataFrame, layout: Layout, cleaner: CellCleaner, origin: str
) -> pl.DataFrame:
    line_id = pl.lit(f"{origin}:") + pl.col("line").cast(pl.String)
    columns = {
        "line": pl.col("line"),
        **{name: cleaner.cleaned(index, name) for name, index in layout.columns.items()},
        **{name: pl.lit(value) for name, value in layout.constants.items()},
        **dict.fromkeys(layout.line_ids, line_id),
    }
    for name, index in layout.unit_columns.items():
        columns[unit_column(name)] = pl.col(cell_name(index))
    if (errors := cleaner.error_faults()) or frame["fault"].null_count() < frame.height:
        columns["fault_reason"] = pl.coalesce("fault", *errors)
    rows = _lengthen(frame, layout, cleaner, columns) if layout.wide else frame.select(**columns)
    if "day" in layout.columns:
        rows = _join_date(rows)
    elif layout.table is TABLES["climate"] and "date" in rows.columns:
        rows = _split_months(rows)
    return rows


def _lengthen(
    frame: pl.DataFrame, layout: Layout, cleaner: CellCleaner, shared: dict[str, pl.Expr]
) -> pl.DataFrame:
    name = WIDE_VALUES[layout.table.name]
    parts = []
    for column in layout.wide:
        value = cleaner.cleaned(column.index, name)
        own = {label: pl.lit(text) for label, text in column.labels.items()}
        # In a table of counts a blank is no fish, where in a column of them it is one fish.
        own[name] = value.fill_null("0") if name == "count" else value
        if column.unit:
            own[unit_column(name)] = pl.lit(column.unit)
        if layout.table.name == "otoliths":
            own["fish_id"] = shared["fish_id"] + pl.lit(f":{column.heading}")
        parts.append(frame.select(**(shared | own)))
    return pl.concat(parts, how="diagonal").sort("line", maintain_order=True)


def _join_date(rows: pl.DataFrame) -> pl.DataFrame:
    numbers = {name: str(number) for name, number in MONTHS.items()}
    month = pl.col("month").str.to_lowercase().replace(numbers)
    parts = [pl.col("year"), month.str.zfill(2), pl.col("day").str.zfill(2)]
    date = pl.concat_str([part.fill_null("?") for part in parts], separator="-")
    dated = pl.any_horizontal(pl.col(DATE_PARTS).is_not_null())
    return rows.with_columns(date=pl.when(dated).then(date)).drop(DATE_PARTS)


def _split_months(rows: pl.DataFrame) -> pl.DataFrame:
    """A climate value dated 1990-02 is a month's, and one dated 1990 a year's."""
    parts = pl.col("date").str.extract_groups(r"^(?<year>\d{4})(?:-(?<month>0[1-9]|1[0-2]))?$")
    found = {
        name: pl.coalesce(parts.struct[name], *([name] if name in rows.columns else []))
        for name in ("year", "month")
    }
    found["month"] = found["month"].str.strip_prefix("0")
    return rows.with_columns(**found, date=pl.when(parts.struct["year"].is_null()).then("date"))
