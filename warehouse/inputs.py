"""The frames that analyses were given, stored once per content."""

import hashlib
import json

import polars as pl

from .database import Connection, identifier


def content_hash(frame: pl.DataFrame) -> str:
    # Of the text, as polars's own hashes change between its versions.
    digest = hashlib.sha256(str(list(frame.schema.items())).encode())
    for part in frame.iter_slices(200_000):
        digest.update(part.write_ndjson().encode())
    return digest.hexdigest()[:32]


def store_frame(connection: Connection, frame: pl.DataFrame, digest: str) -> None:
    if connection.execute("from meta.input_frames where content_hash = ?", [digest]).fetchall():
        return
    columns = {}
    if frame.width:
        connection.register("given", frame.with_row_index("_row_number", 1))
        columns = {row[0]: row[1] for row in connection.execute("describe given").fetchall()[1:]}
        fields = ", ".join(f"{identifier(name)} := {identifier(name)}" for name in columns)
        connection.execute(
            f"insert into meta.input_rows select ?, _row_number, to_json(struct_pack({fields})) "
            "from given",
            [digest],
        )
        connection.unregister("given")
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
    return connection.execute(
        "select unnest(from_json_strict(content, ?)) from meta.input_rows "
        "where content_hash = ? order by row_number",
        [columns, digest],
    ).pl()
