"""A script's files as frames, so that they are hashed, stored and compared like any input."""

import base64
from collections.abc import Mapping
from pathlib import Path

import polars as pl

_TEXT = {"source_file": pl.String, "source_line": pl.Int64, "text": pl.String}
_BINARY = {"file": pl.String, "base64": pl.String}


def pack(files: Mapping[str, bytes]) -> dict[str, pl.DataFrame]:
    """Text is kept line by line, so that `tamure diff` can show an edit."""
    lines, binary = [], []
    for name, content in sorted(files.items()):
        if _is_text(content):
            parts = content.splitlines(keepends=True) or [b""]
            lines += [(name, number, part.decode()) for number, part in enumerate(parts, 1)]
        else:
            binary.append((name, base64.b64encode(content).decode()))
    return {
        "text_files": pl.DataFrame(lines, _TEXT, orient="row"),
        "binary_files": pl.DataFrame(binary, _BINARY, orient="row"),
    }


def unpack(text_files: pl.DataFrame, binary_files: pl.DataFrame, folder: Path) -> None:
    texts = text_files.group_by("source_file").agg(pl.col("text").sort_by("source_line").str.join())
    files = {name: text.encode() for name, text in texts.iter_rows()}
    files |= {name: base64.b64decode(content) for name, content in binary_files.iter_rows()}
    for name, content in files.items():
        path = folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
        # Any of them may be the program.
        path.chmod(0o700)


def _is_text(content: bytes) -> bool:
    try:
        return "\0" not in content.decode()
    except UnicodeDecodeError:
        return False
