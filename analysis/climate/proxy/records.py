"""The series to examine, the pairs that can be compared, and their splices."""

from itertools import combinations

import numpy as np
import polars as pl

from ...contract import AnalysisError, match_code
from ..series import Series, read_series
from .pairs import Pair, months_of
from .settings import ClimateProxySettings

_MAX_FILE_SPLICES = 5  # more files than this are a filing habit, such as one a year


def read_records(
    climate: pl.DataFrame,
    settings: ClimateProxySettings,
    parts: set[tuple[str, str]],
    warnings: list[str],
) -> tuple[list[Series], Series | None]:
    """The series in order of name, but the target last: it is then each pair's reference."""
    known = climate["series"].unique()
    if known.is_empty():
        raise AnalysisError("There are no climate data. Add the table climate.")
    whole = set(known) - {station for _, station in parts}
    named = (settings.target, settings.extend_from, *(settings.candidates or whole))
    names = {match_code(name, known, "climate series") for name in named if name is not None}
    target = settings.target and match_code(settings.target, known, "climate series")
    records = [read_series(climate, name) for name in sorted(names, key=lambda n: (n == target, n))]
    flat = [record.name for record in records if record.constant]
    cause = "constant from year to year (or only a year long)"
    if target in flat or len(flat) == len(records):
        raise AnalysisError(
            f"{target or ', '.join(flat)} is {cause}, so it has no anomalies to compare. "
            "Check its source."
        )
    records = [record for record in records if record.name not in flat]
    warnings += [f"{name} is left out: it is {cause}." for name in flat]
    return records, records[-1] if target else None


def comparable_pairs(
    records: list[Series], parts: set[tuple[str, str]], min_overlap_years: int, warnings: list[str]
) -> list[Pair]:
    pairs, apart = [], []
    for pair in (Pair.of(*both) for both in combinations(records, 2)):
        if pair.names in parts or pair.names[::-1] in parts:
            continue  # a spliced series agrees with its own stations whatever is wrong with it
        # A series may be kept for only some months, so a year's worth is the months that it has.
        enough = len(pair.months) >= min_overlap_years * max(len(np.unique(pair.months % 12)), 1)
        if enough and not (pair.series.constant or pair.reference.constant):
            pairs.append(pair)
        else:
            apart.append(" with ".join(pair.names))
    if apart:
        warnings.append(
            f"Not compared, for want of {min_overlap_years} shared years of varying values "
            f"(`min_overlap_years`): {'; '.join(apart)}."
        )
    return pairs


def find_splices(
    records: list[Series], climate: pl.DataFrame, settings: ClimateProxySettings
) -> dict[str, list[int]]:
    dates: dict[str, list[int]] = {}
    rows = climate.with_columns(
        at=12 * pl.col("year").cast(pl.Int64) + pl.col("month").fill_null(1) - 1
    )
    for record in records:
        own = rows.filter(pl.col("series") == record.name)
        by_station, by_file = (
            own.drop_nulls(column).group_by(column).agg(pl.col("at").min())["at"].sort()[1:]
            for column in ("station", "source_file")
        )
        few_files = by_file.to_list() if len(by_file) <= _MAX_FILE_SPLICES else []
        dates[record.name] = by_station.to_list() or few_files
    by_name = {record.name: record for record in records}
    for name, texts in settings.splices.items():
        name = match_code(name, by_name, "examined climate series")
        dates[name] = [12 * int(text[:4]) + int(text[5:]) - 1 for text in texts]
        months = months_of(by_name[name])
        for text, month in zip(texts, dates[name], strict=True):
            if not months[0] < month <= months[-1]:
                raise AnalysisError(
                    f"The splice {text} is outside the record of {name}, which runs from "
                    f"{months[0] // 12} to {months[-1] // 12}. Correct it in `splices`."
                )
    return {name: sorted(set(months)) for name, months in dates.items()}
