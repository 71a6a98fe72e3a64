"""The tows of each series and year, with their effort and the weight of their stratum."""

import polars as pl

from ...contract import AnalysisError, match_code, with_optional
from ...fishing_year import fishing_year, middle_of
from ...frames import SOURCE, groups, refuse, typed
from ...sampling.ledger import Ledger
from ...wording import listed
from .recorded import CATCH_COLUMNS, known_catches, with_evidence
from .settings import SurveyIndexSettings

_COLUMNS = {
    "station_id": pl.String,
    "survey": pl.String,
    "date": pl.Date,
    "stratum": pl.String,
    "latitude": pl.Float64,
    "longitude": pl.Float64,
    "swept_km2": pl.Float64,
    "minutes": pl.Float64,
    **CATCH_COLUMNS,
    **SOURCE,
}
# Tows this close together, over no longer than a season or two, are one voyage.
_VOYAGE_GAP_DAYS = 45
_VOYAGE_DAYS = 150
# Redrawing the strata changes their total area a little.
_SAME_AREA = 0.98


def select_tows(
    settings: SurveyIndexSettings, tows: pl.DataFrame, lengths: pl.DataFrame, ledger: Ledger
) -> pl.DataFrame:
    """Valid tows, with `series` and `year`."""
    tows = with_optional(tows, valid=pl.Boolean).filter(pl.col("valid").fill_null(True))
    tows = typed(tows, _COLUMNS, survey="survey")
    refuse(tows.filter(pl.col("station_id").is_duplicated()), "tow {station_id} is listed twice.")
    refuse(tows.filter(pl.col("date").is_null()), "tow {station_id} has no date.")
    tows = with_evidence(tows, lengths)

    if settings.surveys is None:
        caught = pl.col("caught").any().over("survey")
        for survey in tows.filter(~caught)["survey"].unique().sort():
            ledger.note("A survey that never caught the stock is left out.", survey)
        tows = tows.filter(caught)
    for column, names in (("survey", settings.surveys), ("stratum", settings.strata)):
        if names is not None:
            codes = [match_code(name, tows[column].unique(), column) for name in names]
            before, tows = tows, tows.filter(pl.col(column).is_in(codes))
            if column == "stratum":
                _note_lost_years(before, tows, settings.year_start_month, ledger)
    if settings.months is not None:
        for month in sorted(set(settings.months) - set(tows["date"].dt.month())):
            ledger.note("`months` names a month that has no tow.", f"month {month}")
        tows = tows.filter(pl.col("date").dt.month().is_in(settings.months))
    if tows.is_empty():
        raise AnalysisError(
            "No valid tow caught this stock. Check data/stations.csv and data/station_catches.csv, "
            "and the settings surveys, strata and months."
        )

    series = pl.col("survey") if settings.series is None else pl.lit(settings.series)
    tows = _with_years(tows.with_columns(series=series), settings.year_start_month, ledger)
    if settings.years is not None:
        for year in settings.years:
            match_code(str(year), tows["year"].cast(pl.String).unique(), "survey year")
        tows = tows.filter(pl.col("year").is_in(settings.years))

    tows = known_catches(tows, ledger)
    return pl.concat(_with_effort(settings, rows, ledger) for _, rows in groups(tows, ["series"]))


def _note_lost_years(
    before: pl.DataFrame, after: pl.DataFrame, start_month: int, ledger: Ledger
) -> None:
    had, has = (
        set(tows.select("survey", fishing_year(pl.col("date"), start_month)).unique().rows())
        for tows in (before, after)
    )
    for survey, year in sorted(had - has):
        ledger.note("A year with no tow in the chosen `strata` has no index.", f"{survey} {year}")


