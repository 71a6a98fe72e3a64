"""The frames of landings, lengths and otoliths, made uniform and cut down to what was asked for."""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ..contract import AnalysisError, match_code, with_optional
from ..fishing_year import fishing_year
from ..frames import SOURCE, Columns, refuse, typed
from ..seasons import season_of_month
from ..wording import label
from .ages import FALSE_AGE_0, is_false_age_0
from .key import length_class
from .ledger import Ledger
from .settings import SampleSettings
from .weight import LengthWeight, length_weight

_PLACE: Columns = {
    "year": pl.Int64,
    "month": pl.Int64,
    "fleet": pl.String,
    "area": pl.String,
    "stratum": pl.String,
}
_FISH: Columns = {
    **_PLACE,
    "sample_id": pl.String,
    "sample_type": pl.String,
    "survey": pl.String,
    "length_cm": pl.Float64,
    "count": pl.Float64,
}
LANDINGS: Columns = {**_PLACE, "landing_id": pl.String, "weight_kg": pl.Float64, **SOURCE}
LENGTHS: Columns = {
    **_FISH,
    "grade": pl.String,
    "bin": pl.String,
    "grade_weight_kg": pl.Float64,
    "sample_weight_kg": pl.Float64,
    "scale_factor": pl.Float64,
    **SOURCE,
}
OTOLITHS: Columns = {
    **_FISH,
    "age": pl.Float64,
    "plus_group": pl.Boolean,
    "sex": pl.String,
    "weight_g": pl.Float64,
    "readers": pl.Int64,
    **SOURCE,
}
FROM_SURVEY = pl.col("sample_type").eq_missing("station")
# Fulton's condition factor, 100 g/cm³, from well under an eel's to over a crab's.
CONDITION = (0.02, 100.0)
STAND_IN = (
    "There are no lengths, so the fish in otoliths, aged or not, are the length sample. That is "
    "right only if they were taken without regard to length."
)


@dataclass(frozen=True)
class Samples:
    """Every column is present, and the rows are in an order that the input's does not affect."""

    landings: pl.DataFrame
    lengths: pl.DataFrame
    otoliths: pl.DataFrame
    """Only those with an age."""
    curve: LengthWeight | None
    ledger: Ledger
    lengths_are_otoliths: bool
    """Whether the otoliths' own lengths stand in for a missing length sample."""


def prepare_samples(
    settings: SampleSettings,
    otoliths: pl.DataFrame,
    lengths: pl.DataFrame | None,
    landings: pl.DataFrame | None,
    years: Sequence[int] | None,
) -> Samples:
    ledger = Ledger()
    landings = _typed(landings, "landings", LANDINGS, ["landing_id", "weight_kg"], settings)
    repeated = landings.filter(pl.col("landing_id").is_duplicated())
    refuse(repeated, "landing {landing_id} is listed twice. Give one stock's landings, once each.")
    lengths = _placed(_typed(lengths, "lengths", LENGTHS, ["length_cm"], settings), landings)
    otoliths = _placed(_typed(otoliths, "otoliths", OTOLITHS, ["age"], settings), landings)
    refuse(otoliths.filter(pl.col("age") < 0), "age is {age:g}. Leave an unknown age blank.")
    refuse(landings.filter(pl.col("weight_kg") < 0), "weight_kg is {weight_kg:g}, below 0.")
    lengths, otoliths = _counted(lengths, "lengths", ledger), _counted(otoliths, "otoliths", ledger)
    otoliths = _without_zeros(otoliths, ledger)
    curve = length_weight(settings.length_weight_a, settings.length_weight_b, otoliths)
    stand_in = lengths.is_empty()
    if stand_in:
        lengths = _typed(otoliths.drop_nulls("length_cm"), "lengths", LENGTHS, [], settings)

    frames = {"landings": landings, "lengths": lengths, "otoliths": otoliths}
    if years is not None:
        known = {year for frame in frames.values() for year in frame["year"].drop_nulls().unique()}
        for year in years:
            match_code(str(year), map(str, known), "year")
    wanted = {"year": years, "month": settings.months}
    for column, names in (("area", settings.areas), ("fleet", settings.fleets)):
        codes = {code for frame in frames.values() for code in frame[column].unique()}
        wanted[column] = names and [match_code(name, codes, column) for name in names]  # type: ignore
    for table, frame in frames.items():
        for column, values in wanted.items():
            if values is None or (table, column) == ("otoliths", "fleet"):
                continue
            chosen = pl.col(column).is_in(list(values))
            if table == "landings":
                frame = frame.filter(chosen)
                continue
            if column == "fleet":
                chosen |= FROM_SURVEY
            known = pl.col(column).is_not_null() | chosen
            frame = ledger.keep(frame, table, known, f"no {column} is recorded to choose them by")
            frame = ledger.keep(frame, table, chosen, f"not in the chosen {column}s", warn=False)
        frames[table] = frame.with_columns(season_of_month(settings.seasons))

    classes = length_class(settings.length_class_cm)
    lengths = ledger.keep(frames["lengths"], "lengths", pl.col("length_cm") > 0, "no length")
    lengths = ledger.keep(lengths, "lengths", pl.col("count") > 0, "a count of 0", warn=False)
    aged, read = pl.col("age").is_not_null(), pl.col("readers").fill_null(0) > 0
    otoliths = ledger.keep(frames["otoliths"], "otoliths", aged | ~read, "read, but no age agreed")
    otoliths = ledger.keep(otoliths, "otoliths", aged, "not aged", warn=not stand_in)
    otoliths = ledger.keep(otoliths, "otoliths", pl.col("count") > 0, "a count of 0", warn=False)
    otoliths = ledger.keep(otoliths, "otoliths", ~is_false_age_0(), FALSE_AGE_0)
    if otoliths.is_empty():
        raise AnalysisError(f"There are no aged otoliths to work from.{ledger.left_out}")
    _check_curve(curve, otoliths, ledger)
    return Samples(
        frames["landings"],
        lengths.with_columns(classes),
        otoliths.with_columns(classes),
        curve,
        ledger,
        stand_in,
    )


