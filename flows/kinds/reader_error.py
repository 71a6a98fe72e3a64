"""`reader_error`: readings, with the agreed ages of their fish."""

import polars as pl

from ...analysis.sampling.reader_error.settings import ReaderErrorSettings
from ..kind import Feed, Kind


def _inputs(settings: ReaderErrorSettings, feed: Feed) -> dict[str, pl.DataFrame]:
    # A reading that names no stock is of the only one there is.
    only = settings.stock if feed.sql("select stock from curated.stocks").height < 2 else None
    ours = "(stock = $stock::varchar or stock is null)"
    return {
        "readings": feed.sql(
            "select fish_id, coalesce(stock, $only::varchar) as stock, reader, round, age, "
            f"plus_group, source_file, source_line from curated.readings where {ours}",
            stock=settings.stock,
            only=only,
        ),
        "otoliths": feed.sql(
            "select fish_id, year, area, if(age_status = 'one_reader', null, age) as age, "
            f"plus_group, source_file, source_line from curated.final_ages where {ours} "
            f"and fish_id in (select fish_id from curated.readings where {ours}) "
            "qualify row_number() over (partition by fish_id order by stock nulls last) = 1",
            stock=settings.stock,
        ),
    }


KIND = Kind(
    settings=ReaderErrorSettings,
    function="estimate_reader_error",
    inputs=_inputs,
    headline=("percent_agreement", "ape", "acv"),
    tables={
        "reader_precision": "Agreement, APE and ACV of one year and area's otoliths, in percent.",
        "reader_symmetry": "One test of whether a pair of readers differ systematically.",
        "reader_age_bias": "A reader's mean age for the fish of one reference age.",
        "reader_agreement": "The fish of one reference age to which a reader gave one age.",
        "ageing_error": "The chance of a read age given the true age. Rows with no reader are the "
        "matrix that an assessment takes.",
    },
)
