"""Properties that hold of every analysis, checked by varying its settings, names and numbers."""

import typing

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal
from pydantic import BaseModel

from tamure.analysis import AnalysisError

# Words that the code might use for itself, and names that could be split or folded.
AWKWARD_NAMES = ["all", "total", "None", "base", "mean", "open", "a.b", "age", "count"]


def setting_names(model, prefix=""):
    """Every setting of a class, and as `table.name` those of the tables within it."""
    names = set()
    for name, field in model.model_fields.items():
        inner = [setting_names(own, f"{prefix}{name}.") for own in _classes(field.annotation)]
        names |= set().union(*inner) or {prefix + name}
    return names


def _classes(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [found for part in typing.get_args(annotation) for found in _classes(part)]


def same_tables(first, second):
    """To rounding error."""
    if first.tables.keys() != second.tables.keys():
        return False
    try:
        for name, table in first.tables.items():
            assert_frame_equal(table, second.tables[name], rel_tol=1e-9, abs_tol=1e-12)
    except AssertionError:
        return False
    return True


def assert_heeded(usual, changed):
    """A changed setting gives other tables, or a new warning."""
    assert not same_tables(usual, changed) or set(changed.warnings) - set(usual.warnings)


def renamed(frames, old, new):
    return {
        name: frame.with_columns(pl.col(pl.String).replace(old, new))
        for name, frame in frames.items()
    }


def assert_same_but_for_name(usual, changed, old, new):
    assert len(usual.warnings) == len(changed.warnings)
    assert usual.tables.keys() == changed.tables.keys()
    for name, table in usual.tables.items():
        ours = table.with_columns(pl.col(pl.String).str.replace_all(old, new, literal=True))
        keys = [column for column, type_ in table.schema.items() if not type_.is_float()]
        ours, theirs = (t.sort(keys, maintain_order=True) for t in (ours, changed.tables[name]))
        assert_frame_equal(ours, theirs, rel_tol=1e-3, abs_tol=1e-4)


def numeric_columns(frames):
    return [
        (name, column.name)
        for name, frame in frames.items()
        for column in frame
        if column.dtype.is_numeric() and not column.name.endswith("_id")
    ]


def some_rows(frame, column, count=3):
    """A mask of a few rows whose value is neither 0 nor blank, the same each time."""
    rows = np.flatnonzero(frame[column].fill_null(0).to_numpy() != 0)
    chosen = np.random.default_rng(1).choice(rows, min(count, len(rows)), replace=False)
    return pl.Series(np.isin(np.arange(frame.height), chosen))


def with_value(frames, table, column, rows, value):
    changed = pl.when(rows).then(pl.lit(value)).otherwise(column).alias(column)
    return frames | {table: frames[table].with_columns(changed)}


def assert_not_taken_as_zero(analyse, usual, frames, table, column, value, same=same_tables):
    """A 0 or a blank is refused, earns a warning, or does no more than leaving its row out."""
    rows = some_rows(frames[table], column)
    try:
        result = analyse(with_value(frames, table, column, rows, value))
    except AnalysisError:
        return
    if not set(result.warnings) - set(usual.warnings) and not same(result, usual):
        assert same(result, analyse(frames | {table: frames[table].filter(~rows)}))