def generator(seed: int, group: Mapping[str, Any]) -> np.random.Generator:
    """A group's own random numbers, so that adding a year leaves the other years as they were."""
    return np.random.default_rng([seed, zlib.crc32(label(group).encode())])


def _counted(fish: pl.DataFrame, table: str, ledger: Ledger) -> pl.DataFrame:
    """A row with no count is one fish."""
    count = pl.col("count")
    refuse(fish.filter(count < 0), "count is {count:g}, below 0.")
    if (blank := fish.filter(count.is_null(), (count > 1).any())).height:
        ledger.note(
            f"{blank.height:,} rows of {table} have no count, and are taken as one fish each."
        )
    return fish.with_columns(count.fill_null(1))


def _without_zeros(otoliths: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    for column in ("length_cm", "weight_g"):
        if (zeros := otoliths.filter(pl.col(column) <= 0)).height:
            ledger.note(
                f"{zeros.height:,} rows of otoliths have a {column} of 0 or less, which is taken "
                "to mean not measured. Leave it blank."
            )
            otoliths = otoliths.with_columns(pl.when(pl.col(column) > 0).then(column))
    return otoliths


def _check_curve(curve: LengthWeight | None, otoliths: pl.DataFrame, ledger: Ledger) -> None:
    length_cm = otoliths["length_cm"].drop_nulls().to_numpy()
    if curve is None or not len(length_cm):
        return
    usual_cm = np.median(length_cm)
    grams = 1000 * curve.kg(usual_cm)
    if not CONDITION[0] * usual_cm**3 <= 100 * grams <= CONDITION[1] * usual_cm**3:
        ledger.note(
            f"By the length-weight curve a fish of {usual_cm:g} cm weighs {grams:.3g} g. Check "
            "that the curve is in grams and centimetres: numbers and weights depend on it."
        )


def _typed(
    frame: pl.DataFrame | None,
    name: str,
    columns: Columns,
    required: list[str],
    settings: SampleSettings,
) -> pl.DataFrame:
    if frame is None:
        return pl.DataFrame(schema=columns)
    for column in required:
        if column not in frame.columns:
            raise AnalysisError(f"The frame of {name} needs a column {column}.")
    if "date" in frame.columns:
        date = pl.col("date").cast(pl.Date)
        year = fishing_year(date, settings.year_start_month)
        frame = with_optional(frame, year=pl.Int64, month=pl.Int64).with_columns(
            pl.col("year").cast(pl.Int64).fill_null(year),
            pl.col("month").cast(pl.Int64).fill_null(date.dt.month()),
        )
    return typed(frame, columns, **({"plus_group": False} if "plus_group" in columns else {}))


def _placed(fish: pl.DataFrame, landings: pl.DataFrame) -> pl.DataFrame:
    """Fish take their year, fleet and stratum from their landing."""
    places = landings.select(pl.col("landing_id").alias("sample_id"), *_PLACE)
    joined = fish.join(places, on="sample_id", how="left", maintain_order="left")
    return joined.with_columns(
        pl.when(FROM_SURVEY).then(column).otherwise(pl.coalesce(f"{column}_right", column))
        for column in _PLACE
    ).select(fish.columns)
