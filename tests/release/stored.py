"""Projects and results as a release left them. `record.py` makes them."""

import tarfile
from pathlib import Path

import duckdb
import polars as pl

RECORDED = Path(__file__).with_name("recorded")
RELEASES = sorted(path.name for path in RECORDED.iterdir()) if RECORDED.exists() else []
PUBLIC_SCHEMAS = ("curated", "quality", "results", "latest", "meta")
SPLITS = ("year", "area", "fleet", "sex", "reader", "season", "series", "age")
_STUDY_HEADLINES = """
    select concat_ws(' ', analysis || '.' || variant, statistic, scenario, model), estimate
    from latest.simulation_summary
    unpivot (estimate for statistic in (percent_significant, mean_beta, mean_r0))"""


def unpack(release, name, directory):
    with tarfile.open(RECORDED / release / f"{name}.tar.xz") as archive:
        archive.extractall(directory, filter="data")
    return directory / name


def opened(project):
    connection = duckdb.connect()
    connection.execute(f"attach '{project / 'tamure.duckdb'}' as tamure (read_only); use tamure")
    return connection


def columns(project, schemas=PUBLIC_SCHEMAS):
    """The type of each column, by table and column."""
    listing = """
        select table_schema || '.' || table_name, column_name, data_type
        from information_schema.columns where list_contains(?, table_schema)"""
    with opened(project) as connection:
        found = connection.execute(listing, [list(schemas)]).fetchall()
    return {(table, column): type_ for table, column, type_ in found}


def contents(project, wanted):
    """All rows of these columns, by table."""
    tables = {}
    for table, column in wanted:
        tables.setdefault(table, []).append(f'"{column}"')
    with opened(project) as connection:
        return {
            table: connection.execute(f"select {', '.join(names)} from {table}").fetchall()
            for table, names in tables.items()
        }


def headlines(project):
    """The parameters that `tamure diff` shows, each under one name."""
    from tamure.flows.kind import find_kind

    with opened(project) as connection:
        if ("latest.simulation_summary", "model") in columns(project):
            return dict(connection.execute(_STUDY_HEADLINES).fetchall())
        rows = connection.sql(
            "select found.*, kind from latest.parameters as found "
            "inner join meta.analyses using (analysis) where estimate is not null"
        ).pl()
    shown = [
        row["parameter"] in (find_kind(row["kind"]).headline or [row["parameter"]])
        for row in rows.iter_rows(named=True)
    ]
    result = pl.concat_str(
        pl.format("{}.{}", "analysis", "variant"),
        "parameter",
        *SPLITS,
        separator=" ",
        ignore_nulls=True,
    )
    named = rows.filter(shown).select("estimate", result=result)
    # A series may have several breaks.
    repeat = pl.int_range(pl.len()).over("result")
    name = pl.when(repeat > 0).then(pl.format("{} #{}", "result", repeat + 1)).otherwise("result")
    return dict(named.select(name, "estimate").rows())
