"""Tag records and the population by age (Bentley et al. 2004, appendix 1)."""

import numpy as np
import polars as pl

from ...arrays import Array
from ...contract import AnalysisError
from ...fishing_year import fishing_year
from ...sampling.ages import age_range
from ...sampling.key import AgeLengthKey, build_key
from ...sampling.ledger import Ledger
from ...sampling.recording import check_length_classes
from ...seasons import season_of_month
from ...surveys.abundance.keys import aged_fish, note_filled_classes, typed_otoliths
from ...wording import year_ranges
from ..growth.records import in_areas
from .petersen import Petersen

_STRATA = ["record", "year", "season", "release_area", "release_fleet", "area", "fleet"]


def release_key(
    petersen: Petersen, otoliths: pl.DataFrame | None, year: int, ledger: Ledger
) -> tuple[AgeLengthKey, bool] | None:
    """The key at the time of release, and whether its last age is a plus group."""
    settings = petersen.settings
    key_years = settings.key_years or [year]
    if otoliths is not None and "year" in otoliths.columns:
        otoliths = otoliths.filter(pl.col("year").is_in(key_years))
    aged = aged_fish(typed_otoliths(otoliths, settings.length_class_cm), ledger)
    listed = ", ".join(map(str, key_years))
    if aged.is_empty():
        if settings.key_years is not None:
            raise AnalysisError(f"There are no aged otoliths from the key_years, {listed}.")
        ledger.note(f"With no aged otoliths from {listed} there are no ages. Set key_years.")
        return None
    if aged["year"].count() and (absent := set(key_years) - set(aged["year"])):
        ledger.note(f"Of the key_years, there are no aged otoliths from {year_ranges(absent)}.")
    if settings.areas is not None:
        try:
            aged = in_areas(aged, settings.areas, "area")
        except AnalysisError:
            ledger.note("Not every area has otoliths, so the key takes those of all areas.")
    measured = {"otoliths": aged, "tag_scans": petersen.programme.scans}
    check_length_classes(measured, settings.length_class_cm, ledger)
    ages, plus = age_range(aged, settings.plus_age)
    key = build_key(aged, petersen.classes_cm, ages)
    numbers = petersen.numbers @ key.rows_of(petersen.classes_cm)
    note_filled_classes(key, numbers, f"the key of {listed}", ledger)
    return key, plus


def records_at_age(petersen: Petersen, key: AgeLengthKey, plus: bool) -> pl.DataFrame:
    """Corrected releases, recaptures and scans by age at release, in the paper's strata."""
    programme, settings = petersen.programme, petersen.settings
    at_age = key.rows_of(petersen.classes_cm) @ key.proportions

    def aged(rows: pl.DataFrame, column: str) -> Array:
        return rows[column].to_numpy()[:, None] * at_age[petersen.in_class(rows)]

    nowhere = pl.lit(None, pl.String)
    records = {
        "release": (
            programme.releases.with_columns(
                release_area="area", release_fleet="fleet", area=nowhere, fleet=nowhere
            ),
            aged(programme.releases, "effective"),
        ),
        "recapture": (programme.recaptures, aged(programme.recaptures, "corrected")),
        "scan": (
            petersen.cells.with_columns(release_area=nowhere, release_fleet=nowhere),
            petersen.scanned @ at_age,
        ),
    }
    frames = []
    for record, (rows, counts) in records.items():
        strata = rows.with_columns(
            record=pl.lit(record),
            year=fishing_year(pl.col("date"), settings.year_start_month),
            month=pl.col("date").dt.month(),
        ).with_columns(season_of_month(settings.seasons))
        groups = strata.with_row_index().group_by(_STRATA).agg("index").sort(_STRATA)
        totals = np.array([counts[index].sum(axis=0) for index in groups["index"].to_list()])
        ages = pl.DataFrame({"age": key.ages, "plus_group": plus & (key.ages == key.ages[-1])})
        table = groups.drop("index").join(ages, how="cross", maintain_order="left_right")
        frames.append(table.with_columns(count=totals.ravel()))
    return pl.concat(frames)
