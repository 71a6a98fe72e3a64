"""Bytes to text: the encoding, line endings and the limit on a line's length."""

import codecs
import io
import re
from collections.abc import Callable, Iterator
from typing import IO

from ..errors import InputError
from .limits import MAX_LINE_CHARACTERS

BLOCK_CHARACTERS = 8_000_000
HEAD_CHARACTERS = 200_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]|\xef\xbb\xbf")
# Western text has accents here and there; other scripts have no plain letters between them.
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]")


class TextFile:
    """A text file, perhaps inside a zip, that can be read any number of times."""

    def __init__(
        self, open_bytes: Callable[[], IO[bytes]], name: str, encoding: str | None
    ) -> None:
        self._open = open_bytes
        self.name = name
        self.encoding = encoding or self._find_encoding()
        self.notes: list[str] = []
        if encoding is None and self.encoding == "cp1252":
            self.notes.append(
                "Read as Windows-1252, since it is not UTF-8. If accents look wrong, set "
                "`encoding` in a [[source]]."
            )
        elif encoding is None and self.encoding != "utf-8":
            self.notes.append(f"Read as {self.encoding.upper()}.")

    def blocks(self, size: int | None = None) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each ending in a line feed, with the number of the first."""
        line = 1
        try:
            with io.TextIOWrapper(self._open(), self.encoding, newline=None) as stream:
                while text := stream.read(size or BLOCK_CHARACTERS):
                    text += stream.readline(MAX_LINE_CHARACTERS + 1)
                    self._check_line_lengths(text, line)
                    # Marks turn up inside files that were joined; Ctrl-Z ends those from DOS.
                    text = text.replace("\ufeff", "").removesuffix("\x1a")
                    if not text.endswith("\n"):
                        text += "\n"
                    yield line, text
                    line += text.count("\n")
        except UnicodeError as error:
            raise InputError(
                f"{self.name} is not valid {self.encoding} text. Save it again as UTF-8, or set "
                "the right `encoding` in a [[source]]."
            ) from error

    def lines(self) -> Iterator[tuple[int, str]]:
        for first, text in self.blocks(HEAD_CHARACTERS):
            yield from enumerate(text[:-1].split("\n"), first)

    def _check_line_lengths(self, text: str, first_line: int) -> None:
        start = 0
        while len(text) - start > MAX_LINE_CHARACTERS:
            end = text.rfind("\n", start, start + MAX_LINE_CHARACTERS + 1)
            if end < 0:
                line = first_line + text.count("\n", 0, start)
                raise InputError(
                    f"{self.name} line {line} is longer than the limit of "
                    f"{MAX_LINE_CHARACTERS:,} characters. Check that the file is a table, with "
                    "one row to a line."
                )
            start = end + 1

    def _find_encoding(self) -> str:
        with self._open() as file:
            start = file.read(4096)
        for mark, encoding in _MARKS:
            if start.startswith(mark):
                return encoding
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
            return "utf-16-le" if odd > even else "utf-16-be"
        if start.startswith((b"%PDF", b"\x1f\x8b", b"\x89PNG", b"\xfd7zXZ", b"BZh9")) or (
            len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50
        ):
            raise InputError(
                f"{self.name} is not a text file, a workbook or Parquet. Save it as CSV."
            )
        with self._open() as file:
            decoder = codecs.getincrementaldecoder("utf-8")()
            try:
                while block := file.read(1 << 20):
                    decoder.decode(block)
                decoder.decode(b"", final=True)
            except UnicodeDecodeError as error:
                return self._code_page(file.tell() - len(error.object) + error.start)
        return "utf-8"

    def _code_page(self, first_bad_byte: int) -> str:
        line = 1
        with self._open() as file:
            while block := file.read(1 << 20):
                line += block.count(b"\n", 0, max(0, first_bad_byte - file.tell() + len(block)))
                if block.isascii():
                    continue
                if _OTHER_SCRIPT.search(block) or _UTF8_LETTER.search(block):
                    raise InputError(
                        f"{self.name} line {line} is not UTF-8, and the file does not look like "
                        "Windows-1252 either: it mixes encodings or uses another. Save it as "
                        'UTF-8, or name its encoding in a [[source]], such as encoding = "cp1251".'
                    )
        return "cp1252"
