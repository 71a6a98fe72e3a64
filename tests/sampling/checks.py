"""Assertions that the tests of all three kinds make."""

import polars as pl
from polars.testing import assert_frame_equal


def warns(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def value(result, name):
    """A parameter; of several groups, the last."""
    return result.tables["parameters"].filter(parameter=name)["estimate"][-1]


def outcomes(result, table):
    rows = result.tables["sample_accounting"].filter(table_name=table)
    return dict(rows.select("outcome", "n_fish").iter_rows())


def assert_storable(result):
    for name, table in result.tables.items():
        assert pl.Null not in table.dtypes, name
        for column in table.select(pl.selectors.float()):
            assert column.is_finite().all(), f"{name}.{column.name}"


def assert_free_of_row_order(function, settings, frames):
    first = function(settings, **frames)
    shuffled = {name: f.sample(fraction=1, shuffle=True, seed=3) for name, f in frames.items()}
    second = function(settings, **shuffled)
    assert (first.findings, first.warnings) == (second.findings, second.warnings)
    for name, table in first.tables.items():
        assert_frame_equal(table, second.tables[name], check_exact=True)
    return first
