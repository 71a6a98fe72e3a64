"""What the analyses of tows share."""

import polars as pl

from ...analysis.frames import refuse
from ...warehouse.codes import code_key
from ..kind import Feed

_UNPLACED = r"""
    select source_file, source_line, coalesce(station_id, '(blank)') as station_id
    from raw.station_catches anti join raw.stations using (station_id)
    where lower(regexp_replace(coalesce(stock, $key), '[\s\p{Z}_]', '', 'g')) = $key
        and (
            try_cast(catch_kg as double) is distinct from 0
            or greatest(try_cast(eggs as double), try_cast(catch_numbers as double)) > 0
        )
"""
# Lengths that cannot be raised to their tow leave it as one that was not measured.
_LENGTHS = """
    select l.sample_id, length_cm, count * scale_factor as count, source_file, source_line
    from curated.lengths l
    join curated.sample_grades g
        on (g.stock, g.sample_id) = (l.stock, l.sample_id) and g.grade is not distinct from l.grade
    where l.stock = $stock and l.sample_type = 'station' and scale_factor is not null
"""


def raised_lengths(feed: Feed, stock: str | None) -> pl.DataFrame:
    return feed.sql(_LENGTHS, stock=stock)


def refuse_unplaced_catches(feed: Feed, stock: str | None) -> None:
    """For any analysis that counts a tow with no catch as a zero."""
    refuse(
        feed.sql(_UNPLACED, key=code_key(stock or "")),
        "this catch is of the tow {station_id}, which is not in stations, so its true tow would "
        "be lost or count as a zero. Correct the id, or add the tow to stations (with valid = "
        "false if it should not count).",
    )
