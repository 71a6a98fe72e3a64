"""Users' own expectations, run on the rows that ours accepted."""

import re
from dataclasses import dataclass
from typing import Any

import polars as pl

from ..warehouse.codes import code_key
from ..warehouse.database import Connection, identifier, lending, literal
from ..warehouse.errors import InputError, suggest
from ..warehouse.tables import TABLES
from .checks import Action, Expectation
from .runner import FLAG_TABLES, Outcome, insert_flags
from .validation import ExpectationError, build, known_types, validate


@dataclass(frozen=True)
class OwnCheck:
    number: int
    """Its place in the settings, from 1."""
    table: str
    expectation: Expectation
    where: dict[str, Any]
    action: Action
    name: str
    reason: str | None

    def error(self, cause: str) -> InputError:
        return InputError(f"tamure.toml: [[quality.expectation]] number {self.number}: {cause}")


def verify(check: OwnCheck, columns: list[str]) -> None:
    """Refuse a check that could never run, whether or not its table has rows yet."""
    try:
        build(check.expectation)
    except ExpectationError as error:
        if check.expectation.type not in known_types():
            hint = suggest(check.expectation.type, known_types())
            raise check.error(f"there is no type {check.expectation.type}. {hint}") from None
        raise check.error(f"its arguments do not suit its type: {error}") from None
    for name in (*check.expectation.columns, *check.where):
        if name not in columns:
            raise check.error(f"{check.table} has no column {name}. {suggest(name, columns)}")


def run_own(connection: Connection, check: OwnCheck, columns: list[str]) -> Outcome:
    """Every row is handed over, and not each distinct one: it may be a mean that is expected."""
    shown = list(dict.fromkeys(check.expectation.columns)) or columns
    conditions = "".join(f" and {_condition(connection, check, name)}" for name in check.where)
    matching = f"from intermediate.{check.table} where true {conditions} limit 1"
    if check.where and not connection.execute(matching).fetchall():
        raise check.error(f"no row of {check.table} has {_listed(check.where)}. Correct `where`.")
    frame = connection.execute(
        f"""
        select row_id, {", ".join(map(identifier, shown))} from intermediate.{check.table}
        where row_id not in (
            select row_id from quality.rejected_rows where table_name = '{check.table}'
        ) {conditions}
        order by source_file, source_line, row_id
        """
    ).df()
    row_ids = frame.pop("row_id").to_numpy()
    if "date" in frame:
        # pandas will not compare its timestamps with the dates that TOML gives.
        frame["date"] = frame["date"].dt.date
    try:
        [verdict] = validate(frame, [check.expectation])
    except ExpectationError as error:
        raise check.error(f"it could not be evaluated: {error}") from None
    described = _describe(check)
    if verdict.failing:
        blamed = literal(shown[0]) if len(shown) == 1 else "null::varchar"
        reason = check.reason or f"the row fails your expectation {described}. Check it."
        with lending(connection, "failing", pl.DataFrame({"row_id": row_ids[verdict.failing]})):
            insert_flags(
                connection,
                check.table,
                FLAG_TABLES[check.action],
                f"select row_id, {blamed} as column_name, {literal(reason)} as reason, "
                f"{literal(check.name)} as check_name from failing",
            )
    whole = verdict.failing is None
    return Outcome(
        check.name,
        described,
        check.expectation.type,
        check.action,
        verdict.success,
        rows_failed=None if verdict.failing is None else len(verdict.failing),
        observed=str(verdict.observed)[:500] if whole else None,
    )


def _condition(connection: Connection, check: OwnCheck, name: str) -> str:
    wanted = str(check.where[name])
    codes = {
        column.name
        for table in TABLES.values()
        for column in table.columns
        if column.type == "code"
    }
    if name == "year" and (split := re.fullmatch(r"(\d{4})[-/](\d\d|\d{4})", wanted)):
        following = str(int(split[1]) + 1)
        wanted = following if following.endswith(split[2]) else wanted
    if name not in codes:
        return f"{identifier(name)} = try(cast_to_type({literal(wanted)}, {identifier(name)}))"
    present = connection.execute(
        f"select distinct {name} from intermediate.{check.table} where {name} is not null"
    ).fetchall()
    spellings = sorted(code for (code,) in present)
    for spelling in spellings:
        if code_key(spelling) == code_key(wanted):
            return f"{name} = {literal(spelling)}"
    # A misspelt filter would pass for ever.
    raise check.error(f"{check.table} has no {name} {wanted}. {suggest(wanted, spellings)}")


def _describe(check: OwnCheck) -> str:
    where = f" where {_listed(check.where)}" if check.where else ""
    return f"{check.expectation.type} ({_listed(check.expectation.arguments)}){where}"


def _listed(values: dict[str, Any]) -> str:
    return ", ".join(f"{key} = {value}" for key, value in values.items())
