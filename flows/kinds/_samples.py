"""The landings, lengths and otoliths that `analysis.sampling` takes."""

import polars as pl

from ..kind import Feed

ACCOUNT = {"sample_accounting": "The rows and fish of an input table that met one outcome."}
# What has a date takes its year from the analysis's own year_start_month.
_WHEN = "date, case when date is null then year end as year, month"
_SAMPLE = f"sample_id, sample_type, {_WHEN}, fleet, area, stratum, survey, length_cm, count"


def sample_frames(
    feed: Feed, stock: str | None, *, scaled: bool = False
) -> dict[str, pl.DataFrame]:
    """With `scaled`, survey lengths carry the factor that raises them to their tow."""
    factor = (
        """(select scale_factor from curated.sample_grades g
            where (g.stock, g.sample_id) = (l.stock, l.sample_id) and g.sample_type = 'station'
                and g.grade is not distinct from l.grade) as scale_factor,"""
        if scaled
        else ""
    )
    queries = {
        "landings": f"""
            select landing_id, {_WHEN}, fleet, area, stratum, weight_kg,
                source_file, source_line
            from curated.landings where stock = $stock""",
        "lengths": f"""
            select {_SAMPLE}, grade, bin, grade_weight_kg, sample_weight_kg, {factor}
                source_file, source_line
            from curated.lengths l where stock = $stock""",
        "otoliths": f"""
            select {_SAMPLE}, coalesce(decimal_age, age) as age, plus_group, sex, weight_g,
                readers, source_file, source_line
            from curated.final_ages where stock = $stock""",
    }
    return {name: feed.sql(query, stock=stock) for name, query in queries.items()}
