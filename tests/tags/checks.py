"""Assertions that the tests of several kinds share."""

import polars as pl
from polars.testing import assert_frame_equal


def parameter(result, name, **split):
    """One row of `parameters`, from a result or the table itself."""
    table = result if isinstance(result, pl.DataFrame) else result.tables["parameters"]
    return table.row(
        by_predicate=pl.all_horizontal(
            pl.col("parameter") == name, *(pl.col(c) == v for c, v in split.items())
        ),
        named=True,
    )


def warned(result, text):
    return any(text in warning for warning in result.warnings)


def assert_no_nan(result):
    for name, table in result.tables.items():
        for column in table:
            assert column.dtype != pl.Null, (name, column.name)
            assert not column.dtype.is_float() or column.is_finite().all(), (name, column.name)
    assert "nan" not in " ".join(result.findings).lower().split()


def assert_order_free(function, settings, frames):
    """Shuffled rows and another seed give the very same result."""
    first = function(settings, **frames)
    shuffled = {name: f.sample(fraction=1, shuffle=True, seed=5) for name, f in frames.items()}
    second = function(settings.model_copy(update={"seed": 99}), **shuffled)
    assert (first.findings, first.warnings) == (second.findings, second.warnings)
    assert first.tables.keys() == second.tables.keys()
    for name, table in first.tables.items():
        assert_frame_equal(table, second.tables[name], check_exact=True)
    assert_no_nan(first)
