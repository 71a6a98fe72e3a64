"""An assessment's indices and compositions, taken from what a script wrote."""

import re

import polars as pl

from ...analysis.assessment.inputs.frames import COLUMNS
from ...analysis.assessment.settings import IndexSettings
from ...analysis.contract import AnalysisError, match_code
from ...warehouse.codes import code_key
from ...warehouse.tables import TABLES
from ..kind import Feed

_ERROR_HEADING = re.compile(r"(?<![a-z])(se|sd|cv|std|stderr|sigma|error)(?![a-z])")


def index_from_script(
    feed: Feed, script: str, stock: str | None, name: str, index: IndexSettings
) -> tuple[pl.DataFrame, list[str]]:
    """The checked rows of an index, and the checks' warnings."""
    rows, warnings = _checked(feed, script, "indices", stock, "series", index.series or name)
    if index.series or rows["series"].n_unique() > 1:
        series = match_code(index.series or name, rows["series"], f"series of {script} called")
        rows = rows.filter(series=series)
    at_age = rows["age"].is_not_null()
    if index.by_age and not at_age.any():
        raise AnalysisError(f"{script} gives no numbers at age. Change indices.{name}.by_age.")
    return (rows if at_age.all() else rows.filter(at_age == index.by_age)), warnings


def composition_from_script(
    feed: Feed, script: str, stock: str | None, name: str
) -> tuple[pl.DataFrame, list[str]]:
    """The checked rows of a fleet's age compositions, and the checks' warnings."""
    rows, warnings = _checked(feed, script, "age_compositions", stock, "fleet", name)
    return rows.filter(fleet=match_code(name, rows["fleet"], f"fleet of {script} called")), warnings


def _checked(
    feed: Feed, script: str, table: str, stock: str | None, key: str, name: str
) -> tuple[pl.DataFrame, list[str]]:
    """A script may leave out the columns `stock` and `key`, which the settings already give."""
    output, rows = _output(feed, script, table, key, name)
    label = f"{script}'s outputs/{output}.csv"
    given = {"stock": stock or "the stock", key: name}
    rows = rows.with_columns(
        pl.lit(value).alias(column) for column, value in given.items() if column not in rows.columns
    )
    errors = [column for column in rows.columns if _ERROR_HEADING.search(column)]
    rows, warnings = feed.checked(table, rows, label)
    if table == "indices" and errors and not rows["cv"].count():
        warnings.append(
            f"{label}: the column {errors[0]} is not used. Give each value's error as a "
            "coefficient of variation, in a column cv."
        )
    if stock is not None:
        rows = rows.filter(stock=match_code(stock, rows["stock"], f"stock in {label} called"))
    return rows.select(*COLUMNS[table]), warnings


def _output(feed: Feed, script: str, table: str, key: str, name: str) -> tuple[str, pl.DataFrame]:
    needed = {c.name for c in TABLES[table].columns if c.required} - {"stock", key}
    outputs = {output: rows.rename(str.lower) for output, rows in feed.outputs_of(script).items()}
    fitting = [output for output, rows in outputs.items() if needed <= set(rows.columns)]
    for wanted in (name, table):
        for output in outputs:
            if code_key(output) == code_key(wanted) and (output in fitting or wanted == table):
                return output, outputs[output]
    if len(fitting) != 1:
        found = f"{len(fitting)} outputs ({', '.join(fitting)})" if fitting else "no output"
        raise AnalysisError(
            f"{script} wrote {found} with rows under {', '.join(sorted(needed))}. Have it write "
            f"those of {name} to outputs/{table}.csv, with the columns of the table {table}."
        )
    return fitting[0], outputs[fitting[0]]