def stratum_weights(
    settings: SurveyIndexSettings, tows: pl.DataFrame, strata: pl.DataFrame | None, ledger: Ledger
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One year's tows, with `at` for their row among the strata (stratum, area_km2, weight)."""
    first = tows.row(0, named=True)
    place = f"{first['series']} {first['year']}"
    if tows["survey"].n_unique() > 1:
        raise AnalysisError(
            f"{place} holds the surveys {listed(sorted(tows['survey'].unique()))}, and a series "
            "can have only one a year. Choose among them with `surveys`."
        )
    areas = _areas(settings, strata, first["survey"])
    if areas.is_empty():
        ledger.note(
            "With no stratum areas in data/strata.csv, tows are taken as one simple random sample "
            "and the index is a mean catch rate, not a total.",
            first["survey"],
        )
        whole = pl.select(
            stratum=pl.lit(None, pl.String), area_km2=pl.lit(None, pl.Float64), weight=1.0
        )
        return tows.with_columns(at=0), whole

    refuse(
        tows.filter(~pl.col("stratum").is_in(areas["stratum"].implode()).fill_null(False)),
        "tow {station_id} is in no stratum that data/strata.csv lists for {survey}. Add its "
        "stratum there, or mark the tow as not valid.",
    )
    towed = pl.col("stratum").is_in(tows["stratum"].implode())
    if empty := areas.filter(~towed)["stratum"].to_list():
        if settings.empty_strata == "stop":
            raise AnalysisError(
                f"{place} has no usable tow in stratum {listed(empty)}, so its index would not "
                "compare with other years. List the strata that every year covers in `strata`, "
                'leave the year out with `years`, or set empty_strata = "omit".'
            )
        ledger.note(
            "Strata with no tow are omitted, so the index covers less than the survey area.",
            f"{place} ({', '.join(empty)})",
        )
    area = pl.col("area_km2")
    weight = area if first["effort_unit"] == "km2" else area / area.sum()
    areas = areas.filter(towed).with_columns(weight=weight)
    position = areas.select("stratum").with_row_index("at")
    return tows.join(position, on="stratum", maintain_order="left"), areas


def check_coverage(series: str, covered_km2: dict[int, float], ledger: Ledger) -> None:
    """The years of a series must be of the same grounds. 0 km² is a year with no stratum areas."""
    least, most = (pick(covered_km2, key=covered_km2.__getitem__) for pick in (min, max))
    if covered_km2[most] and not covered_km2[least]:
        raise AnalysisError(
            f"{series} has stratum areas in {most} but not in {least}, so those years would not "
            "compare. List every voyage's strata in data/strata.csv, or choose among them with "
            "`surveys`."
        )
    if covered_km2[least] < _SAME_AREA * covered_km2[most]:
        ledger.note(
            "The area surveyed differs between years, and the index changes with it. List the "
            "strata that every year covers in `strata`.",
            f"{series} ({covered_km2[least]:,.0f} km² in {least}, {covered_km2[most]:,.0f} km² in "
            f"{most})",
        )


def _areas(settings: SurveyIndexSettings, strata: pl.DataFrame | None, survey: str) -> pl.DataFrame:
    if strata is None or strata.is_empty():
        return pl.DataFrame()
    strata = with_optional(strata, survey=pl.lit(survey)).with_columns(
        pl.col("survey", "stratum").cast(pl.String), pl.col("area_km2").cast(pl.Float64)
    )
    if settings.strata is not None:
        codes = [match_code(name, strata["stratum"], "stratum") for name in settings.strata]
        strata = strata.filter(pl.col("stratum").is_in(codes))
    strata = strata.filter(survey=survey).sort("stratum")
    refuse(
        strata.filter(pl.col("stratum").is_duplicated() | (pl.col("area_km2").fill_null(0) <= 0)),
        "stratum {stratum} of {survey} needs one row, with an area above zero.",
    )
    return strata.select("stratum", "area_km2")


def _with_years(tows: pl.DataFrame, start_month: int, ledger: Ledger) -> pl.DataFrame:
    """A voyage that runs over the end of a fishing year stays whole, in its median tow's year."""
    date = pl.col("date")
    tows = tows.sort("survey", "date", "station_id").with_columns(
        year=fishing_year(date, start_month),
        voyage=(date.diff().dt.total_days() > _VOYAGE_GAP_DAYS).fill_null(False).cum_sum(),
    )
    days = (date.max() - date.min()).dt.total_days()
    voyages = []
    for voyage, rows in groups(tows, ["survey", "voyage"]):
        if rows["year"].n_unique() > 1 and rows.select(days).item() <= _VOYAGE_DAYS:
            year, _ = middle_of(rows["date"], start_month)
            ledger.note(
                "A voyage that runs over the end of a fishing year is given to the year of its "
                "median tow. Its ages must count from one birthday.",
                f"{voyage['survey']} {year}",
            )
            rows = rows.with_columns(year=pl.lit(year, pl.Int64))
        voyages.append(rows)
    tows = pl.concat(voyages)
    long = tows.filter(days.over("survey", "year") > _VOYAGE_DAYS)
    for survey, year in long.select("survey", "year").unique(maintain_order=True).iter_rows():
        ledger.note(
            "Tows over five months apart are pooled as one survey. Use `months` to part them.",
            f"{survey} {year}",
        )
    return tows


def _with_effort(settings: SurveyIndexSettings, tows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """One series' tows with `effort`, in one unit for all its years."""
    common = [name for name in ("swept_km2", "minutes") if tows[name].count() * 2 > tows.height]
    column = settings.effort or (*common, "tow")[0]
    if column == "tow":
        if settings.effort is None:
            ledger.note("Most tows have no swept area or duration, so all count alike.")
        return tows.with_columns(effort=1.0, effort_unit=pl.lit("tow"))

    effort = pl.col("minutes") / 60
    if column == "swept_km2":
        swept = pl.col("swept_km2")
        effort = swept.fill_null(pl.col("minutes") * (swept / pl.col("minutes")).median())
        for station in tows.filter(swept.is_null())["station_id"]:
            ledger.note(
                "A missing swept area is taken from the tow's duration, at the median rate.",
                f"tow {station}",
            )
    unit = "km2" if column == "swept_km2" else "hour"
    tows = tows.with_columns(effort=effort, effort_unit=pl.lit(unit))
    refuse(
        tows.filter(~(pl.col("effort").is_finite() & (pl.col("effort") > 0)).fill_null(False)),
        f"tow {{station_id}} has no {column} above zero. Fill it in, mark the tow as not valid, or "
        "choose another `effort`.",
    )
    return tows
