"""The rows of `indices` that the model can use."""

from typing import NamedTuple

import numpy as np
import polars as pl

from ...codes import by_code, setting
from ...contract import AnalysisError, match_code, where
from ...frames import refuse
from ...wording import year_ranges
from ..model.mortality import Fishery
from ..settings import IndexSettings
from .context import Context

MID_YEAR = 0.5
# A last age this many times the one before, in the median of this many surveys, looks pooled.
CLEAR_RISE, MIN_SURVEYS = 1.3, 5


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
    refuse(rows.filter(pl.col("value").is_infinite()), "{series} is {value}. Correct or remove it.")
    youngest, oldest = int(context.ages[0]), int(context.ages[-1])
    rows = _with_last_age(context, name, settings, rows)
    if context.settings.plus_group:
        rows = _with_plus_group(rows, oldest)
    rows = leave_out(rows, pl.col("value") <= 0, "a lognormal error cannot give 0")
    outside = ~pl.col("age").is_between(youngest, oldest)
    rows = leave_out(rows, outside, f"the model's ages are {youngest} to {oldest}")
    rows = _with_times(context, name, settings, _with_cvs(context, name, settings, rows))
    timing = settings.year_fraction
    # The year after the last catch can be observed only before its fishing starts.
    following = rows.filter(year=context.last_year + 1)["year_fraction"]
    early = timing != "mean" and not any(map(fishery.fished_by, following))
    return context.observed_in_years(rows, f"The index {name}", context.last_year + early)


def _with_last_age(
    context: Context, name: str, settings: IndexSettings, rows: pl.DataFrame
) -> pl.DataFrame:
    """Apply `plus_group` to the series' last age."""
    key, age = setting("indices", name, "plus_group"), pl.col("age")
    if rows["age"][0] is None:
        if settings.plus_group is not None:
            context.warnings.append(f"{key} has no effect, as the series has no ages.")
        return rows
    if settings.plus_group is not None:
        flagged = pl.col("plus_group") | (age == age.max())
        rows = rows.with_columns(plus_group=flagged & settings.plus_group)
    elif _looks_pooled(rows, int(context.ages[-1])):
        context.warnings.append(
            f"{name} rises again at its last age, {rows['age'].max()}, as a plus group would, but "
            f"is fitted as that age alone. Set {key} = true if it holds all older fish, or false "
            "if it does not."
        )
    first_plus = age.filter("plus_group").min().over("year", "season")
    refuse(
        rows.filter(age > first_plus),
        "{series} has age {age} in {year}, but a younger plus group already holds those fish. "
        "Correct one of the two.",
    )
    return rows


def _looks_pooled(rows: pl.DataFrame, oldest: int) -> bool:
    """Whether numbers fall to the last age but one, and then in most years rise."""
    last = int(rows["age"].to_numpy().max())
    if last >= oldest or rows["plus_group"].any():
        return False
    value = pl.col("value")
    at = [value.filter(pl.col("age") == last - back, value > 0).first() for back in range(3)]
    surveys = rows.group_by("year", "season").agg(rise=at[0] / at[1], fall=at[2] / at[1])
    steps = surveys.select("rise", "fall").drop_nulls().to_numpy()
    return len(steps) >= MIN_SURVEYS and bool((np.median(steps, axis=0) > [CLEAR_RISE, 1]).all())


def _with_cvs(
    context: Context, name: str, settings: IndexSettings, rows: pl.DataFrame
) -> pl.DataFrame:
    """No estimate is exact, so a cv of 0 was not measured."""
    key, cv = setting("indices", name, "cv"), pl.col("cv")
    if settings.cv is not None:
        if rows.height and (rows["cv"].fill_null(0) > 0).all():
            context.warnings.append(f"{key} has no effect, as every value has a cv of its own.")
        return rows.with_columns(cv.replace(0.0, None).fill_null(settings.cv))
    largest = rows["cv"].fill_null(0).to_numpy().max(initial=0)
    blank, zero = rows.filter(cv.is_null()), rows.filter(cv == 0)
    if largest and blank.height:
        raise AnalysisError(
            f"{where(blank.row(0, named=True))}: {name} has a cv for some values but not this one. "
            f"Add it, or set {key}."
        )
    if zero.height:
        fate = f"The series' largest, {largest:.2g}, is used" if largest else "It is taken as blank"
        context.warnings.append(
            f"{where(zero.row(0, named=True))}: {name} has a cv of 0 in "
            f"{year_ranges(zero['year'])}, but no estimate is exact. {fate}. Give the true cv, or "
            f"set {key}."
        )
    return rows.with_columns(cv.replace(0.0, largest or None))


def _with_times(
    context: Context, name: str, settings: IndexSettings, rows: pl.DataFrame
) -> pl.DataFrame:
    time, timing = pl.col("year_fraction"), settings.year_fraction
    if timing is not None:
        return rows.with_columns(
            year_fraction=pl.lit(MID_YEAR if timing == "mean" else float(timing))
        )
    usual = time.median().over("season")
    if (guessed := rows.filter(time.is_null(), usual.is_not_null())).height:
        context.warnings.append(
            f"{where(guessed.row(0, named=True))}: {name} has no year_fraction in "
            f"{year_ranges(guessed['year'])}, so the median of its other years is used."
        )
    rows = rows.with_columns(time.fill_null(usual))
    if rows.filter(time.is_null())["season"].count():
        context.warnings.append(
            f"{name} has seasons but no year_fraction, so its values are taken at mid-year. Add "
            "that column to time them."
        )
    return rows.with_columns(time.fill_null(MID_YEAR))


def _with_plus_group(rows: pl.DataFrame, oldest: int) -> pl.DataFrame:
    """Add older fish to the value for the model's last age. Their errors are independent."""
    age, value, survey = pl.col("age"), pl.col("value"), ["year", "season"]
    pooled = ((age >= oldest) & (age == oldest).any().over(survey)).fill_null(False)
    se = (value * pl.col("cv")).pow(2).sum().sqrt()
    has_cvs = (pl.col("cv").is_not_null() | (value == 0)).all() & (value.sum() > 0)
    totals = (
        rows.filter(pooled)
        .group_by(survey)
        .agg(
            pl.exclude("value", "cv").first(),
            value.sum(),
            cv=pl.when(has_cvs).then(se / value.sum()),
        )
    )
    return pl.concat([rows.filter(~pooled), totals], how="diagonal").sort("year", "age", "season")
