"""Warnings about what other analyses give the assessment, and the rows that it replaces."""

from collections.abc import Iterator

import polars as pl

from ...contract import where
from ..settings import AssessmentSettings
from .frames import Frames


def upstream_warnings(settings: AssessmentSettings, frames: Frames) -> Iterator[str]:
    """An analysis's rows may carry a `caveat`, with one warning on each of its lines."""
    for rows in (frames.indices, frames.age_compositions, frames.growth_schedule):
        if rows is not None and "caveat" in rows.columns:
            for caveat in rows["caveat"].drop_nulls().unique().sort():
                yield from caveat.splitlines()
    for quantity, setting in (
        ("weight_kg", "growth"),
        ("maturity", "maturity_length_cm"),
        ("natural_mortality", "natural_mortality_by_length"),
    ):
        rows = frames.at_age.filter(pl.col("fleet").is_null(), quantity=quantity)
        if getattr(settings, setting) and rows.height:
            yield (
                f"{where(rows.row(0, named=True))}: the stock's {quantity} in at_age is not used, "
                f"as {setting} is set. Remove the rows or the setting."
            )
