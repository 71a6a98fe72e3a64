"""The check of every analysis that counts a tow with no catch as a zero."""

from ...analysis.frames import refuse
from ...warehouse.codes import code_key
from ..kind import Feed

_UNPLACED = r"""
    select source_file, source_line, coalesce(station_id, '(blank)') as station_id
    from raw.station_catches anti join raw.stations using (station_id)
    where lower(regexp_replace(coalesce(stock, $key), '[\s\p{Z}_]', '', 'g')) = $key
        and (try_cast(catch_kg as double) is distinct from 0 or try_cast(eggs as double) > 0)
"""


def refuse_unplaced_catches(feed: Feed, stock: str | None) -> None:
    refuse(
        feed.sql(_UNPLACED, key=code_key(stock or "")),
        "this catch is of the tow {station_id}, which is not in stations, so its true tow would "
        "be lost or count as a zero. Correct the id, or add the tow to stations (with valid = "
        "false if it should not count).",
    )
