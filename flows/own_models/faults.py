"""Turning dbt's and DuckDB's errors into a file, a line and a cause."""

import difflib
import re
import traceback
from collections.abc import Iterator
from contextlib import chdir
from typing import Any

import duckdb

from ...warehouse.database import open_published
from ...warehouse.errors import InputError, suggest
from .files import ModelFiles
from .workspace import Workspace

_HEADING = re.compile(r"^\s*(Compilation|Runtime|Parsing|Database) Error( in .*)?$", re.MULTILINE)
_QUOTED = re.compile(r"""["'`]([^"'`\s]+)["'`]|(?:with name|resource named) (\w+)""")
RESULTS_COME_LATER = (
    "Models are built before the analyses run, so they cannot read results. "
    "Use a script for that, or a view in a schema of your own."
)


def fault(file: str, line: int, cause: str) -> InputError:
    return InputError(f"{file} line {line}: {cause}")


def line_of(text: str, *words: str | None) -> int:
    """The line of the last of these words, each looked for after the one before."""
    position = 0
    for word in filter(None, words):
        if found := _word(word).search(text, position):
            position = found.start()
    return text.count("\n", 0, position) + 1


def check_texts(files: ModelFiles) -> None:
    import yaml

    for name, text in files.texts.items():
        if "\ufffd" in text:
            line = text.count("\n", 0, text.index("\ufffd")) + 1
            raise fault(name, line, "this is not UTF-8. Save the file as UTF-8.")
        if not text.strip():
            raise fault(name, 1, "the file is empty. Write a query in it, or remove it.")
        if name.lower().endswith((".yml", ".yaml")):
            try:
                yaml.safe_load(text)
            except yaml.MarkedYAMLError as error:
                line = error.problem_mark.line + 1 if error.problem_mark else 1
                start = error.context_mark
                within = f", {error.context} from line {start.line + 1}" if start else ""
                cause = f"this is not valid YAML: {error.problem}{within}."
                raise fault(name, line, cause) from None
            except (yaml.YAMLError, ValueError) as error:
                raise fault(name, 1, f"this is not valid YAML: {error}.") from None


def parse_fault(error: BaseException, files: ModelFiles, known: list[str]) -> InputError:
    """`known` are the names that `ref` can take."""
    message = str(error)
    frames = list(_frames(error))
    file = _file_in(message, files) or _file_being_parsed(frames, files)
    if file is None:
        return InputError(f"dbt cannot read the project's models: {plain(message)}")
    text = files.texts[file]
    if missing := re.search(r"depends on a node named '(.*?)'.* which was not found", message):
        cause = f"there is no model or curated table {missing[1]}. {suggest(missing[1], known)}"
        return fault(file, _line_of_call(text, missing[1]), cause)
    if missing := re.search(r"depends on a source named '(.*?)'", message):
        cause = f"no YAML file in models/ lists {missing[1]} under `sources`."
        return fault(file, line_of(text, "source", *missing[1].split(".")), cause)
    in_template = [line for frame, line in frames if frame.f_code.co_filename == "<template>"]
    if in_template and file.endswith(".sql"):
        return fault(file, in_template[0] + _blank_lines_first(text), plain(message))
    return fault(file, _line_from(message, text), plain(message))


def run_fault(node: Any, message: str, files: ModelFiles, workspace: Workspace) -> InputError:
    """Of a model that dbt could not compile or DuckDB could not run."""
    file = node.original_file_path.replace("\\", "/")
    text, compiled = files.texts[file], node.compiled_code
    # dbt wraps the query in SQL of its own, so DuckDB's line is found by running it bare.
    if compiled and (bare := _error_of(compiled, workspace)):
        message = bare
        if found := re.search(r"^LINE (\d+):", bare, re.MULTILINE):
            return fault(file, _source_line(text, compiled, int(found[1])), _cause(bare, compiled))
        if "at end of input" in bare:
            return fault(file, text.rstrip().count("\n") + 1, plain(bare))
    return fault(file, _line_from(message, text), _cause(message, compiled or ""))


def _cause(message: str, compiled: str) -> str:
    missing = re.search(r"Table with name (\S+) does not exist", message)
    if missing and re.search(rf'\b(latest|results)"?\."?{re.escape(missing[1])}', compiled):
        return RESULTS_COME_LATER
    return plain(message)


def plain(message: str) -> str:
    message = re.split(r"\n\s*LINE \d+:|\n\s*line \d+\n|This can happen when|> in macro", message)[
        0
    ]
    return " ".join(_HEADING.sub("", re.sub(r"\x1b\[[\d;]*m", "", message)).split())


def _error_of(query: str, workspace: Workspace) -> str | None:
    with open_published(workspace.database) as connection, chdir(workspace.project_dir):
        try:
            if [each.type for each in connection.extract_statements(query)] != [
                duckdb.StatementType.SELECT
            ]:
                return "A model must be one query, such as a select. dbt makes the table."
            connection.execute(query).to_arrow_table()
        except duckdb.Error as error:
            return str(error)
    return None


def _source_line(text: str, compiled: str, line: int) -> int:
    """The line of a template that gave this line of its SQL."""
    source, lines = ([each.strip() for each in t.split("\n")] for t in (text, compiled))
    line = min(line, len(lines)) - 1
    for kind, start, end, first, last in difflib.SequenceMatcher(
        None, source, lines, autojunk=False
    ).get_opcodes():
        if first <= line < last:
            if kind == "equal":
                return start + line - first + 1
            likeness = {
                number: difflib.SequenceMatcher(None, source[number], lines[line]).ratio()
                for number in (range(start, end) or range(len(source)))
            }
            return max(likeness, key=likeness.__getitem__) + 1
    return 1


def _line_from(message: str, text: str) -> int:
    """The line that a message gives, or else that of the first name that it quotes."""
    if found := re.search(r"^\s*line (\d+)$", message, re.MULTILINE):
        return int(found[1]) + _blank_lines_first(text)
    for quoted in _QUOTED.findall(message):
        word = "".join(quoted)
        for part in (word, word.rpartition(".")[2]):
            if part and _word(part).search(text):
                return line_of(text, part)
    return 1


def _line_of_call(text: str, name: str) -> int:
    call = re.search(rf"""ref\s*\([^)]*["']{re.escape(name)}["']""", text)
    return text.count("\n", 0, call.end()) + 1 if call else line_of(text, name)


def _word(word: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\w){re.escape(word)}(?!\w)", re.IGNORECASE)


def _blank_lines_first(text: str) -> int:
    """dbt strips them before it counts."""
    return text[: len(text) - len(text.lstrip())].count("\n")


def _file_in(message: str, files: ModelFiles) -> str | None:
    message = message.replace("\\", "/")
    named = [name for name in files.texts if name in message]
    return min(named, key=message.index, default=None)


def _file_being_parsed(frames: list[tuple[Any, int]], files: ModelFiles) -> str | None:
    """Many of dbt's errors name no file, but its parsers hold the one that they are reading."""
    for frame, _ in reversed(frames):
        for name in ("block", "node", "source_file"):
            held = frame.f_locals.get(name)
            for owner in (held, getattr(held, "path", None)):
                if (path := getattr(owner, "original_file_path", None)) in files.texts:
                    return path
    return None


def _frames(error: BaseException | None) -> Iterator[tuple[Any, int]]:
    while error:
        yield from traceback.walk_tb(error.__traceback__)
        error = error.__cause__ or error.__context__
