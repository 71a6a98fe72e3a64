"""Settings of a `[[source]]` that have no effect on a file."""

import difflib
from collections.abc import Iterator

from ..codes import code_key
from .cells import CellCleaner
from .delivery import quote, quote_all
from .discover import InputFile
from .grid import Grid
from .layout import Layout
from .source import WIDE_VALUES, Source, own_column


def idle_settings(file: InputFile, grid: Grid, layout: Layout, cleaner: CellCleaner) -> list[str]:
    """Warnings, once the whole file has been seen."""
    source = file.source
    idle = [
        *_of_format(source, grid),
        *_of_dates(source, layout),
        *_of_columns(source, layout),
        *_of_codes(file, layout, cleaner),
    ]
    return [f"{setting} has no effect, since {why}. Correct or remove it." for setting, why in idle]


def _of_format(source: Source, grid: Grid) -> Iterator[tuple[str, str]]:
    is_text, is_workbook = grid.delimiter is not None, grid.sheet is not None
    if source.sheet is not None and not is_workbook:
        yield "`sheet`", "the file is not a workbook"
    if source.encoding and not is_text:
        yield "`encoding`", "the file is not a text file"
    if (source.header_row or 0) > 1 and not is_text and not is_workbook:
        yield "`header_row`", "a Parquet file names its columns itself"


def _of_dates(source: Source, layout: Layout) -> Iterator[tuple[str, str]]:
    if "date" not in layout.columns:
        for name in ("date_order", "date_unit"):
            if getattr(source, name):
                yield f"`{name}`", "no column of the file is read as a date"
    elif source.date_order and source.date_unit:
        yield "`date_order`", "`date_unit` makes the dates elapsed time"


def _of_columns(source: Source, layout: Layout) -> Iterator[tuple[str, str]]:
    for name in source.units:
        if not layout.has(name):
            yield f"`units.{name}`", f"no column is read as {name}"
    if not layout.wide:
        return
    filled = set.intersection(*(set(column.labels) for column in layout.wide))
    filled.add(WIDE_VALUES[layout.table.name])
    for name in sorted(filled & source.constants.keys()):
        yield f"`constants.{name}`", f"the wide columns give {name}"
    for given in source.columns:
        name = own_column(given, layout.table) or given
        if name in filled or name not in [*layout.columns, *layout.line_ids]:
            yield f"`columns.{given}`", "the wide columns take its place"
    if source.wide and not any(source.wide in column.labels for column in layout.wide):
        yield "`wide`", f"no entry of `wide_columns` gives {source.wide}"


def _of_codes(file: InputFile, layout: Layout, cleaner: CellCleaner) -> Iterator[tuple[str, str]]:
    source = file.source
    settings = [(f"`codes.{name}`", name, codes) for name, codes in source.codes.items()]
    settings += [("`species`", "stock", source.species)] * bool(source.species)
    read = {*layout.columns, *layout.used.values()}
    read.update(*(column.labels for column in layout.wide))
    # One list of codes often serves many files, each of which has only some of them.
    is_alone = source.path.replace("\\", "/").endswith(file.path.name)
    for setting, name, codes in settings:
        absent = [code for code in codes if code_key(code) not in cleaner.recoded[name]]
        others = cleaner.not_recoded[name]
        if name not in read:
            yield setting, f"no column of the file is read as {name}"
        elif absent and len(absent) == len(codes) and is_alone:
            if layout.type_of(name) != "number" and others:
                yield setting, f"{name} is never {quote_all(absent)}"
        elif layout.type_of(name) == "code":
            for code in absent:
                if near := difflib.get_close_matches(code_key(code), others, n=1, cutoff=0.85):
                    yield f"{quote(code)} in {setting}", f"the file has {quote(near[0])} instead"
