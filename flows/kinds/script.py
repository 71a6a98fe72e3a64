"""What feeds a user's script."""

from pathlib import PurePosixPath

import polars as pl

from ...analysis.contract import AnalysisError
from ..kind import Feed, Kind
from ..scripts.bundle import pack
from ..scripts.settings import ScriptSettings


def inputs(settings: ScriptSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    frames = pack(_files(settings, feed))
    for name, query in settings.inputs.items():
        try:
            frames[f"inputs/{name}.csv"] = feed.users_sql(query)
        except AnalysisError as error:
            raise AnalysisError(f"The query of inputs.{name} failed. {error}") from None
    return frames


def _files(settings: ScriptSettings, feed: Feed) -> dict[str, bytes]:
    """By their paths in the working folder, which are those in the project."""
    files = {}
    for named in settings.files:
        for name, path in feed.files(named).items():
            if name.split("/")[0].lower() in ("inputs", "outputs") or name in files:
                if files.get(name) == path:
                    continue
                raise AnalysisError(f"{named} in `files` would overwrite {name}. Rename it.")
            files[name] = path
    for argument in settings.command:
        name = PurePosixPath(argument.replace("\\", "/"))
        if not name.is_absolute() and str(name) not in files and _is_file(feed, argument):
            raise AnalysisError(
                f"The command names {argument}, but a script is given only its `files`. "
                f'Add "{argument}" to them, and name a file outside the project by its name alone.'
            )
    try:
        return {name: path.read_bytes() for name, path in files.items()}
    except OSError as error:
        raise AnalysisError(
            f"{error.filename}, in `files`, cannot be read: {error.strerror}."
        ) from None


def _is_file(feed: Feed, argument: str) -> bool:
    try:
        return not argument.startswith("~") and feed.file(argument).is_file()
    except OSError:  # an argument that is a program's whole text is too long for a name
        return False


KIND = Kind(
    settings=ScriptSettings,
    function="run_script",
    inputs=inputs,
    files=lambda settings: settings.files,
    queries=lambda settings: settings.inputs.values(),
    tables={
        "pictures": "a PNG file that a script wrote",
        "console_output": "a line that a script printed",
    },
    unrepeatable=("pictures", "console_output"),
)
