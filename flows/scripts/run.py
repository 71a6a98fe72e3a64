"""A script's run, in a folder that holds only what is stored with it."""

import re
import tempfile
from pathlib import Path

import polars as pl

from ...analysis.contract import AnalysisError, Result
from .bundle import unpack
from .outputs import read_outputs
from .process import ending, run_program
from .settings import ScriptSettings


def run_script(
    settings: ScriptSettings,
    *,
    text_files: pl.DataFrame,
    binary_files: pl.DataFrame,
    **inputs: pl.DataFrame,
) -> Result:
    """Each of `inputs` is named by its path in the working folder."""
    with tempfile.TemporaryDirectory(prefix="tamure-script-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        for part in ("inputs", "outputs"):
            (folder / part).mkdir()
        unpack(text_files, binary_files, folder)
        for path, rows in inputs.items():
            rows.write_csv(folder / path)
        variables = {"TAMURE_SEED": str(settings.seed), "PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1"}
        printed = run_program(settings.command, folder, variables, settings.timeout_seconds)
        written = read_outputs(folder / "outputs")
    if not written.tables:
        raise AnalysisError(f"The script wrote no CSV or PNG file in outputs/. {ending(printed)}")
    console = pl.DataFrame({"text": printed}, {"text": pl.String}).with_row_index("line", 1)
    return Result(
        written.tables | {"console_output": console},
        written.findings,
        [*_empty_inputs(inputs), *_printed_warnings(printed), *written.warnings],
    )


def _empty_inputs(inputs: dict[str, pl.DataFrame]) -> list[str]:
    return [f"The query of {path} gave no rows." for path, rows in inputs.items() if not len(rows)]


def _printed_warnings(printed: list[str]) -> list[str]:
    """R only warns of a fit that has not converged, and then ends as if all were well."""
    for position, line in enumerate(printed):
        if re.search(r"Warning( messages?| in .*)? ?:|There were \d+ (or more )?warnings", line):
            return [f"The script printed a warning: {' '.join(printed[position : position + 3])}"]
    return []
