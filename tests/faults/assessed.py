"""A fault project's assessment and projection, on its files as plain frames."""

import tomllib

import polars as pl

import support
from tamure.analysis import AssessmentSettings, ProjectionSettings, fit_assessment, project_stock


def read(case, directory):
    """The settings of each kind of analysis, and the frames."""
    folder = support.fault(case, directory)
    analyses = tomllib.loads((folder / "tamure.toml").read_text(encoding="utf-8"))["analysis"]
    frames = {path.stem: _frame(path) for path in (folder / "data").glob("*.csv")}
    return {table.pop("kind"): table for table in analyses.values()}, frames


def _frame(path):
    rows = pl.read_csv(path, infer_schema_length=None)
    if "age" not in rows.columns:
        return rows
    age = pl.col("age").cast(pl.String)
    return rows.with_columns(age.str.strip_suffix("+").cast(int), plus_group=age.str.ends_with("+"))


def assess(case, directory):
    """The assessment's result, and a function that projects it with changes to the settings."""
    tables, frames = read(case, directory)
    settings = AssessmentSettings(**tables["assessment"])
    fitted = fit_assessment(settings, **frames)

    def project(**changes):
        own = {key: value for key, value in tables["projection"].items() if key != "variants"}
        return project_stock(
            ProjectionSettings(**own | changes),
            assessment=settings,
            parameters=fitted.tables["parameters"],
            parameter_covariance=fitted.tables["parameter_covariance"],
            **frames,
        )

    return fitted, project
