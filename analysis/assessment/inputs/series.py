"""The rows of `indices` that the model can use."""

from typing import NamedTuple

import polars as pl

from ...contract import match_code, where
from ...frames import refuse
from ..model.mortality import Fishery
from ..settings import IndexSettings
from .codes import by_code
from .context import Context

MID_YEAR = 0.5


class Series(NamedTuple):
    settings: IndexSettings
    rows: pl.DataFrame

    def sees(self, year: int, age: int) -> bool:
        """Whether a value that is fitted may count the fish of this age in this year."""
        rows = self.rows.filter(pl.col("age").fill_null(age) == age, year=year)
        return self.settings.weight > 0 and not rows.is_empty()


def abundance_series(context: Context, fishery: Fishery) -> dict[str, Series]:
    """All but those that the settings take as year-class strengths, and those left empty."""
    frame, recruitment = context.frames.indices, context.settings.recruitment
    names = sorted(frame["series"].unique())
    tables = by_code(context.settings.indices, names, "index series")
    of_year_classes = [*recruitment.compare_with, *filter(None, [recruitment.known_strengths])]
    set_aside = {year_class_series(context, name)[0] for name in of_year_classes} - set(tables)
    found = {}
    for name in sorted(set(names) - set_aside):
        settings = tables.get(name, IndexSettings())
        rows = _usable(context, fishery, name, settings, frame.filter(series=name))
        if not rows.is_empty():
            found[name] = Series(settings, rows)
    return found


def year_class_series(context: Context, name: str) -> tuple[str, dict[int, float]]:
    """A series by year class, which is its year less its age, if it has one."""
    indices = context.frames.indices
    name = match_code(name, indices["series"].unique(), "index series")
    rows = indices.filter(series=name).with_columns(
        year_class=pl.col("year") - pl.col("age").fill_null(0)
    )
    refuse(
        rows.filter(~pl.col("year_class").is_first_distinct()),
        "{series} has a second value for year class {year_class}. A series of year-class "
        "strengths needs just one for each.",
    )
    return name, dict(rows.select("year_class", "value").iter_rows())


def _usable(
    context: Context, fishery: Fishery, name: str, settings: IndexSettings, rows: pl.DataFrame
) -> pl.DataFrame:
    def leave_out(rows: pl.DataFrame, condition: pl.Expr, cause: str) -> pl.DataFrame:
        lost = rows.filter(condition)
        if not lost.is_empty():
            context.warnings.append(
                f"{where(lost.row(0, named=True))}: {lost.height} of the values of {name} are left "
                f"out, as {cause}."
            )
        return rows.filter(~condition.fill_null(False))

    refuse(
        rows.filter(pl.col("area").ne_missing(rows["area"][0])),
        "{series} is given for several areas, and the model has one. Choose with the setting "
        "areas, or give each area's series its own name.",
    )
    refuse(
        rows.filter(pl.col("age").is_null() != (rows["age"][0] is None)),
        "{series} has values both with and without an age. Give the two kinds different series "
        "names.",
    )
    youngest, oldest = int(context.ages[0]), int(context.ages[-1])
    if context.settings.plus_group:
        rows = _with_plus_group(rows, oldest)
    rows = leave_out(rows, pl.col("value") <= 0, "a lognormal error cannot give 0")
    outside = ~pl.col("age").is_between(youngest, oldest)
    rows = leave_out(rows, outside, f"the model's ages are {youngest} to {oldest}")
    rows = rows.with_columns(pl.col("cv").fill_null(pl.lit(settings.cv, pl.Float64)))
    if rows["cv"].is_not_null().any():
        refuse(
            rows.filter(pl.col("cv").is_null()),
            "{series} has a cv for some values but not this one. Add it, or set "
            "indices.{series}.cv.",
        )
    timing = settings.year_fraction
    if timing is None and rows.filter(pl.col("year_fraction").is_null())["season"].count():
        context.warnings.append(
            f"{name} has seasons but no year_fraction, so its values are taken at mid-year. Add "
            "that column to time them."
        )
    time = pl.col("year_fraction") if timing in (None, "mean") else pl.lit(timing, pl.Float64)
    rows = rows.with_columns(year_fraction=time.fill_null(MID_YEAR))
    # The year after the last catch can be observed only before its fishing starts.
    following = rows.filter(year=context.last_year + 1)["year_fraction"]
    early = timing != "mean" and not any(map(fishery.fished_by, following))
    return context.observed_in_years(rows, f"The index {name}", context.last_year + early)


def _with_plus_group(rows: pl.DataFrame, oldest: int) -> pl.DataFrame:
    """Add older fish to the value for the model's last age. Their errors are independent."""
    age, value, survey = pl.col("age"), pl.col("value"), ["year", "season"]
    pooled = ((age >= oldest) & (age == oldest).any().over(survey)).fill_null(False)
    se = (value * pl.col("cv")).pow(2).sum().sqrt()
    totals = (
        rows.filter(pooled)
        .group_by(survey)
        .agg(
            pl.exclude("value", "cv").first(),
            value.sum(),
            cv=pl.when(se > 0).then(se / value.sum()),
        )
    )
    return pl.concat([rows.filter(~pooled), totals], how="diagonal").sort("year", "age", "season")
