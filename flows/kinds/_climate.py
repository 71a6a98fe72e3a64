"""The climate rows that `analysis.climate` takes."""

from collections.abc import Iterable

import polars as pl

from ...analysis.contract import match_code
from ..kind import Feed

_ROWS = """
    select series, year, month, value, unit, filled, station, source_file, source_line
    from curated.climate_monthly
    union all by name
    select series, year, value, unit, false as filled, source_file, source_line
    from curated.climate_annual anti join curated.climate_monthly using (series)
"""


def climate_rows(feed: Feed, series: Iterable[str] | None = None) -> pl.DataFrame:
    """Rows of (series, year, month, value, ...); an annual series has no months.

    Only the series named are read, so that a change to another does not rerun the analysis.
    """
    known = feed.sql(f"select distinct series from ({_ROWS})")["series"].to_list()
    names = known if series is None else [match_code(s, known, "climate series") for s in series]
    return feed.sql(f"from ({_ROWS}) where list_contains($names::varchar[], series)", names=names)
