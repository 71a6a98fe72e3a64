"""The frames that analyses were given, stored once per content."""

import hashlib
import json
from typing import Any

import polars as pl

from .database import Connection, fetch_frame, identifier, lending


def content_hash(frame: pl.DataFrame) -> str:
    # Of the text, as polars's own hashes change between its versions.
    digest = hashlib.sha256(str(list(frame.schema.items())).encode())
    for part in frame.iter_slices(200_000):
        # JSON would write an infinity or a NaN as null.
        digest.update(part.cast({pl.selectors.float(): pl.String}).write_ndjson().encode())
    return digest.hexdigest()[:32]


def store_frame(connection: Connection, frame: pl.DataFrame, digest: str) -> None:
    if connection.execute("from meta.input_frames where content_hash = ?", [digest]).fetchall():
        return
    columns = {}
    if frame.width:
        with lending(connection, "given", frame.with_row_index("_row_number", 1)):
            described = connection.execute("describe given").fetchall()[1:]
            columns = {name: type_ for name, type_, *_ in described}
            fields = ", ".join(f"{identifier(name)} := {identifier(name)}" for name in columns)
            connection.execute(
                "insert into meta.input_rows "
                f"select ?, _row_number, to_json(struct_pack({fields})) from given",
                [digest],
            )
    connection.execute(
        "insert into meta.input_frames values (?, ?, ?)",
        [digest, json.dumps(columns), frame.height],
    )


def stored_frame(connection: Connection, digest: str) -> pl.DataFrame:
    """A frame exactly as it was given."""
    [(columns,)] = connection.execute(
        "select columns from meta.input_frames where content_hash = ?", [digest]
    ).fetchall()
    if columns == "{}":
        return pl.DataFrame()
    return fetch_frame(
        connection,
        "select unnest(from_json_strict(content, ?)) from meta.input_rows "
        "where content_hash = ? order by row_number",
        [columns, digest],
    )


def changed_rows(
    connection: Connection, before: str | None, after: str | None
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The rows gone from one stored frame, and those new in another. A moved row is neither."""
    unmatched = """
        with numbered as (
            select content_hash, row_number, content,
                json_merge_patch(content, '{"source_file": null, "source_line": null}')::varchar
                    as data,
                row_number() over (partition by content_hash, data order by row_number) as copy
            from meta.input_rows where content_hash in ($one, $other)
        )
        select content from (from numbered where content_hash = $one) as one
        anti join (from numbered where content_hash = $other) as other using (data, copy)
        order by row_number"""

    def only_in(one: str | None, other: str | None) -> list[dict[str, Any]]:
        found = connection.execute(unmatched, {"one": one or "", "other": other or ""})
        return [json.loads(content) for (content,) in found.fetchall()]

    return only_in(before, after), only_in(after, before)
