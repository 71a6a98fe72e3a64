"""Warnings that come with the rows that other analyses give the assessment."""

import polars as pl

from .frames import Frames


def upstream_warnings(frames: Frames) -> list[str]:
    """Such rows may carry a `caveat`, with one warning on each of its lines."""
    caveats = pl.concat([frames.indices["caveat"], frames.age_compositions["caveat"]])
    lines = (line for caveat in caveats.drop_nulls().unique() for line in caveat.splitlines())
    return sorted(set(lines))
