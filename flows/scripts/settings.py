"""The settings of a script."""

import re

from pydantic import Field, field_validator

from ...analysis.contract import AnalysisSettings


class ScriptSettings(AnalysisSettings):
    command: list[str] = Field(
        min_length=1,
        description='The program and its arguments, such as `["Rscript", "cpue.R"]`. `python` is '
        "the one that runs Tamure.",
    )
    files: list[str] = Field(
        default=[],
        description="Files and folders of the project that it needs. They are copied to its "
        "working folder, and stored with the run.",
    )
    inputs: dict[str, str] = Field(
        default={}, description="SQL queries by name. The rows of each become `inputs/NAME.csv`."
    )
    timeout_seconds: float = Field(
        default=3600, gt=0, description="It is stopped, and fails, after this long."
    )

    @field_validator("inputs")
    @classmethod
    def _file_names(cls, inputs: dict[str, str]) -> dict[str, str]:
        for name in inputs:
            if not re.fullmatch(r"[\w-]+", name):
                raise ValueError(f'name "{name}" with letters, digits, _ and - alone')
        if len({name.lower() for name in inputs}) < len(inputs):
            raise ValueError("two names differ only by case, and would be one file on Windows")
        return inputs
